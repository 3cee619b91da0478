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

.PHONY: pytest doctest
VENV = build/venv/bin
PYTEST = $(VENV)/pytest -q -rs

$(VENV)/pip:
	@scripts/need python
	python3 -m venv build/venv
build/venv/%.installed: scripts/requirements-%.txt | $(VENV)/pip
	$(VENV)/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

pytest: build/venv/test.installed
	@scripts/with-cluster --tcp $(PYTEST) $(if $(T),$(T:%=test/python/test_%.py),test/python)

doctest:
	@scripts/with-cluster python3 scripts/check_docs.py \
		$(if $(T),$(wildcard $(T:%=%.md) $(T:%=docs/%.md)),README.md $(wildcard docs/*.md))
