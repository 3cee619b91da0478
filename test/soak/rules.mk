# The long proofs, which CI leaves out. docs/reliability.md has their settings and results.
.PHONY: soak soak-load soak-latency soak-stores test-large-stores test-near-limit test-valgrind

# One statement on a set near the size limit may outlast the framework's usual patience.
SOAK = PG_TEST_TIMEOUT_DEFAULT=1800 scripts/with-cluster --no-server prove -v

soak:
	@$(SOAK) test/soak/load.pl test/soak/latency.pl

soak-load:
	@$(SOAK) test/soak/load.pl

soak-latency:
	@$(SOAK) test/soak/latency.pl

soak-stores:
	@IST_SOAK_SECONDS=$${IST_SOAK_SECONDS:-600} $(SOAK) test/tap/store_load.pl

test-large-stores:
	@$(SOAK) test/soak/large_stores.pl

test-near-limit:
	@$(SOAK) test/soak/near_limit.pl

test-valgrind:
	@test/soak/valgrind $(MAKE) -s installcheck $(if $(T),REGRESS='$(T)')
