-- +goose Up
-- The database's own defence of the journal, whatever program writes to it.
-- An entry's lines go in first, all in one statement, and then the entry.

-- +goose StatementBegin
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE check_violation USING MESSAGE = 'the journal is never changed: post a reversal';
END $$;
-- +goose StatementEnd

CREATE TRIGGER entries_never_change BEFORE UPDATE OR DELETE ON entries FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER lines_never_change BEFORE UPDATE OR DELETE ON lines FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- These stand apart, because Citus leaves a trigger that names TRUNCATE off its shards.
CREATE TRIGGER entries_are_kept BEFORE TRUNCATE ON entries FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER lines_are_kept BEFORE TRUNCATE ON lines FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- Requiring position 0 makes lines added to a posted entry collide with its own.
-- +goose StatementBegin
CREATE FUNCTION refuse_unbalanced_lines() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM added GROUP BY business_id, entry_number
        HAVING sum(amount) <> 0 OR min(currency COLLATE "C") <> max(currency COLLATE "C") OR min(position) <> 0
    ) THEN
        RAISE check_violation USING MESSAGE = 'an entry must balance, in one currency, with all its lines posted at once';
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd

CREATE TRIGGER lines_balance AFTER INSERT ON lines REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_unbalanced_lines();

-- Lines are read for one business at a time, which is how Citus finds their shard.
-- +goose StatementBegin
CREATE FUNCTION refuse_empty_entries() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    business uuid;
    numbers bigint[];
    currencies text[];
BEGIN
    FOR business, numbers, currencies IN
        SELECT business_id, array_agg(number), array_agg(currency) FROM added GROUP BY business_id, number / 100000
    LOOP
        IF EXISTS (
            SELECT FROM unnest(numbers, currencies) AS entry (number, currency) WHERE currency IS DISTINCT FROM (
                SELECT currency FROM lines WHERE business_id = business AND entry_number = entry.number AND position = 0)
        ) THEN
            RAISE check_violation USING MESSAGE = 'an entry must balance, in one currency, with all its lines posted at once';
        END IF;
    END LOOP;
    RETURN NULL;
END $$;
-- +goose StatementEnd

CREATE TRIGGER entries_have_lines AFTER INSERT ON entries REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_empty_entries();
