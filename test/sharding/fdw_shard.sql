-- What docs/sharding.md asks for on each shard of postgres_fdw.
CREATE EXTENSION ist;
CREATE TABLE audience (name text, part bigint, members ist NOT NULL, PRIMARY KEY (name, part));
