-- +goose Up
-- The database's own defence of the journal, whatever program writes to it.
-- SQLite has no deferred triggers, so an entry's lines go in first, under
-- their deferred foreign key, and the entry's insert checks them.

-- +goose StatementBegin
CREATE TRIGGER entries_never_change BEFORE UPDATE ON entries BEGIN
    SELECT RAISE(ABORT, 'the journal is never changed: post a reversal');
END;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE TRIGGER entries_never_go BEFORE DELETE ON entries BEGIN
    SELECT RAISE(ABORT, 'the journal is never changed: post a reversal');
END;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE TRIGGER lines_never_change BEFORE UPDATE ON lines BEGIN
    SELECT RAISE(ABORT, 'the journal is never changed: post a reversal');
END;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE TRIGGER lines_never_go BEFORE DELETE ON lines BEGIN
    SELECT RAISE(ABORT, 'the journal is never changed: post a reversal');
END;
-- +goose StatementEnd

-- INSERT OR REPLACE skips delete triggers, so an insert must not meet a posted row either.
-- As on PostgreSQL, a refusal ends the transaction, so the lines of a refused entry go with it.
-- +goose StatementBegin
CREATE TRIGGER entries_balance BEFORE INSERT ON entries BEGIN
    SELECT RAISE(ROLLBACK, 'the journal is never changed: post a reversal')
    WHERE EXISTS (SELECT 1 FROM entries WHERE business_id = NEW.business_id AND number = NEW.number)
       OR EXISTS (SELECT 1 FROM entries WHERE business_id = NEW.business_id AND id = NEW.id)
       OR EXISTS (SELECT 1 FROM entries WHERE business_id = NEW.business_id AND reversal_of_id = NEW.reversal_of_id);
    SELECT RAISE(ROLLBACK, 'an entry must balance, in one currency, with all its lines posted at once')
    WHERE (SELECT count(*) = 0 OR sum(amount) <> 0 OR sum(currency <> NEW.currency) > 0
           FROM lines WHERE business_id = NEW.business_id AND entry_number = NEW.number);
END;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE TRIGGER lines_come_first BEFORE INSERT ON lines BEGIN
    SELECT RAISE(ROLLBACK, 'an entry must balance, in one currency, with all its lines posted at once')
    WHERE EXISTS (SELECT 1 FROM entries WHERE business_id = NEW.business_id AND number = NEW.entry_number);
END;
-- +goose StatementEnd
