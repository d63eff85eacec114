-- +goose Up
ALTER TABLE payment_sources ADD COLUMN return_code TEXT;
ALTER TABLE ach_entries ADD COLUMN dispute_code TEXT;
ALTER TABLE ach_returns ADD COLUMN dishonoured TEXT;

-- An account in a company's own name is the company's, though its owner was INDIVIDUAL by default.
UPDATE payment_sources SET owner = 'BUSINESS' WHERE EXISTS (
    SELECT 1 FROM customers c WHERE c.business_id = payment_sources.business_id AND c.id = payment_sources.party_id
        AND lower(c.company_name) = lower(payment_sources.name)
        AND lower(c.company_name) <> lower(coalesce(c.individual_name, '')));

-- A payment source's details as they were until a notice of change.
CREATE TABLE source_changes (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    source_id TEXT NOT NULL,
    code TEXT NOT NULL,
    trace TEXT NOT NULL,
    name TEXT,
    type TEXT NOT NULL,
    routing_number TEXT NOT NULL,
    sealed_number BLOB NOT NULL,
    suffix TEXT NOT NULL,
    key_id TEXT,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
CREATE INDEX source_changes_by_source ON source_changes (business_id, source_id);

-- A book counts as restored until it has a row with the mark that last_restore gives.
CREATE TABLE restore_confirmations (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    mark TEXT NOT NULL,
    date TEXT NOT NULL,
    already_sent TEXT,
    last_sequence INTEGER NOT NULL,
    skipped_files INTEGER NOT NULL,
    key_id TEXT,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;

CREATE VIEW last_restore AS
    SELECT coalesce((SELECT value FROM settings WHERE name = 'restore_mark'), '') AS mark;
