-- +goose Up

-- A refund of a charge or of a credit account is undone with its one payment.
ALTER TABLE refunds ADD COLUMN is_fixed boolean NOT NULL DEFAULT false;
UPDATE refunds SET is_fixed = true WHERE origin <> 'LAYER';
CREATE INDEX refunds_back_in_balance ON refunds (business_id, party_id)
    WHERE undone_at IS NOT NULL AND kind IN ('CREDIT_BALANCE_REFUND', 'PAYMENT_REFUND');

-- It is NULL until a business is edited.
ALTER TABLE businesses ADD COLUMN edited_at timestamptz;

-- Where it is NULL, the date is that of the entry which opened the account.
ALTER TABLE bank_accounts ADD COLUMN opening_date date;
