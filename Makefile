CARGO ?= cargo
BUILT := $(or $(CARGO_TARGET_DIR),target)/release/zipkit
BUILT_LIB := $(or $(CARGO_TARGET_DIR),target)/libz/libzipkit.so
SOURCES = Cargo.toml Cargo.lock $(shell find src -name '[a-z]*')

PREFIX ?= /usr/local
BIN := $(DESTDIR)$(PREFIX)/bin
LIB := $(DESTDIR)$(PREFIX)/lib
MAN := $(DESTDIR)$(PREFIX)/share/man/man1
FOR_BASH := $(DESTDIR)$(PREFIX)/share/bash-completion/completions
FOR_ZSH := $(DESTDIR)$(PREFIX)/share/zsh/site-functions
FOR_FISH := $(DESTDIR)$(PREFIX)/share/fish/vendor_completions.d

.PHONY: all lib install install-compat install-lib uninstall test test-large interop clients clients-lib cross cross-check dist lint bench size-set fuzz clean

# The names of the links come from the binary's own table of commands.
all: bin/zipkit
	@for name in $$(bin/zipkit --list links); do ln -sf zipkit bin/$$name; done

# With the sources listed, `make && sudo make install` needs no cargo as root.
bin/zipkit: $(SOURCES)
	$(CARGO) build --release --locked
	@mkdir -p bin
	@cp '$(BUILT)' $@.new && mv $@.new $@

bin/%: bin/zipkit
	@bin/zipkit --list | grep -qx '$*' || { echo "there is no command '$*'; see bin/zipkit --list" >&2; exit 1; }
	ln -sf zipkit $@

lib: lib/libzipkit.so

# zlib's C interface. It is renamed into place, since running programs may have the old one mapped.
lib/libzipkit.so: $(SOURCES)
	$(CARGO) rustc --profile libz --locked --lib --crate-type cdylib --no-default-features --features libz
	@mkdir -p lib
	@cp '$(BUILT_LIB)' $@.new && mv $@.new $@

# Links a set of commands. Each that gets its link also gets its man page under its own name, and $(2).
# A name that another program has is left alone, and fails the rule once the rest is done.
define link
'$(BIN)/zipkit' --install '$(BIN)' $(1); status=$$?; \
alias_of() { [ -e "$$2" ] || [ -L "$$2" ] || ln -s "$$1" "$$2" || status=1; }; \
for name in $$(bin/zipkit --list $(1)); do \
	[ "$$(readlink '$(BIN)'/$$name)" = zipkit ] || continue; \
	alias_of zipkit-$$name.1 '$(MAN)'/$$name.1; $(2) \
done; exit $$status
endef

install: bin/zipkit
	umask 022; mkdir -p '$(BIN)' '$(MAN)' '$(FOR_BASH)' '$(FOR_ZSH)' '$(FOR_FISH)'
	install -m 755 bin/zipkit '$(BIN)/zipkit'
	@set -e; umask 022; \
	bin/zipkit --man > '$(MAN)/zipkit.1'; \
	for name in $$(bin/zipkit --list); do bin/zipkit --man $$name > '$(MAN)'/zipkit-$$name.1; done; \
	bin/zipkit --completions bash > '$(FOR_BASH)/zipkit'; \
	bin/zipkit --completions zsh > '$(FOR_ZSH)/_zipkit'; \
	bin/zipkit --completions fish > '$(FOR_FISH)/zipkit.fish'
	@$(call link,links,alias_of zipkit '$(FOR_BASH)'/$$name; alias_of zipkit.fish '$(FOR_FISH)'/$$name.fish;)

install-compat: install
	@$(call link,compat)

# It has a name of its own, so no program uses it unless asked to.
install-lib: lib/libzipkit.so
	umask 022; mkdir -p '$(LIB)'
	install -m 644 lib/libzipkit.so '$(LIB)/libzipkit.so'

