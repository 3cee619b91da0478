# Tests that need a server. T chooses some by name: `make regress T="algebra io"`.
.PHONY: regress tap psql

regress:
	@scripts/with-cluster $(MAKE) -s installcheck $(if $(T),REGRESS='$(T)') || \
		{ head -n 200 build/regress/regression.diffs; exit 1; }

tap:
	@scripts/with-cluster --no-server prove -I test/tap $(PROVE_FLAGS) \
		$(if $(T),$(T:%=test/tap/%.pl),$(sort $(wildcard test/tap/*.pl)))

psql:
	@scripts/with-cluster psql
