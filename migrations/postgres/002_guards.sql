-- +goose Up
-- The database's own defence of the journal, whatever program writes to it.
-- An entry's lines go in first, all in one statement, and then the entry.

-- +goose StatementBegin
CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE check_violation USING MESSAGE = 'the journal is never changed: post a reversal';
END $$;
-- +goose StatementEnd

CREATE TRIGGER entries_never_change BEFORE UPDATE OR DELETE OR TRUNCATE ON entries
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER lines_never_change BEFORE UPDATE OR DELETE OR TRUNCATE ON lines
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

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

-- +goose StatementBegin
CREATE FUNCTION refuse_empty_entries() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM added WHERE currency IS DISTINCT FROM (
            SELECT currency FROM lines
            WHERE business_id = added.business_id AND entry_number = added.number AND position = 0)
    ) THEN
        RAISE check_violation USING MESSAGE = 'an entry must balance, in one currency, with all its lines posted at once';
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd

CREATE TRIGGER entries_have_lines AFTER INSERT ON entries REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_empty_entries();
