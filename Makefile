BIN := node_modules/.bin
BUN := $(BIN)/bun
UVU := $(BUN) --bun node_modules/uvu/bin.js
PACKAGES := node_modules/.installed
SOURCES := $(shell find src -type f)

.PHONY: all run test lint format clean
all: dist/ringfence

# Of the packages' install scripts only Bun's is needed: native/sqlite.mk builds the SQLite addon.
$(PACKAGES): package.json package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund
	cd node_modules/bun && node install.js
	touch $@

include native/addon.mk native/sqlite.mk

dist/ringfence: $(SOURCES) $(ADDON) $(SQLITE_ADDON) $(PACKAGES)
	$(BUN) src/build.ts $@

run: dist/ringfence
	dist/ringfence serve

test: dist/ringfence test-native
	$(UVU) test '\.test\.ts$$' -i interop

lint: $(PACKAGES) lint-native
	$(BIN)/biome check --error-on-warnings
	$(BIN)/tsc --noEmit
	$(BUN) test/lint/imports.ts

format: $(PACKAGES) format-native
	$(BIN)/biome check --write

clean:
	rm -rf dist native/build
