-- +goose Up

-- What an account is called in the general ledger that exports are for.
ALTER TABLE accounts ADD COLUMN mapped_code TEXT;
ALTER TABLE accounts ADD COLUMN mapped_name TEXT;

-- A hand-off has the entries up to through_entry that are dated by end_date, and that no earlier one has.
CREATE TABLE hand_offs (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    number INTEGER NOT NULL,
    end_date TEXT NOT NULL,
    through_entry INTEGER NOT NULL,
    format TEXT NOT NULL,
    settings TEXT NOT NULL,
    name TEXT NOT NULL,
    files TEXT NOT NULL,
    totals TEXT NOT NULL,
    warnings TEXT,
    key_id TEXT,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
CREATE UNIQUE INDEX hand_offs_are_numbered_once ON hand_offs (business_id, number);

CREATE TABLE hand_off_contents (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    files TEXT NOT NULL,
    PRIMARY KEY (business_id, id)
) STRICT;
