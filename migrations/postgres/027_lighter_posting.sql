-- +goose Up
-- An external id's claim names its refund.
DROP INDEX refunds_by_external_id;

-- PostgreSQL stores equal keys once, so this takes a tenth of the room of a key for each entry.
DROP INDEX lines_by_account;
CREATE INDEX lines_by_account ON lines (business_id, account_id, date, (entry_number / 1024));

-- A foreign key is checked for each line. Two guards now prove for a whole batch that every line has its entry:
-- no line is beyond its book's head, and the head moves only over entries that are there at the commit.
ALTER TABLE lines DROP CONSTRAINT lines_business_id_entry_number_fkey;

-- +goose StatementBegin
CREATE FUNCTION refuse_lines_beyond_head() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    business uuid;
    lowest bigint;
    highest bigint;
BEGIN
    FOR business, lowest, highest IN
        SELECT business_id, min(entry_number), max(entry_number) FROM added GROUP BY business_id
    LOOP
        IF lowest < 1 OR NOT EXISTS (SELECT FROM books WHERE business_id = business AND entry_number >= highest) THEN
            RAISE foreign_key_violation USING MESSAGE = 'a line must belong to an entry up to its book''s last';
        END IF;
    END LOOP;
    RETURN NULL;
END $$;
-- +goose StatementEnd

CREATE TRIGGER lines_have_entries AFTER INSERT ON lines REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_lines_beyond_head();

-- +goose StatementBegin
CREATE FUNCTION refuse_missing_entries() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    business uuid := NEW.business_id;
    was bigint := CASE WHEN OLD.business_id = business THEN OLD.entry_number ELSE 0 END;
    head bigint := NEW.entry_number;
BEGIN
    IF head - was <> (SELECT count(*) FROM entries WHERE business_id = business AND number > was AND number <= head) THEN
        RAISE foreign_key_violation USING MESSAGE = 'a book must have every entry up to its last, which never goes back';
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd

CREATE CONSTRAINT TRIGGER entries_have_no_gaps AFTER INSERT OR UPDATE ON books DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION refuse_missing_entries();
