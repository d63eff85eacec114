-- +goose Up

ALTER TABLE openings ADD COLUMN status text NOT NULL DEFAULT 'LOADED';
ALTER TABLE openings ADD COLUMN fault text;
ALTER TABLE openings ADD COLUMN key_id uuid;
ALTER TABLE openings ADD COLUMN advanced_at timestamptz;
CREATE INDEX openings_unfinished ON openings (business_id, id) WHERE status = 'POSTING';

-- What a large load of opening balances keeps other writes from taking. id is the business's.
ALTER TABLE businesses ADD COLUMN reserved_until timestamptz;
CREATE TABLE reservations (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    token uuid,
    claims bytea,
    PRIMARY KEY (business_id, id)
);
