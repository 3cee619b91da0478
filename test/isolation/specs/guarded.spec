# Writers do not fail each other on a store that is changed through SQL statements.
setup {
    CALL start();
    CREATE INDEX ON s (since);
    DO $$ BEGIN PERFORM ist_store_add('s', 'k', 0); END $$;
    ANALYZE s;
}

session a
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_write { DO $$ BEGIN FOR i IN 1..8 LOOP PERFORM ist_store_add('s', 'k', i); END LOOP; END $$; }
step a_commit { COMMIT; }

session b
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_write { DO $$ BEGIN FOR i IN 1..8 LOOP PERFORM ist_store_add('s', 'l', i); END LOOP; END $$; }
step b_commit { COMMIT; }
step b_read { SELECT ist_store_get('s', 'k') AS k, ist_store_get('s', 'l') AS l; }

permutation a_write b_write a_write a_commit b_commit b_read
