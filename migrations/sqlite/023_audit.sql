-- +goose Up

-- The fields that the event changed, each before and after.
ALTER TABLE events ADD COLUMN changes TEXT;

-- The two events of a new refund are left out, so that the audit trail adds nothing to what a refund stores.
CREATE INDEX events_by_object ON events (business_id, object_id)
WHERE type NOT IN ('refund.created', 'refund_payment.created');
CREATE INDEX events_by_parent ON events (business_id, parent_id) WHERE parent_id IS NOT NULL
AND type <> 'refund_payment.created' AND substr(type, 1, 7) NOT IN ('refund.', 'invoice');

-- +goose StatementBegin
CREATE TRIGGER events_never_change BEFORE UPDATE ON events BEGIN
    SELECT RAISE(ABORT, 'the audit trail is never changed');
END;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE TRIGGER events_never_go BEFORE DELETE ON events BEGIN
    SELECT RAISE(ABORT, 'the audit trail is never changed');
END;
-- +goose StatementEnd

-- INSERT OR REPLACE skips delete triggers, so an insert must not meet a stored row either.
-- +goose StatementBegin
CREATE TRIGGER events_are_not_replaced BEFORE INSERT ON events BEGIN
    SELECT RAISE(ABORT, 'the audit trail is never changed')
    WHERE EXISTS (SELECT 1 FROM events WHERE business_id = NEW.business_id AND number = NEW.number);
END;
-- +goose StatementEnd
