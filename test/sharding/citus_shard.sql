-- What docs/sharding.md asks for on each worker of Citus.
CREATE EXTENSION citus;
