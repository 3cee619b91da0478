# A followed store equals its table in every snapshot, and adds no wait to those of the table.
setup {
    CALL start();
    CREATE TABLE source (key text, id int, PRIMARY KEY (key, id));
    INSERT INTO source SELECT 'k', generate_series(1, 5);
}

session a
step a_begin { BEGIN; DO $$ BEGIN END $$; }
step a_follow { DO $$ BEGIN PERFORM ist_store_follow('s', 'source', 'key', 'id'); END $$; }
step a_delete { DELETE FROM source WHERE key = 'k' AND id = 1; }
step a_inserts { DO $$ BEGIN FOR i IN 10..19 LOOP INSERT INTO source VALUES ('k', i); END LOOP; END $$; }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_begin { BEGIN; }
step b_insert { INSERT INTO source VALUES ('k', 1); }
step b_inserts { DO $$ BEGIN FOR i IN 20..29 LOOP INSERT INTO source VALUES ('k', i); END LOOP; END $$; }
step b_add { CALL write('add', ARRAY[99]); }
step b_truncate { TRUNCATE source; }
step b_compact { CALL compact(); }
step b_commit { COMMIT; }

session reader
step r_begin { BEGIN; DO $$ BEGIN END $$; }
step equal {
    DO $$ BEGIN
        ASSERT ist_store_get('s', 'k')::int[] = ARRAY(SELECT id FROM source ORDER BY id);
    END $$;
}
step r_commit { COMMIT; }

permutation a_follow a_begin a_inserts b_inserts b_compact equal a_commit equal
permutation a_follow a_begin a_inserts b_inserts a_rollback b_compact equal
# A pair passes from one transaction to the next.
permutation a_follow a_begin a_delete b_insert a_commit equal
# Following misses no row that commits after its transaction began, or while it waits.
permutation a_begin b_inserts a_follow a_commit equal
permutation b_begin b_inserts a_follow b_commit equal
permutation b_begin b_add a_follow b_commit equal
permutation a_begin a_follow b_inserts a_commit equal
# TRUNCATE shows in older snapshots, in both tables.
permutation a_follow r_begin b_truncate equal r_commit
