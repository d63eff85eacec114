-- +goose Up

CREATE TABLE bank_rules (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    name TEXT NOT NULL,
    priority INTEGER NOT NULL,
    bank_account_id TEXT,
    direction TEXT,
    text TEXT,
    counterparty TEXT,
    amount_min INTEGER NOT NULL,
    amount_max INTEGER NOT NULL,
    account_id TEXT NOT NULL,
    memo TEXT,
    tags TEXT,
    updated_at INTEGER NOT NULL,
    removed_at INTEGER,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;

ALTER TABLE matches ADD COLUMN bank_rule_id TEXT;
CREATE INDEX matches_by_bank_rule ON matches (business_id, bank_rule_id) WHERE bank_rule_id IS NOT NULL;

-- The lines that were matched together, where a bank split a payment.
ALTER TABLE matches ADD COLUMN line_ids TEXT;

-- No rule takes a line whose match or booking a person has undone.
ALTER TABLE bank_lines ADD COLUMN was_undone INTEGER NOT NULL DEFAULT 0;
UPDATE bank_lines SET was_undone = true
WHERE (business_id, id) IN (SELECT business_id, line_id FROM matches WHERE undone_on IS NOT NULL);
