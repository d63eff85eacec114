-- +goose Up
ALTER TABLE payment_sources ADD COLUMN return_code text;
ALTER TABLE ach_entries ADD COLUMN dispute_code text;
ALTER TABLE ach_returns ADD COLUMN dishonoured text;

-- An account in a company's own name is the company's, though its owner was INDIVIDUAL by default.
UPDATE payment_sources SET owner = 'BUSINESS' WHERE EXISTS (
    SELECT 1 FROM customers c WHERE c.business_id = payment_sources.business_id AND c.id = payment_sources.party_id
        AND lower(c.company_name) = lower(payment_sources.name)
        AND lower(c.company_name) <> lower(coalesce(c.individual_name, '')));

-- A payment source's details as they were until a notice of change.
CREATE TABLE source_changes (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    source_id uuid NOT NULL,
    code text NOT NULL,
    trace text NOT NULL,
    name text,
    type text NOT NULL,
    routing_number text NOT NULL,
    sealed_number bytea NOT NULL,
    suffix text NOT NULL,
    key_id uuid,
    PRIMARY KEY (business_id, id)
);
CREATE INDEX source_changes_by_source ON source_changes (business_id, source_id);

-- A book counts as restored until it has a row with the mark that last_restore gives.
CREATE TABLE restore_confirmations (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    mark text NOT NULL,
    date date NOT NULL,
    already_sent text,
    last_sequence bigint NOT NULL,
    skipped_files bigint NOT NULL,
    key_id uuid,
    PRIMARY KEY (business_id, id)
);

-- A dump holds this view's query and not its row, so each pg_restore draws a new id. A standby and
-- pg_upgrade keep the row. It starts empty, since a migration's version is recorded after it has run.
CREATE MATERIALIZED VIEW restored_dump AS
    SELECT gen_random_uuid() AS id WHERE EXISTS (SELECT FROM schema_versions WHERE version_id = 13);

CREATE VIEW last_restore AS
    SELECT concat((SELECT value FROM settings WHERE name = 'restore_mark'), (SELECT id FROM restored_dump)) AS mark;
