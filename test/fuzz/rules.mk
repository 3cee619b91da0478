# libFuzzer targets, under ASan and UBSan. `make fuzz T="text stored"` runs only those.
# A finding is saved as build/fuzz/NAME-*; `build/fuzz/NAME_fuzz FILE` runs it again.
FUZZ_ALL = text json binary roaring stored formula
FUZZ_TARGETS = $(or $(T),$(FUZZ_ALL))
FUZZ_SECONDS = 600
FUZZ_QUICK_RUNS = 3000
FUZZ_OPTIONS = -max_len=32000 -timeout=10 -malloc_limit_mb=256 -print_final_stats=1

fuzz_CC = clang
fuzz_FLAGS = -O2 -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all \
	-fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp -DIST_TASK_DIVISOR=32
$(eval $(call variant,fuzz))
-include $(wildcard build/fuzz/test/fuzz/*.d)

FUZZ_COMMON = build/fuzz/test/fuzz/fuzz.o build/fuzz/libist.a

.PHONY: fuzz fuzz-quick fuzz-tools
fuzz-tools:
	@scripts/need fuzz
build/fuzz/flags: | fuzz-tools

build/fuzz/%_fuzz: build/fuzz/test/fuzz/%_fuzz.o $(FUZZ_COMMON)
	$(call say,LD)$(fuzz_COMPILE) -fsanitize=fuzzer -o $@ $^
build/fuzz/make-seeds: build/fuzz/test/fuzz/seeds.o build/fuzz/test/unit/run_sample.o $(FUZZ_COMMON)
	$(call say,LD)$(fuzz_COMPILE) -o $@ $^
build/fuzz/seeds/made: build/fuzz/make-seeds
	@rm -rf $(@D); mkdir -p $(FUZZ_ALL:%=$(@D)/%)
	@$< $(@D) && touch $@

# $(call fuzz_each,CORPUS,OPTIONS) runs the targets in turn, and prints the log of one that fails.
define fuzz_each
@for name in $(FUZZ_TARGETS); do \
	log=build/fuzz/$$name.log; mkdir -p $(1)/$$name; \
	build/fuzz/$${name}_fuzz $(FUZZ_OPTIONS) $(2) -artifact_prefix=build/fuzz/$$name- \
		$(1)/$$name build/fuzz/seeds/$$name > $$log 2>&1 || { tail -n 80 $$log; exit 1; }; \
	echo "ok - fuzz $$name: $$(grep '^Done' $$log)"; \
done
endef

# Each call goes on from the corpus that the calls before it left.
fuzz: $(FUZZ_TARGETS:%=build/fuzz/%_fuzz) build/fuzz/seeds/made
	$(call fuzz_each,build/fuzz/corpus,-max_total_time=$(FUZZ_SECONDS))

fuzz-quick: $(FUZZ_TARGETS:%=build/fuzz/%_fuzz) build/fuzz/seeds/made
	@rm -rf build/fuzz/quick
	$(call fuzz_each,build/fuzz/quick,-seed=1 -runs=$(FUZZ_QUICK_RUNS))
