# The upgrade script is put together from its sections.
all install: ist--1.0--1.1.sql
ist--1.0--1.1.sql: $(sort $(wildcard upgrade/*.sql))
	@awk 'FNR == 1 && NR > 1 { print "" } 1' $^ > $@
