-- +goose Up
-- Each close and each reopening of a book. balances is the trial balance at a close.
CREATE TABLE closings (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    action TEXT NOT NULL,
    through TEXT,
    was_through TEXT,
    entry_number INTEGER NOT NULL,
    hash BLOB NOT NULL,
    balances TEXT,
    reason TEXT,
    key_id TEXT,
    PRIMARY KEY (business_id, id),
    CONSTRAINT reopening_has_a_reason CHECK (action = 'CLOSED' OR reason IS NOT NULL)
) STRICT, WITHOUT ROWID;

-- How much more the parties in credit on a receivable were owed at the end of
-- a day than at its start, and the first entry with a line there on that day.
CREATE TABLE owed_totals (
    business_id TEXT NOT NULL,
    account_id TEXT NOT NULL,
    currency TEXT NOT NULL,
    date TEXT NOT NULL,
    change INTEGER NOT NULL,
    first_entry INTEGER NOT NULL,
    PRIMARY KEY (business_id, account_id, currency, date)
) STRICT, WITHOUT ROWID;

-- On a receivable, the date of the party's latest line, or NULL if that is not known.
ALTER TABLE party_totals ADD COLUMN last_date TEXT;
