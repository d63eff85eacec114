-- +goose Up

-- The events that are already stored are not stamped, and so keep their ids.
ALTER TABLE events ADD COLUMN stamped boolean NOT NULL DEFAULT false;
ALTER TABLE events ADD COLUMN external_id text;
ALTER TABLE events ADD COLUMN return_code text;

ALTER TABLE webhooks ADD COLUMN types text;
ALTER TABLE webhooks ADD COLUMN old_secret_until timestamptz;
ALTER TABLE deliveries ADD COLUMN disabled_at timestamptz;

CREATE INDEX refunds_by_update ON refunds (business_id, updated_at);
CREATE INDEX refund_payments_by_update ON refund_payments (business_id, updated_at);
