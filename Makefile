# Each target works by itself on a machine that has Rust and a C compiler, and says what it installs.

ERCHECK = $(or $(CARGO_TARGET_DIR),target)/release/ercheck

.PHONY: demo build test lint api bench pages fuzz

demo: build
	$(ERCHECK) explore examples/round.erc x=11/4
	@echo
	$(ERCHECK) explore examples/bottom/divergence.erc k=2 || [ $$? = 1 ]

# GMP and MPFR are built from source, once. That needs m4 and takes a few minutes.
build:
	@scripts/require m4
	cargo build --release --locked

# The second run has no native code, as on any machine but x86-64 Unix.
test:
	@scripts/require m4 z3 cvc5 dot:graphviz "$${CHROMIUM:-chromium}:chromium"
	cargo test --locked
	cargo test --locked --no-default-features --features cli --test cases

lint:
	@scripts/require m4
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --no-default-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps --lib --document-private-items

RELEASED = f230bd2

api:
	@scripts/require m4 git perl
	scripts/check-api $(RELEASED)

# Rewrites reports/benchmarks.md. It takes about ten minutes, and needs 6 GiB of memory and an idle machine.
bench:
	@scripts/require m4 z3 rumur spin /usr/bin/time:time timeout:coreutils /usr/include/arb.h:libflint-arb-dev
	cargo bench --locked --bench peers

BROWSER = "$${CHROMIUM:-chromium}" --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
	--disable-component-update --disable-sync --hide-scrollbars $$([ "$$(id -u)" != 0 ] || echo --no-sandbox)

pages: build
	@scripts/require "$${CHROMIUM:-chromium}:chromium"
	$(ERCHECK) explore examples/round.erc x=-2..2 --html reports/round.html
	$(ERCHECK) explore examples/bottom/divergence.erc k=2 --html reports/divergence.html || [ $$? = 1 ]
	profile=$$(mktemp -d) && $(BROWSER) --user-data-dir="$$profile" --window-size=1050,640 \
		--screenshot=reports/round.png reports/round.html && rm -rf "$$profile"

SECONDS = 60

# No sanitizer is used, so a stable compiler will do. The examples are the first inputs.
fuzz:
	@scripts/require m4 c++:g++
	@command -v cargo-fuzz >/dev/null || { echo "Installing what is missing: cargo-fuzz"; cargo install --locked cargo-fuzz; }
	cp fuzz/manifest.toml fuzz/Cargo.toml
	for target in parser type_checker report_reader; do mkdir -p fuzz/corpus/$$target && \
		cargo fuzz run --sanitizer none $$target fuzz/corpus/$$target examples -- -max_total_time=$(SECONDS) -timeout=20 || exit; done
