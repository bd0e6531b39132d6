CARGO ?= cargo
BUILT := $(or $(CARGO_TARGET_DIR),target)/release/zipkit

.PHONY: all test test-large interop lint bench fuzz clean FORCE

# The names of the links come from the binary's own table of commands.
all: bin/zipkit
	@for name in $$(bin/zipkit --list links); do ln -sf zipkit bin/$$name; done

bin/zipkit: FORCE
	$(CARGO) build --release --locked
	@mkdir -p bin
	@cmp -s $(BUILT) $@ || { cp $(BUILT) $@.new && mv $@.new $@; }

bin/%: bin/zipkit
	@bin/zipkit --list | grep -qx '$*' || { echo "there is no command '$*'; see bin/zipkit --list" >&2; exit 1; }
	ln -sf zipkit $@

test:
	$(CARGO) test --locked

# Needs the peers that .ci/run installs, and the corpus and archives in ZIPKIT_DATA.
interop:
	$(CARGO) test --locked --test interop

# Needs some minutes, and 15 GiB in the temporary folder.
test-large:
	$(CARGO) test --locked --release --test large -- --test-threads 1

# For example: make bench ROWS='gzip -6 mix, tree' RUNS=3 DATA=folder. ARGS=--help says more.
bench:
	@$(CARGO) bench --locked --bench bench -- --rows '$(ROWS)' \
		$(if $(RUNS),--runs $(RUNS)) $(if $(DATA),--data '$(DATA)') $(ARGS)

# For example: make fuzz FUZZ_SECONDS=30 FUZZ_TARGETS='inflate zip'. By default, every target.
FUZZ_SECONDS ?= 300
fuzz:
	@tests/fuzz/run.sh $(FUZZ_SECONDS) $(FUZZ_TARGETS)

lint:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets --test interop --test large -- -D warnings
	$(CARGO) check --locked

clean:
	rm -rf bin
	$(CARGO) clean
