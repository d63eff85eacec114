-- +goose Up
-- What lets a report read what is open, and not a book's history.

-- The balances that are not zero. An index that named the balance itself would get an entry for every posting.
ALTER TABLE party_totals ADD COLUMN is_open boolean NOT NULL GENERATED ALWAYS AS (balance <> 0) STORED;
CREATE INDEX party_totals_open ON party_totals (business_id, account_id, currency) WHERE is_open;

-- The few entries whose side does not say how they moved refund liabilities.
CREATE INDEX entries_irregular ON entries (business_id, date) WHERE type IN ('REVERSAL', 'UNCLAIMED');

CREATE INDEX refund_requests_of_customers ON refund_requests (business_id, currency) WHERE NOT to_holder;

-- The sum of the lines that an import brought.
ALTER TABLE bank_imports ADD COLUMN net bigint NOT NULL DEFAULT 0;
UPDATE bank_imports SET net = (
    SELECT coalesce(sum(l.amount), 0) FROM bank_lines l
    WHERE l.business_id = bank_imports.business_id AND l.import_id = bank_imports.id);
