# A compaction that has not committed, or that an older snapshot cannot see, holds nobody up.
setup {
    CALL start(); CALL write('add', multiples(5)); CALL write('remove', multiples(10));
    CALL write('add', multiples(11));
}

session c
setup { BEGIN; }
step c_compact { CALL compact(); }
step c_lock { DO $$ BEGIN PERFORM FROM s FOR SHARE; END $$; }
step c_commit { COMMIT; }
step c_rollback { ROLLBACK; }

session a
step a_snapshot { BEGIN; DO $$ BEGIN END $$; }
step a_add { CALL writes('add', 2); }
step a_remove { CALL writes('remove', 3); }
step a_put { CALL write('put', multiples(7)); }
step a_drop { CALL write('drop', NULL); }
step a_compact { CALL compact(); }
step a_verify { CALL verify(); }
step a_commit { COMMIT; }

session b
step b_add { CALL writes('add', 3); }
step b_drop { CALL write('drop', NULL); }

session reader
step verify { CALL verify(); }
step finish { CALL finish(); }

# Each write, and another compaction, meets rows that are being folded.
permutation c_compact a_add verify c_commit finish
permutation c_compact a_add verify c_rollback finish
permutation c_compact a_remove verify c_commit finish
permutation c_compact a_remove verify c_rollback finish
permutation c_compact a_put verify c_commit finish
permutation c_compact a_put verify c_rollback finish
permutation c_compact a_drop verify c_commit finish
permutation c_compact a_drop verify c_rollback finish
permutation c_compact a_compact verify c_commit finish
permutation c_compact a_compact verify c_rollback finish

# Its snapshot still sees rows that are gone.
permutation a_snapshot c_compact c_commit a_add a_compact a_verify a_commit finish
permutation a_snapshot c_compact c_commit a_remove a_compact a_verify a_commit finish
permutation a_snapshot c_compact c_commit a_put a_compact a_verify a_commit finish
permutation a_snapshot c_compact c_commit a_drop a_compact a_verify a_commit finish
permutation a_snapshot c_commit b_add a_add a_compact a_verify a_commit finish
permutation a_snapshot c_commit b_drop a_add a_compact a_verify a_commit finish
permutation a_snapshot c_commit b_add a_remove a_compact a_verify a_commit finish
permutation a_snapshot c_commit b_drop a_remove a_compact a_verify a_commit finish

# A reader's snapshot outlives the rows that it sees.
permutation a_snapshot a_verify b_add c_compact c_commit b_drop a_verify a_commit finish

# Rows that the user has locked are left alone.
permutation c_lock a_add a_put a_compact verify c_commit finish