# Links are known by where they lead, so this needs no build and also removes those of other versions.
uninstall:
	@for folder in '$(BIN)' '$(MAN)' '$(FOR_BASH)' '$(FOR_FISH)'; do \
		[ ! -d "$$folder" ] || find "$$folder/" -maxdepth 1 \
			\( -lname zipkit -o -lname zipkit.fish -o -lname 'zipkit-*.1' \) -exec rm {} + || exit; \
	done
	rm -f '$(BIN)/zipkit' '$(LIB)/libzipkit.so' '$(MAN)/zipkit.1' '$(MAN)'/zipkit-*.1
	rm -f '$(FOR_BASH)/zipkit' '$(FOR_ZSH)/_zipkit' '$(FOR_FISH)/zipkit.fish'

test:
	$(CARGO) test --locked

# Needs the peers that .ci/run installs, and the corpus and archives in ZIPKIT_DATA.
interop:
	$(CARGO) test --locked --test interop

# The clients that are too large for CI, which this installs with apt. `make interop` has the small ones.
clients: bin/zipkit clients-lib
	.ci/apt-install zip unzip ncompress mc emacs-nox vim ansible-core
	tests/clients/run.sh bin/zipkit mc emacs vim ansible
	tests/clients/gnu-gzip.sh bin/zipkit

# Programs that use zlib, with lib/libzipkit.so preloaded.
clients-lib: lib/libzipkit.so
	.ci/apt-install zlib1g-dev libpng-dev git pigz libarchive-tools default-jdk-headless python3 valgrind
	.ci/apt-install "lib$$(readlink /usr/bin/python3)-testsuite"
	tests/clients/libz/run.sh lib/libzipkit.so

# Needs some minutes, and 15 GiB in the temporary folder.
test-large:
	$(CARGO) test --locked --release --test large -- --test-threads 1

# Installs emulators and cross linkers, checks every other target, and runs the tests for ARM and Windows.
cross: cross-check
	tests/cross/run.sh test

cross-check:
	tests/cross/run.sh check

# Writes release archives to target/dist/. PROFILE=dev is a quick trial.
dist:
	tests/cross/run.sh dist

# For example: make bench ROWS='gzip -6 mix, trees' SKIP=myzip RUNS=3 DATA=folder CACHE=folder. ZIPKIT names another
# build to measure, AGAINST one to take the peers' place, and ARGS=--help says more.
ZIPKIT ?= bin/zipkit
bench: bin/zipkit
	@$(CARGO) bench --locked --bench bench -- --zipkit '$(abspath $(ZIPKIT))' --rows '$(ROWS)' --size-set '$(SIZE_SET)' \
		$(if $(SKIP),--skip '$(SKIP)') $(if $(RUNS),--runs $(RUNS)) $(if $(DATA),--data '$(DATA)') \
		$(if $(CACHE),--cache '$(CACHE)') $(if $(AGAINST),--against '$(AGAINST)') $(ARGS)

# Downloads the files that the rules for size are measured on, from Debian's packages. It keeps 150 MB.
SIZE_SET ?= $(abspath $(or $(CARGO_TARGET_DIR),target))/size-set
size-set:
	tests/bench/gather.sh '$(SIZE_SET)'

# For example: make fuzz FUZZ_SECONDS=30 FUZZ_TARGETS='inflate zip'. By default, every target.
# FUZZ_JOBS targets run side by side.
FUZZ_SECONDS ?= 300
FUZZ_JOBS ?= 1
fuzz:
	@FUZZ_JOBS=$(FUZZ_JOBS) tests/fuzz/run.sh $(FUZZ_SECONDS) $(FUZZ_TARGETS)

lint:
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets --test interop --test large --test cross -- -D warnings
	$(CARGO) check --locked
	$(CARGO) clippy --locked --no-default-features -- -D warnings
	$(CARGO) clippy --locked --no-default-features --features libz -- -D warnings
	RUSTDOCFLAGS='-D warnings' $(CARGO) doc --locked --no-deps

clean:
	rm -rf bin lib
	$(CARGO) clean
