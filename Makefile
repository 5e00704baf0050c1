# Each target works by itself on a machine that has Rust and a C compiler, and says what it installs.

ERCHECK = $(or $(CARGO_TARGET_DIR),target)/release/ercheck

.PHONY: demo build test lint bench

demo: build
	$(ERCHECK) explore examples/round.erc x=11/4
	@echo
	$(ERCHECK) explore examples/bottom/divergence.erc k=2 || [ $$? = 1 ]

# GMP and MPFR are built from source, once. That needs m4 and takes a few minutes.
build:
	@scripts/require m4
	cargo build --release --locked

test:
	@scripts/require m4 z3 cvc5 dot:graphviz "$${CHROMIUM:-chromium}:chromium"
	cargo test --locked

lint:
	@scripts/require m4
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps --lib --document-private-items

# Rewrites reports/benchmarks.md. It takes about ten minutes, and needs 6 GiB of memory and an idle machine.
bench:
	@scripts/require m4 z3 rumur spin /usr/bin/time:time timeout:coreutils
	cargo bench --locked --bench peers
