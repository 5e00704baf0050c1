# Each target works by itself on a machine that has Rust and a C compiler, and says what it installs.

ERCHECK = $(or $(CARGO_TARGET_DIR),target)/release/ercheck

.PHONY: demo build test test-python lint api bench pages fuzz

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
	$(MAKE) test-python

VENV = $(or $(CARGO_TARGET_DIR),target)/venv

$(VENV)/installed: python/requirements.txt
	@scripts/require python3
	@python3 -c 'import ensurepip' 2>/dev/null || scripts/require /usr/share/python-wheels:python3-venv
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r python/requirements.txt
	touch $@

# The wheel is built like the tests, which spares most of the time that a release takes.
test-python: $(VENV)/installed
	@scripts/require m4 z3
	rm -rf $(VENV)/wheels
	$(VENV)/bin/maturin build --profile dev --interpreter $(VENV)/bin/python --out $(VENV)/wheels
	$(VENV)/bin/pip install --quiet --disable-pip-version-check --force-reinstall $(VENV)/wheels/*.whl
	$(VENV)/bin/pytest --quiet -p no:cacheprovider python/tests
	cd $(VENV) && bin/python -m mypy.stubtest ercheck._native

lint: $(VENV)/installed
	@scripts/require m4 npm
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo clippy --locked --no-default-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps --lib --document-private-items
	$(VENV)/bin/ruff format --check python
	$(VENV)/bin/ruff check python
	$(VENV)/bin/mypy
	cd editors && npm ci --no-audit --no-fund --silent && npm run --silent lint

RELEASED = f230bd2

api:
	@scripts/require m4 git perl
	scripts/check-api $(RELEASED)

# Rewrites reports/benchmarks.md. It takes about ten minutes, and needs 6 GiB of memory and an idle machine.
bench:
	@scripts/require m4 z3 rumur spin /usr/bin/time:time timeout:coreutils /usr/include/arb.h:libflint-arb-dev
	cargo bench --locked --bench peers

pages: build
	$(ERCHECK) explore examples/round.erc x=-2..2 --html reports/round.html --svg reports/round.svg
	$(ERCHECK) explore examples/bottom/divergence.erc k=2 --html reports/divergence.html || [ $$? = 1 ]

SECONDS = 60

# No sanitizer is used, so a stable compiler will do. The examples are the first inputs.
fuzz:
	@scripts/require m4 c++:g++
	@command -v cargo-fuzz >/dev/null || { echo "Installing what is missing: cargo-fuzz"; cargo install --locked cargo-fuzz; }
	cp fuzz/manifest.toml fuzz/Cargo.toml
	for target in parser type_checker report_reader; do mkdir -p fuzz/corpus/$$target && \
		cargo fuzz run --sanitizer none $$target fuzz/corpus/$$target examples -- -max_total_time=$(SECONDS) -timeout=20 || exit; done
