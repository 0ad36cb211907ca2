# The addon is plain C libraries, which the C tests link directly, and their Node-API binding in native/binding.
ADDON := native/build/$(or $(CROSS),Release)/ringfence.node
NATIVE_LIBRARIES := $(wildcard native/*.c native/parser/*.c)
NATIVE_SOURCES := $(NATIVE_LIBRARIES) $(wildcard native/binding/*.c)
NATIVE_HEADERS := $(wildcard native/*.h native/parser/*.h native/binding/*.h)
NATIVE_TESTS := $(wildcard test/native/*.c test/native/*.h)
NATIVE_FLAGS := -std=c11 -D_GNU_SOURCE -pthread -Inative -Wall -Wextra -Wshadow
NAPI_FLAGS := -DNAPI_VERSION=8 -isystem node_modules/node-api-headers/include
ARM_CC := aarch64-linux-gnu-gcc
CLANG_FORMAT := clang-format --style=file:native/.clang-format

.PHONY: test-native test-neon lint-native format-native

# The rename spares a running server, which has the old file mapped.
$(ADDON): $(NATIVE_SOURCES) $(NATIVE_HEADERS) native/addon.mk | $(PACKAGES)
	mkdir -p $(@D)
	$(CC) $(NATIVE_FLAGS) $(NAPI_FLAGS) -O2 -flto -fPIC -fvisibility=hidden -fstack-protector-strong -shared \
	  $(NATIVE_SOURCES) -o $@.new
	mv $@.new $@

native/build/test/sanitized: $(NATIVE_LIBRARIES) $(NATIVE_HEADERS) $(NATIVE_TESTS) native/addon.mk
	mkdir -p $(@D)
	$(CC) $(NATIVE_FLAGS) -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all $(filter %.c,$^) -o $@

native/build/test/neon: $(NATIVE_LIBRARIES) $(NATIVE_HEADERS) $(NATIVE_TESTS) native/addon.mk
	mkdir -p $(@D)
	$(ARM_CC) $(NATIVE_FLAGS) -O2 -static $(filter %.c,$^) -o $@

FUZZERS := $(addprefix native/build/fuzz/,parser stream rtp)
FUZZ_SOURCES := $(wildcard test/fuzz/*.c)

# rtp.c is part of its fuzzer's source.
$(FUZZERS): native/build/fuzz/%: test/fuzz/%.c test/fuzz/fail.c test/native/table_rules.c $(NATIVE_LIBRARIES) $(NATIVE_HEADERS)
	mkdir -p $@.corpus
	clang $(NATIVE_FLAGS) -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
	  $(filter-out native/rtp.c,$(filter %.c,$^)) -o $@

# What a fuzzer has learnt stays in its corpus for the next run. Its log, and an input that fails, are saved beside it.
fuzz-%: native/build/fuzz/%
	$< -seed=$(SEED) -max_total_time=$(SECONDS) -max_len=66000 -timeout=5 -dict=test/fuzz/sip.dict \
	  -artifact_prefix=$<. $<.corpus test/fuzz/seeds 2>$<.log || (tail -n 80 $<.log && false)
	@grep DONE $<.log
	@echo "$*: passed"

BENCH_PROGRAMS := $(addprefix native/build/bench/,floor vector scalar)
BENCH_SOURCES := $(wildcard test/bench/*.c)

native/build/bench/floor: test/bench/floor.c
	mkdir -p $(@D)
	$(CC) $(NATIVE_FLAGS) -O2 $< -o $@

# scan.c chooses by what the compiler says of the processor.
native/build/bench/vector native/build/bench/scalar: test/bench/native.c $(NATIVE_LIBRARIES) $(NATIVE_HEADERS)
	mkdir -p $(@D)
	$(CC) $(NATIVE_FLAGS) -O2 -flto $(if $(filter %scalar,$@),-U__SSE2__ -U__ARM_NEON) $(filter %.c,$^) -o $@

test-native: native/build/test/sanitized
	$<

test-neon: native/build/test/neon
	qemu-aarch64 $<

lint-native: | $(PACKAGES)
	$(CC) $(NATIVE_FLAGS) $(NAPI_FLAGS) -Werror -fsyntax-only $(NATIVE_SOURCES) $(filter %.c,$(NATIVE_TESTS)) $(BENCH_SOURCES) $(FUZZ_SOURCES)
	$(CLANG_FORMAT) --dry-run -Werror $(NATIVE_SOURCES) $(NATIVE_HEADERS) $(NATIVE_TESTS) $(BENCH_SOURCES) $(FUZZ_SOURCES)

format-native:
	$(CLANG_FORMAT) -i $(NATIVE_SOURCES) $(NATIVE_HEADERS) $(NATIVE_TESTS) $(BENCH_SOURCES) $(FUZZ_SOURCES)
