-- +goose Up

CREATE TABLE bank_rules (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    name text NOT NULL,
    priority bigint NOT NULL,
    bank_account_id uuid,
    direction text,
    text text,
    counterparty text,
    amount_min bigint NOT NULL,
    amount_max bigint NOT NULL,
    account_id uuid NOT NULL,
    memo text,
    tags text,
    updated_at timestamptz NOT NULL,
    removed_at timestamptz,
    PRIMARY KEY (business_id, id)
);

ALTER TABLE matches ADD COLUMN bank_rule_id uuid;
CREATE INDEX matches_by_bank_rule ON matches (business_id, bank_rule_id) WHERE bank_rule_id IS NOT NULL;

-- The lines that were matched together, where a bank split a payment.
ALTER TABLE matches ADD COLUMN line_ids text;

-- No rule takes a line whose match or booking a person has undone.
ALTER TABLE bank_lines ADD COLUMN was_undone boolean NOT NULL DEFAULT false;
UPDATE bank_lines SET was_undone = true
WHERE (business_id, id) IN (SELECT business_id, line_id FROM matches WHERE undone_on IS NOT NULL);
