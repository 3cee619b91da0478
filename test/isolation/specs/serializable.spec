# Serializable transactions conflict over a set's writes, and not over its compaction.
setup {
    CALL start();
    DO $$ BEGIN
        PERFORM ist_store_add('s', key, multiples(i)) FROM generate_series(2, 7) i, unnest(ARRAY['k', 'l', 'm']) key;
    END $$;
}

session a
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_read_k { SELECT ist_store_contains('s', 'k', 1); }
step a_write_l { DO $$ BEGIN PERFORM ist_store_add('s', 'l', 1) FROM generate_series(1, 8); END $$; }
step a_commit { COMMIT; }

session b
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_read_l { SELECT ist_store_get('s', 'l') @> 1; }
step b_keys { SELECT count(*) FROM ist_store_keys('s'); }
step b_write_k { DO $$ BEGIN PERFORM ist_store_add('s', 'k', 1); END $$; }
step b_write_m { DO $$ BEGIN PERFORM ist_store_add('s', 'm', 1) FROM generate_series(1, 8); END $$; }
step b_compact_k { DO $$ BEGIN PERFORM ist_store_compact('s', 'k'); END $$; }
step b_commit { COMMIT; }

# Write skew fails, whether the reads or the writes come first.
permutation a_read_k b_read_l a_write_l b_write_k a_commit b_commit
permutation a_write_l b_write_k a_read_k b_read_l a_commit b_commit
permutation a_read_k b_keys a_write_l b_write_k a_commit b_commit

# Compacting rows on the pages that the other has read, or those very rows, does not.
permutation a_read_k b_read_l a_write_l b_write_m a_commit b_commit
permutation a_read_k b_read_l a_write_l b_compact_k a_commit b_commit
