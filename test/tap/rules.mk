# The tests that need servers of their own. `make tap T=memory` runs one.
.PHONY: tap
# A PostgreSQL that was built without its TAP modules borrows those of one that has them.
TAP_MODULES := $(lastword $(wildcard /usr/lib/postgresql/*/lib/pgxs/src/test/perl/PostgreSQL \
	$(dir $(PGXS))../test/perl/PostgreSQL))
TAP_STAGE = $(PG_BUILD)/tap

$(TAP_STAGE)$(pkglibdir)/ist_forms$(DLSUFFIX): $(PG_BUILD)/test/tap/forms.o
	@mkdir -p $(@D)
	$(call say,LD)$(CC) $(CFLAGS) -shared -o $@ $< $(BE_DLLLIBS)

tap: $(TAP_STAGE)$(pkglibdir)/ist_forms$(DLSUFFIX)
ifeq ($(TAP_MODULES),)
	@echo 'ok - tap # SKIP this PostgreSQL was built without its TAP modules'
else
	@scripts/with-cluster --no-server --stage $(TAP_STAGE) prove -I$(dir $(TAP_MODULES)) $(PROVE_FLAGS) \
		$(if $(T),$(T:%=test/tap/%.pl),$(sort $(wildcard test/tap/*.pl)))
endif
