BIN := node_modules/.bin
BUN := $(BIN)/bun
UVU := $(BUN) --bun node_modules/uvu/bin.js
ISOLATED := unshare $(if $(filter 0,$(shell id -u)),-n,-rn) sh -c 'ip link set lo up && exec "$$@"' sh
PACKAGES := node_modules/.installed
SOURCES := $(shell find src sms-modem -type f)
export PATH := $(PATH):/usr/sbin:/sbin

# A checker that is not installed is skipped with a note, except under CI.
optional = $(if $(or $(CI),$(shell command -v $(firstword $1))),$1,@echo "Skipped: $(firstword $1) is not installed" && :)

.PHONY: all run test interop browser faults load reliability fuzz test-install bench images image test-images lint format docs clean
all: dist/ringfence

# Of the packages' install scripts only Bun's is needed: native/sqlite.mk builds the SQLite addon.
$(PACKAGES): package.json package-lock.json
	npm ci --no-global --include=dev --ignore-scripts --no-audit --no-fund
	cd node_modules/bun && node install.js
	touch $@

include images/cross.mk native/addon.mk native/sqlite.mk
CLANG_FORMAT := $(call optional,$(CLANG_FORMAT))

dist/ringfence: $(SOURCES) $(ADDON) $(SQLITE_ADDON) $(PACKAGES)
	$(BUN) src/build.ts $@ $(ADDON) $(SQLITE_ADDON)

dist/$(CROSS)/ringfence: $(SOURCES) $(ADDON) $(SQLITE_ADDON) $(CROSS_BUN)
	$(BUN) src/build.ts $@ $(ADDON) $(SQLITE_ADDON) $(CROSS_TARGET) $(CROSS_BUN)

run: dist/ringfence
	dist/ringfence serve

test: dist/ringfence test-native
	$(UVU) test '\.test\.ts$$' -i '^(interop|browser|image|faults|load|install)/'

# These need peers from Debian, which .ci/run lists. `make bench BENCH=--help` shows the benchmark's options.
interop browser faults load: dist/ringfence
	$(ISOLATED) $(UVU) test/$@ '$(ONLY).*\.test\.ts$$'

# ONLY=NAME picks files. `faults` needs root, and mostly waits. LONG=1 runs both at their full length.
reliability: dist/ringfence
	$(MAKE) --jobs=2 --output-sync faults load

# For each fuzzer and each property. The fuzzers need clang.
SECONDS ?= 60
SEED ?= 1
fuzz: fuzz-parser fuzz-stream fuzz-rtp $(ADDON) $(SQLITE_ADDON)
	FUZZ_SECONDS=$(SECONDS) SEED=$(SEED) $(UVU) test/fuzz '\.test\.ts$$'

# Installs the last commit as a user would. LONG=1, as root, adds the ways that compile everything anew.
test-install: dist/ringfence $(if $(LONG),dist/debian)
	$(UVU) test/install '\.test\.ts$$'

images: $(PACKAGES)
	images/build

image: $(PACKAGES)
	images/build "$(BOARD)"

dist/debian:
	images/install-packages debootstrap
	rm -rf dist/debian.new && debootstrap --variant=minbase --include=systemd-sysv,dbus,adduser \
	  bookworm dist/debian.new $(or $(DEBIAN_MIRROR),http://deb.debian.org)/debian >/dev/null && mv dist/debian.new dist/debian

# Tries what `make images` has built, as root. BOARDS chooses some, and QUICK=1 leaves out the steps that wait longest.
test-images: dist/ringfence dist/debian
	images/install-packages $$(cat test/image/packages)
	$(ISOLATED) $(UVU) test/image '\.test\.ts$$'

bench: dist/ringfence $(BENCH_PROGRAMS)
	$(if $(or $(findstring arm64,$(BENCH)),$(if $(findstring --workloads,$(BENCH)),,all)),$(MAKE) CROSS=arm64 dist/arm64/ringfence)
	$(BUN) test/bench/run.ts $(BENCH)

lint: $(PACKAGES) lint-native
	$(BIN)/biome check --error-on-warnings
	$(BIN)/tsc --noEmit
	$(BIN)/tsc --noEmit -p src/web/ui
	$(BUN) test/lint/imports.ts
	$(call optional,shellcheck) --external-sources .ci/run images/build images/sign images/install-packages --check-sourced
	$(call optional,shellcheck) --external-sources --source-path=board/common/root --shell=dash $$(grep -rl '^#!/bin/sh' board)

format: $(PACKAGES) format-native
	$(BIN)/biome check --write

docs: dist/ringfence
	data=$$(mktemp -d) && for page in script api; do \
	  dist/ringfence $$page reference --data $$data > docs/$$page-reference.md; done && \
	  dist/ringfence snmp mib --data $$data > docs/RINGFENCE-MIB.txt && rm -r $$data
	$(BUN) test/upgrade/offered.ts

clean:
	rm -rf dist native/build
