# The demo, the tests that need a server, and the linters.
# T chooses some tests by name: `make regress T="algebra io"`.
.PHONY: demo psql test regress pytest doctest test-versions test-sharding lint check-layout
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
VENV = build/venv/bin
PYTHON_TESTS = test/python clients/python/tests
python_test = $(or $(wildcard $(PYTHON_TESTS:%=%/test_$(1).py)),test_$(1).py)
VERSIONS = 16 17 18
QUIET = -s --no-print-directory

# `make demo A=FILE B=FILE` takes your own ids. In a file of several columns COLUMN names one, by its
# number or its header; COLUMN_A and COLUMN_B do so for one file. No shell gets to see the names.
demo: export FILE_A = $(value A)
demo: export FILE_B = $(value B)
demo: export COLUMN_A ?= $(COLUMN)
demo: export COLUMN_B ?= $(COLUMN)

# These two start a second make, since PostgreSQL may not be installed when the first starts.
demo:
	@scripts/need server
	@$(MAKE) $(QUIET) -j$(JOBS) all >/dev/null
	@scripts/with-cluster -c work_mem=256MB scripts/demo $(if $(PSQL),--psql) \
		"$$FILE_A" "$$FILE_B" "$$COLUMN_A" "$$COLUMN_B"

test:
	@scripts/need server tap python
	@$(MAKE) $(QUIET) -j$(JOBS) all programs-plain
	@$(MAKE) $(QUIET) -j1 -k unit regress isolation doctest tap
	@echo 'All tests passed.'

psql:
	@scripts/with-cluster psql

regress:
	@rm -f build/regress/regression.diffs
	@scripts/with-cluster $(MAKE) $(QUIET) installcheck $(if $(T),REGRESS='$(T)') || \
		{ head -n 200 build/regress/regression.diffs 2>/dev/null; exit 1; }

doctest:
	@scripts/with-cluster python3 scripts/check_docs.py \
		$(if $(T),$(wildcard $(T:%=%.md) $(T:%=docs/%.md)),README.md $(wildcard docs/*.md))

# PG_ROARING is the result of pg_roaringbitmap's `make install DESTDIR=...`.
pytest: export PYTHONPATH = $(CURDIR)/clients/python/src
pytest: build/venv/test.installed
	@scripts/need java
	@scripts/with-cluster --tcp $(if $(PG_ROARING),--stage '$(PG_ROARING)') \
		$(VENV)/pytest -q -rs -c pyproject.toml \
		$(if $(T),$(foreach name,$(T),$(call python_test,$(name))),$(PYTHON_TESTS))

test-versions:
	@scripts/need server
	@status=0; for version in $(VERSIONS); do \
		echo "# PostgreSQL $$version"; \
		new=$$(scripts/fetch-postgres $$version); found=$$?; \
		if [ $$found = 3 ]; then echo "ok - PostgreSQL $$version # SKIP cannot be fetched"; continue; fi; \
		[ $$found = 0 ] && \
			$(MAKE) $(QUIET) -j$(JOBS) all PG_CONFIG="$$new" >/dev/null && \
			$(MAKE) $(QUIET) regress PG_CONFIG="$$new" && scripts/check-upgrade "$$new" || status=1; \
	done; exit $$status

# CITUS is the result of Citus's `make install DESTDIR=...`, or "installed". Without it: postgres_fdw.
test-sharding:
	@scripts/check-sharding $(if $(CITUS),citus '$(CITUS)',fdw none)

# `make lint T=src/tree LINTERS=clang-tidy` narrows it down.
lint: build/venv/lint.installed build/venv/test.installed
	@scripts/need server lint bench
	@scripts/lint $(T)

check-layout: $(OBJS)
	@scripts/check_layout.py $^

$(VENV)/pip:
	@scripts/need python
	python3 -m venv build/venv
build/venv/%.installed: scripts/requirements-%.txt | $(VENV)/pip
	$(VENV)/pip install --quiet --disable-pip-version-check --no-compile -r $<
	@touch $@
