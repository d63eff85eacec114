-- +goose Up
-- What lets a report read what is open, and not a book's history.

-- The balances that are not zero. An index that named the balance itself, or
-- a column generated from it, would be rewritten for every posting.
ALTER TABLE party_totals ADD COLUMN is_open INTEGER NOT NULL DEFAULT 1;
UPDATE party_totals SET is_open = 0 WHERE balance = 0;
CREATE INDEX party_totals_open ON party_totals (business_id, account_id, currency) WHERE is_open;

-- +goose StatementBegin
CREATE TRIGGER party_total_starts_empty AFTER INSERT ON party_totals WHEN new.balance = 0 BEGIN
    UPDATE party_totals SET is_open = 0 WHERE business_id = new.business_id AND party_id = new.party_id
        AND account_id = new.account_id AND currency = new.currency;
END;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE TRIGGER party_total_opens_or_empties AFTER UPDATE OF balance ON party_totals
WHEN new.is_open <> (new.balance <> 0) BEGIN
    UPDATE party_totals SET is_open = balance <> 0 WHERE business_id = new.business_id AND party_id = new.party_id
        AND account_id = new.account_id AND currency = new.currency;
END;
-- +goose StatementEnd

-- The few entries whose side does not say how they moved refund liabilities.
CREATE INDEX entries_irregular ON entries (business_id, date) WHERE type IN ('REVERSAL', 'UNCLAIMED');

CREATE INDEX refund_requests_of_customers ON refund_requests (business_id, currency) WHERE NOT to_holder;

-- The sum of the lines that an import brought.
ALTER TABLE bank_imports ADD COLUMN net INTEGER NOT NULL DEFAULT 0;
UPDATE bank_imports SET net = (
    SELECT coalesce(sum(l.amount), 0) FROM bank_lines l
    WHERE l.business_id = bank_imports.business_id AND l.import_id = bank_imports.id);
