-- +goose Up

-- What an account is called in the general ledger that exports are for.
ALTER TABLE accounts ADD COLUMN mapped_code text;
ALTER TABLE accounts ADD COLUMN mapped_name text;

-- A hand-off has the entries up to through_entry that are dated by end_date, and that no earlier one has.
CREATE TABLE hand_offs (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text,
    number bigint NOT NULL,
    end_date date NOT NULL,
    through_entry bigint NOT NULL,
    format text NOT NULL,
    settings text NOT NULL,
    name text NOT NULL,
    files text NOT NULL,
    totals text NOT NULL,
    warnings text,
    key_id uuid,
    PRIMARY KEY (business_id, id)
);
CREATE UNIQUE INDEX hand_offs_are_numbered_once ON hand_offs (business_id, number);

CREATE TABLE hand_off_contents (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    files text NOT NULL,
    PRIMARY KEY (business_id, id)
);
