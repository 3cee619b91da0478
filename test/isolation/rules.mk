# Races between sessions. `make isolation T=order` runs one spec.
.PHONY: isolation
isolation:
	@scripts/with-cluster test/isolation/run $(T)
