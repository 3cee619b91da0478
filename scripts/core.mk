# The core and its C tests, which need no PostgreSQL. Each variant builds under build/VARIANT.
SOURCES := $(sort $(wildcard src/*/*.c src/*/*/*.c src/*/*/*/*.c))
PG_SOURCES := $(filter src/pg/%,$(SOURCES))
CORE_SOURCES := $(filter-out src/pg/%,$(SOURCES))
UNIT_SOURCES := $(sort $(wildcard test/unit/*.c))
UNIT_SUPPORT := $(filter-out %_test.c,$(UNIT_SOURCES))
# `make unit T="sort pool"` runs sort_test.c and pool_test.c alone.
UNIT_TESTS = $(or $(T),$(patsubst test/unit/%_test.c,%,$(filter %_test.c,$(UNIT_SOURCES))))

OPTIMIZE = -O3
WARNINGS = -Wall -Wextra -Wmissing-prototypes -Wvla $(if $(CI),-Werror)
CORE_CPPFLAGS = -Isrc -D_GNU_SOURCE
CORE_CFLAGS = -std=c11 -g -pthread -fno-strict-aliasing $(WARNINGS)
# It passes vectors that are wider than the target has.
narrow_kernels_test_CFLAGS = -Wno-psabi

core_objects = $(CORE_SOURCES:%.c=build/$(1)/%.o)
# Prints one short line for a command; V=1 prints the command itself.
say = $(if $(V),,@echo "$(1) $@";)
# Writes its argument to the target only if that differs, so dependents rebuild when it changes.
remember = mkdir -p $(@D); echo '$(1)' | cmp -s - $@ || echo '$(1)' > $@

# $(call variant,NAME) makes build/NAME/libist.a and the target unit-NAME,
# from the variables NAME_FLAGS and, if they are set, NAME_CC and NAME_RUN (an emulator).
define variant
$(1)_COMPILE = $$(or $$($(1)_CC),$$(CC)) $$(CORE_CPPFLAGS) $$(CORE_CFLAGS) $$($(1)_FLAGS)

build/$(1)/flags: FORCE
	@$$(call remember,$$($(1)_COMPILE))
build/$(1)/%.o: %.c build/$(1)/flags
	@mkdir -p $$(@D)
	$$(call say,CC)$$($(1)_COMPILE) $$($$(notdir $$*)_CFLAGS) -MMD -MP -c -o $$@ $$<
build/$(1)/libist.a: $(call core_objects,$(1))
	@rm -f $$@; $$(AR) qcs $$@ $$^
build/$(1)/%_test: build/$(1)/test/unit/%_test.o $(UNIT_SUPPORT:%.c=build/$(1)/%.o) build/$(1)/libist.a
	$$(call say,LD)$$($(1)_COMPILE) -o $$@ $$^ -lm $$(TEST_LDFLAGS)
-include $(patsubst %.c,build/$(1)/%.d,$(CORE_SOURCES) $(UNIT_SOURCES))

.PHONY: unit-$(1) programs-$(1)
programs-$(1): $$(UNIT_TESTS:%=build/$(1)/%_test)
unit-$(1): $$(UNIT_TESTS:%=build/$(1)/%_test)
	@scripts/run-unit '$$($(1)_RUN)' $$^
endef

# The extension links the very objects that the plain tests do.
plain_FLAGS = $(OPTIMIZE) -fPIC -fvisibility=hidden $(PACKAGE_FLAGS)
asan_FLAGS = -O1 -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
tsan_FLAGS = -O1 -fsanitize=thread
clang_CC = clang
clang_FLAGS = $(OPTIMIZE)
arm_CC = aarch64-linux-gnu-gcc
arm_FLAGS = $(OPTIMIZE) -static
arm_RUN = qemu-aarch64
$(foreach name,plain asan tsan clang arm,$(eval $(call variant,$(name))))

.PHONY: FORCE unit unit-noavx2
.SECONDARY:
unit: unit-plain
unit-noavx2: $(UNIT_TESTS:%=build/plain/%_test)
	@scripts/run-unit 'qemu-x86_64 -cpu Nehalem' $^
