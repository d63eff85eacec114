-- +goose Up

-- The fields that the event changed, each before and after.
ALTER TABLE events ADD COLUMN changes text;

-- The two events of a new refund are left out, so that the audit trail adds nothing to what a refund stores.
CREATE INDEX events_by_object ON events (business_id, object_id)
WHERE type NOT IN ('refund.created', 'refund_payment.created');
CREATE INDEX events_by_parent ON events (business_id, parent_id) WHERE parent_id IS NOT NULL
AND type <> 'refund_payment.created' AND substr(type, 1, 7) NOT IN ('refund.', 'invoice');

-- +goose StatementBegin
CREATE FUNCTION refuse_change_of_events() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE check_violation USING MESSAGE = 'the audit trail is never changed';
END $$;
-- +goose StatementEnd

CREATE TRIGGER events_never_change BEFORE UPDATE OR DELETE ON events FOR EACH STATEMENT EXECUTE FUNCTION refuse_change_of_events();
CREATE TRIGGER events_are_kept BEFORE TRUNCATE ON events FOR EACH STATEMENT EXECUTE FUNCTION refuse_change_of_events();
