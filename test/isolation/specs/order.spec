# Writes take effect in the order of their calls, whenever they commit and whatever is compacted in
# between. No step waits or fails.
setup { CALL start(); CALL write('add', multiples(5)); }

session a
setup { BEGIN; }
step a_add { CALL writes('add', 2); }
step a_remove { CALL writes('remove', 3); }
step a_put { CALL write('put', multiples(7)); }
step a_drop { CALL write('drop', NULL); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_add { CALL writes('add', 3); }
step b_remove { CALL writes('remove', 2); }
step b_put { CALL write('put', multiples(4)); }
step b_drop { CALL write('drop', NULL); }

session c
step c_begin { BEGIN; }
step compact { CALL compact(); }
step c_commit { COMMIT; }

session reader
step verify { CALL verify(); }
step finish { CALL finish(); }

# The earlier write commits after the later one has been compacted.
permutation a_add b_add compact verify a_commit finish
permutation a_add b_remove compact verify a_commit finish
permutation a_add b_put compact verify a_commit finish
permutation a_add b_drop compact verify a_commit finish
permutation a_remove b_add compact verify a_commit finish
permutation a_remove b_remove compact verify a_commit finish
permutation a_remove b_put compact verify a_commit finish
permutation a_remove b_drop compact verify a_commit finish
permutation a_put b_add compact verify a_commit finish
permutation a_put b_remove compact verify a_commit finish
permutation a_put b_put compact verify a_commit finish
permutation a_put b_drop compact verify a_commit finish
permutation a_drop b_add compact verify a_commit finish
permutation a_drop b_remove compact verify a_commit finish
permutation a_drop b_put compact verify a_commit finish
permutation a_drop b_drop compact verify a_commit finish

# It commits while a compaction is open.
permutation a_add b_remove c_begin compact a_commit verify c_commit finish
permutation a_remove b_add c_begin compact a_commit verify c_commit finish
permutation a_put b_add c_begin compact a_commit verify c_commit finish
permutation a_drop b_put c_begin compact a_commit verify c_commit finish
permutation a_add b_drop c_begin compact a_commit verify c_commit finish
permutation a_remove b_put c_begin compact a_commit verify c_commit finish
permutation a_put b_put c_begin compact a_commit verify c_commit finish
permutation a_drop b_add c_begin compact a_commit verify c_commit finish

# It rolls back, with what it had compacted.
permutation a_add b_remove compact a_rollback finish
permutation a_remove b_remove compact a_rollback finish
permutation a_put b_remove compact a_rollback finish
permutation a_drop b_remove compact a_rollback finish

# It writes again, on top of the other's write and with a snapshot that may not see that.
permutation a_add b_remove a_add verify a_commit finish
permutation a_add b_put a_remove verify a_commit finish
permutation a_add b_add a_put verify a_commit finish
permutation a_add b_add a_drop verify a_commit finish
