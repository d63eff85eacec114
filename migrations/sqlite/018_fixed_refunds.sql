-- +goose Up

-- A refund of a charge or of a credit account is undone with its one payment.
ALTER TABLE refunds ADD COLUMN is_fixed INTEGER NOT NULL DEFAULT 0;
UPDATE refunds SET is_fixed = 1 WHERE origin <> 'LAYER';
CREATE INDEX refunds_back_in_balance ON refunds (business_id, party_id)
    WHERE undone_at IS NOT NULL AND kind IN ('CREDIT_BALANCE_REFUND', 'PAYMENT_REFUND');

-- It is NULL until a business is edited.
ALTER TABLE businesses ADD COLUMN edited_at INTEGER;

-- Where it is NULL, the date is that of the entry which opened the account.
ALTER TABLE bank_accounts ADD COLUMN opening_date TEXT;
