# `make CROSS=arm64 dist/arm64/ringfence` builds the program for another processor. CROSS is Debian's name for it.
CACHE := $(or $(RINGFENCE_CACHE),$(or $(XDG_CACHE_HOME),$(HOME)/.cache)/ringfence)

ifdef CROSS
CC := $(if $(filter arm64,$(CROSS)),aarch64,x86_64)-linux-gnu-gcc
CXX := $(CC:gcc=g++)
CROSS_TARGET := bun-linux-$(CROSS:amd64=x64)
CROSS_PACKAGE := @oven/$(CROSS_TARGET:arm64=aarch64)
CROSS_BUN := native/build/$(CROSS)/bun
locked = $(shell node -p 'require("./package-lock.json").packages["node_modules/$(CROSS_PACKAGE)"].$1')

# npm installs only this machine's Bun, but the lock file has the version and the checksum of the others.
$(CROSS_BUN): $(PACKAGES)
	mkdir -p $(@D) "$(CACHE)"
	cd "$(CACHE)" && file=$$(npm pack --prefer-offline --silent $(CROSS_PACKAGE)@$(call locked,version)) && \
	  test "sha512-$$(openssl sha512 -binary $$file | base64 -w0)" = "$(call locked,integrity)" && \
	  tar -xzOf $$file package/bin/bun >"$(CURDIR)/$@.new"
	chmod +x $@.new
	mv $@.new $@
endif
