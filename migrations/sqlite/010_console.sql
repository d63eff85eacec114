-- +goose Up
-- A signed-in browser. Like a key, it stands outside any book.
CREATE TABLE sign_ins (
    secret_hash BLOB PRIMARY KEY,
    key_id TEXT NOT NULL REFERENCES api_keys (id),
    business_id TEXT NOT NULL REFERENCES businesses (id),
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

-- People search by what they know a thing as.
CREATE INDEX customers_by_individual_name ON customers (business_id, lower(individual_name)) WHERE individual_name IS NOT NULL;
CREATE INDEX customers_by_company_name ON customers (business_id, lower(company_name)) WHERE company_name IS NOT NULL;
CREATE INDEX invoices_by_number ON invoices (business_id, number) WHERE number IS NOT NULL;

-- What still needs a person is found without reading all that does not.
CREATE INDEX refunds_still_owed ON refunds (business_id, completed_at, id) WHERE status IN ('SENT', 'PARTIALLY_PAID');
CREATE INDEX transitions_to_returned ON transitions (business_id, payment_id) WHERE status = 'RETURNED';
