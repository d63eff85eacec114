-- +goose Up

-- The events that are already stored are not stamped, and so keep their ids.
ALTER TABLE events ADD COLUMN stamped INTEGER NOT NULL DEFAULT 0;
ALTER TABLE events ADD COLUMN external_id TEXT;
ALTER TABLE events ADD COLUMN return_code TEXT;

ALTER TABLE webhooks ADD COLUMN types TEXT;
ALTER TABLE webhooks ADD COLUMN old_secret_until INTEGER;
ALTER TABLE deliveries ADD COLUMN disabled_at INTEGER;

CREATE INDEX refunds_by_update ON refunds (business_id, updated_at);
CREATE INDEX refund_payments_by_update ON refund_payments (business_id, updated_at);
