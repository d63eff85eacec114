-- +goose Up
-- Each close and each reopening of a book. balances is the trial balance at a close.
CREATE TABLE closings (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    action text NOT NULL,
    through date,
    was_through date,
    entry_number bigint NOT NULL,
    hash bytea NOT NULL,
    balances text,
    reason text,
    key_id uuid,
    PRIMARY KEY (business_id, id),
    CONSTRAINT reopening_has_a_reason CHECK (action = 'CLOSED' OR reason IS NOT NULL)
);

-- How much more the parties in credit on a receivable were owed at the end of
-- a day than at its start, and the first entry with a line there on that day.
CREATE TABLE owed_totals (
    business_id uuid NOT NULL,
    account_id uuid NOT NULL,
    currency text NOT NULL,
    date date NOT NULL,
    change bigint NOT NULL,
    first_entry bigint NOT NULL,
    PRIMARY KEY (business_id, account_id, currency, date)
) WITH (fillfactor = 70);

-- On a receivable, the date of the party's latest line, or NULL if that is not known.
ALTER TABLE party_totals ADD COLUMN last_date date;
