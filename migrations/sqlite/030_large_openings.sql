-- +goose Up

ALTER TABLE openings ADD COLUMN status TEXT NOT NULL DEFAULT 'LOADED';
ALTER TABLE openings ADD COLUMN fault TEXT;
ALTER TABLE openings ADD COLUMN key_id TEXT;
ALTER TABLE openings ADD COLUMN advanced_at INTEGER;
CREATE INDEX openings_unfinished ON openings (business_id, id) WHERE status = 'POSTING';

-- What a large load of opening balances keeps other writes from taking. id is the business's.
ALTER TABLE businesses ADD COLUMN reserved_until INTEGER;
CREATE TABLE reservations (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    token TEXT,
    claims BLOB,
    PRIMARY KEY (business_id, id)
) STRICT;
