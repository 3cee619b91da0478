# `make`, `make install` and `make installcheck` are PGXS's. CONTRIBUTING.md lists the other targets.
EXTENSION = ist
MODULE_big = ist
DATA = $(sort $(wildcard ist--*.sql))
REGRESS = $(sort $(basename $(notdir $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=ist --encoding=UTF8 --no-locale --outputdir=build/regress
REGRESS_PREP = build/regress
EXTRA_CLEAN = build

.DEFAULT_GOAL := all
include scripts/core.mk

PG_CONFIG ?= pg_config
export PG_CONFIG
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))

ifeq ($(PGXS),)
all install installcheck:
	@echo "PostgreSQL's server headers were not found: install them or set PG_CONFIG." >&2; exit 1
clean:
	rm -rf $(EXTRA_CLEAN)
else
PG_BUILD := build/pg$(shell $(PG_CONFIG) --version | sed 's/[^0-9]*\([0-9]*\).*/\1/')
OBJS = $(PG_SOURCES:%.c=$(PG_BUILD)/%.o) $(call core_objects,plain)
PG_CPPFLAGS = -Isrc
PG_CFLAGS = $(OPTIMIZE) $(WARNINGS) -pthread -Wno-declaration-after-statement -Wno-unused-parameter
# -Bsymbolic binds calls inside the library directly, not through the PLT.
SHLIB_LINK = -pthread $(if $(filter linux,$(PORTNAME)),-Xlinker -Bsymbolic)
override with_llvm = no
include $(PGXS)

# PGXS names the tools that built the server, which conda-forge's does not bring along.
ifeq ($(shell command -v $(firstword $(CC))),)
CC := $(if $(shell command -v gcc),gcc,cc)
endif
ifeq ($(shell command -v $(firstword $(AR))),)
AR := ar
endif
# Its warning options may be those of a later compiler.
ifneq ($(shell $(CC) $(CFLAGS) -fsyntax-only -x c /dev/null 2>&1),)
override CFLAGS := $(filter-out -W%,$(CFLAGS)) $(PG_CFLAGS)
endif

# The server's own headers are not held to our warnings.
$(PG_BUILD)/%.o: %.c $(PG_BUILD)/flags | $(PG_BUILD)/include/xlocale.h
	@mkdir -p $(@D)
	$(call say,CC)$(CC) $(CFLAGS) $(CPPFLAGS) -isystem $(includedir_server) \
		-idirafter $(PG_BUILD)/include -MD -MP -c -o $@ $<
# Two servers of one version can differ, as one with assertions does.
$(PG_BUILD)/flags: FORCE
	@$(call remember,$(CC) $(PG_CFLAGS) $(includedir_server))
# The headers of a server that was built with glibc before 2.26 ask for this one.
$(PG_BUILD)/include/xlocale.h:
	@mkdir -p $(@D); echo '#include <locale.h>' > $@
-include $(PG_SOURCES:%.c=$(PG_BUILD)/%.d)

# Link again when PG_CONFIG names another version, or a source file goes.
$(shlib): build/objects
build/objects: FORCE
	@$(call remember,$(OBJS))
endif

build/regress:
	mkdir -p $@

include $(wildcard */rules.mk test/*/rules.mk)
