# The same races where the oldest layer is changed range by range. The negative ids that make it heavy
# are not logged, so they are checked and removed before the rest is.
setup {
    CALL start();
    CREATE TABLE IF NOT EXISTS ballast AS
        SELECT ist_agg(hashint8extended(i, 0) | (1::bigint << 63)) AS s FROM generate_series(1, 380000) i;
    DO $$ BEGIN PERFORM ist_store_put('s', 'k', s) FROM ballast; END $$;
    CALL write('add', multiples(5));
}

session a
setup { BEGIN; }
step a_add { CALL writes('add', 2); }
step a_compact { CALL compact(); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_remove { CALL writes('remove', 3); }
step b_compact { CALL compact(); }

session reader
step unload {
    DO $$ BEGIN
        ASSERT ist_store_get('s', 'k', '(,0)') = (SELECT s FROM ballast);
        PERFORM ist_store_remove('s', 'k', s) FROM ballast;
    END $$;
}
step finish { CALL finish(); }

permutation a_add b_remove b_compact a_commit b_compact unload finish
permutation a_compact b_remove b_compact a_commit unload finish
permutation a_compact b_remove b_compact a_rollback unload finish
permutation a_add b_compact b_remove a_compact a_commit unload finish
