# A write of one id joins the newest row if it can, and goes on top of it if it cannot.
setup { CALL start(); CALL write('add', multiples(1, 1, 2)); }

session a
setup { BEGIN; }
step a_snapshot { DO $$ BEGIN END $$; }
step a_add { CALL write('add', ARRAY[0]); }
step a_remove { CALL write('remove', ARRAY[0]); }
step a_verify { CALL verify(); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_add { CALL write('add', ARRAY[0]); }
step b_remove { CALL write('remove', ARRAY[0]); }
step b_drop { CALL write('drop', NULL); }
step compact { CALL compact(); }

session reader
step verify { CALL verify(); }
step finish { CALL finish(); }

permutation a_add b_remove compact verify a_commit finish
permutation b_add a_remove b_add compact verify a_commit finish
permutation a_add b_drop compact verify a_commit finish
permutation a_add b_remove b_add a_remove compact a_commit finish
permutation a_remove b_add a_rollback finish
permutation a_snapshot b_add a_remove a_verify a_commit finish
permutation a_snapshot b_drop a_add a_verify a_commit finish
