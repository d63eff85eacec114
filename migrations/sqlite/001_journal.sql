-- +goose Up
-- An empty text, id, date or time is stored as NULL. Amounts are minor units,
-- and times are microseconds since 1970.
-- Every key and index of a business's table leads with business_id. Foreign
-- keys are deferred, so that a batch may write its tables in any order.

CREATE TABLE settings (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE businesses (
    id TEXT PRIMARY KEY,
    created_at INTEGER NOT NULL,
    external_id TEXT UNIQUE,
    legal_name TEXT NOT NULL,
    currency TEXT NOT NULL,
    time_zone TEXT NOT NULL,
    us_state TEXT,
    entity_type TEXT,
    tin TEXT,
    country TEXT,
    phone_number TEXT,
    naics_code TEXT,
    activation_at INTEGER NOT NULL,
    default_reporting_basis TEXT NOT NULL,
    idempotency_key TEXT UNIQUE,
    fingerprint BLOB NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE api_keys (
    id TEXT PRIMARY KEY,
    created_at INTEGER NOT NULL,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    business_id TEXT REFERENCES businesses (id),
    secret_hash BLOB NOT NULL UNIQUE,
    revoked_at INTEGER,
    idempotency_key TEXT UNIQUE,
    fingerprint BLOB NOT NULL,
    CONSTRAINT only_admin_keys_have_no_business CHECK ((role = 'admin') = (business_id IS NULL))
) STRICT, WITHOUT ROWID;

-- A book's row is the lock that its writer holds. Each change gives it a new
-- revision. One that does not follow the stored revision gives NULL, and so fails.
CREATE TABLE books (
    business_id TEXT PRIMARY KEY REFERENCES businesses (id),
    entry_number INTEGER NOT NULL,
    hash BLOB NOT NULL,
    event_number INTEGER NOT NULL,
    last_id TEXT,
    turnover INTEGER NOT NULL,
    chart_version TEXT NOT NULL,
    closed_through TEXT,
    revision TEXT NOT NULL,
    follows TEXT
) STRICT, WITHOUT ROWID;

CREATE TABLE accounts (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    parent_id TEXT,
    name TEXT NOT NULL,
    stable_name TEXT,
    number TEXT,
    type TEXT NOT NULL,
    subtype TEXT,
    normality TEXT NOT NULL,
    purpose TEXT,
    built_in INTEGER NOT NULL,
    archived_at INTEGER,
    PRIMARY KEY (business_id, id),
    UNIQUE (business_id, stable_name),
    FOREIGN KEY (business_id, parent_id) REFERENCES accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;

CREATE TABLE entries (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    number INTEGER NOT NULL,
    external_id TEXT,
    type TEXT NOT NULL,
    movement TEXT,
    currency TEXT NOT NULL,
    entry_at INTEGER NOT NULL,
    date TEXT NOT NULL,
    key_id TEXT,
    created_by TEXT,
    source_kind TEXT NOT NULL,
    source_id TEXT NOT NULL,
    part_id TEXT,
    reversal_of_id TEXT,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    hash BLOB NOT NULL,
    PRIMARY KEY (business_id, number),
    UNIQUE (business_id, id)
) STRICT, WITHOUT ROWID;
CREATE INDEX entries_by_source ON entries (business_id, source_id);
CREATE INDEX entries_by_time ON entries (business_id, entry_at, number);
CREATE UNIQUE INDEX entries_are_reversed_once ON entries (business_id, reversal_of_id) WHERE reversal_of_id IS NOT NULL;
CREATE INDEX entries_by_external_id ON entries (business_id, external_id) WHERE external_id IS NOT NULL;

-- A debit is positive and a credit negative.
CREATE TABLE lines (
    business_id TEXT NOT NULL,
    entry_number INTEGER NOT NULL,
    position INTEGER NOT NULL,
    account_id TEXT NOT NULL,
    party_id TEXT,
    invoice_id TEXT,
    currency TEXT NOT NULL,
    date TEXT NOT NULL,
    amount INTEGER NOT NULL,
    memo TEXT,
    tags TEXT,
    PRIMARY KEY (business_id, entry_number, position),
    CONSTRAINT line_is_not_zero CHECK (amount <> 0),
    FOREIGN KEY (business_id, entry_number) REFERENCES entries (business_id, number) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX lines_by_account ON lines (business_id, account_id, date, entry_number);
CREATE INDEX lines_by_party ON lines (business_id, party_id, entry_number) WHERE party_id IS NOT NULL;

-- Every line adds to a row here, so this one foreign key covers the lines' accounts too.
CREATE TABLE daily_totals (
    business_id TEXT NOT NULL,
    account_id TEXT NOT NULL,
    currency TEXT NOT NULL,
    date TEXT NOT NULL,
    debit INTEGER NOT NULL,
    credit INTEGER NOT NULL,
    PRIMARY KEY (business_id, account_id, currency, date),
    FOREIGN KEY (business_id, account_id) REFERENCES accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;

CREATE TABLE party_totals (
    business_id TEXT NOT NULL,
    party_id TEXT NOT NULL,
    account_id TEXT NOT NULL,
    currency TEXT NOT NULL,
    balance INTEGER NOT NULL,
    PRIMARY KEY (business_id, party_id, account_id, currency)
) STRICT, WITHOUT ROWID;

-- Idempotency keys, tokens and external ids, each named with its kind.
CREATE TABLE claims (
    business_id TEXT NOT NULL,
    name TEXT NOT NULL,
    fingerprint BLOB NOT NULL,
    object_id TEXT NOT NULL,
    PRIMARY KEY (business_id, name)
) STRICT, WITHOUT ROWID;

CREATE TABLE events (
    business_id TEXT NOT NULL,
    number INTEGER NOT NULL,
    type TEXT NOT NULL,
    object_id TEXT NOT NULL,
    parent_id TEXT,
    status TEXT,
    amount INTEGER NOT NULL,
    currency TEXT,
    key_id TEXT,
    created_at INTEGER NOT NULL,
    PRIMARY KEY (business_id, number)
) STRICT, WITHOUT ROWID;
