# A writer that has its number and no row yet. A trigger stops it there.
setup {
    CALL start(); CALL write('add', multiples(5));
    CREATE OR REPLACE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        IF current_setting('test.stall', true) = 'on' THEN PERFORM pg_advisory_xact_lock(1); END IF;
        RETURN NEW;
    END $$;
    CREATE TRIGGER stall BEFORE INSERT ON s FOR EACH ROW EXECUTE FUNCTION stall();
}

session a
setup { SET test.stall = on; }
step a_add {
    DO $$ BEGIN
        INSERT INTO log (verb, ids) VALUES ('add', multiples(2));
        PERFORM ist_store_add('s', 'k', multiples(2));
    END $$;
}

session b
setup { DO $$ BEGIN PERFORM pg_advisory_lock(1); END $$; }
step b_remove { CALL writes('remove', 3); }
step b_drop { CALL write('drop', NULL); }
step compact { CALL compact(); }
step release { DO $$ BEGIN PERFORM pg_advisory_unlock(1); END $$; }

session reader
step verify { CALL verify(); }
step finish { CALL finish(); }

permutation a_add b_remove compact verify release finish
permutation a_add b_drop compact verify release finish
