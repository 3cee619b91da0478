# The benchmark: see docs/performance.md. B passes arguments: `make bench B="--ours core/wide"`.
# CROARING names the prefix of another CRoaring than the system's.
BENCH_OBJECTS := $(patsubst %,build/bench/%.o,$(notdir $(wildcard bench/core/*.c bench/core/*.cc)))
BENCH_CXX = $(CXX) -std=c++17 -O3 -g -DNDEBUG -Wall -Wextra $(if $(CI),-Werror) \
	$(if $(CROARING),-isystem $(CROARING)/include)
BENCH_LIBS = $(if $(CROARING),-L$(CROARING)/lib -Xlinker -rpath -Xlinker $(CROARING)/lib) -lroaring -lhwy_contrib -lhwy \
	-labsl_raw_logging_internal -labsl_throw_delegate -pthread

.PHONY: bench bench-full bench-build bench-docs

bench: bench-build
	@bench/run.py $(B)

bench-full: bench-build
	@bench/run.py --full $(B)

bench-build: all build/bench/core

# Rewrites the tables of the manual from the last results.
bench-docs:
	@bench/report.py build/bench/results.json docs/performance.md README.md

build/bench/flags: FORCE
	@scripts/need bench
	@$(call remember,$(BENCH_CXX))
build/bench/%.cc.o: bench/core/%.cc build/bench/flags
	$(call say,CXX)$(BENCH_CXX) -MMD -MP -c -o $@ $<
build/bench/%.c.o: bench/core/%.c build/bench/flags
	$(call say,CC)$(plain_COMPILE) -MMD -MP -c -o $@ $<
build/bench/core: $(BENCH_OBJECTS) build/plain/libist.a
	$(call say,LD)$(BENCH_CXX) -o $@ $^ $(BENCH_LIBS)
-include $(BENCH_OBJECTS:.o=.d)
