"""Finds the type, in whichever schema the extension is, and whatever the search path."""

FIND_TYPE = """
    SELECT t.oid, t.typarray, n.nspname, pg_catalog.format_type(t.oid, NULL)
    FROM pg_catalog.pg_extension e
    JOIN pg_catalog.pg_namespace n ON n.oid = e.extnamespace
    JOIN pg_catalog.pg_type t ON t.typnamespace = n.oid
    WHERE e.extname = 'ist' AND t.typname = 'ist'
"""
MISSING = "this database has no type ist: run CREATE EXTENSION ist first"
