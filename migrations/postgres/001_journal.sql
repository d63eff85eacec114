-- +goose Up
-- An empty text, id, date or time is stored as NULL. Amounts are minor units.
-- Every key and index of a business's table leads with business_id. Foreign
-- keys are deferred, so that a batch may write its tables in any order.

CREATE TABLE settings (
    name text PRIMARY KEY,
    value text NOT NULL
);

CREATE TABLE businesses (
    id uuid PRIMARY KEY,
    created_at timestamptz NOT NULL,
    external_id text UNIQUE,
    legal_name text NOT NULL,
    currency text NOT NULL,
    time_zone text NOT NULL,
    us_state text,
    entity_type text,
    tin text,
    country text,
    phone_number text,
    naics_code text,
    activation_at timestamptz NOT NULL,
    default_reporting_basis text NOT NULL,
    idempotency_key text UNIQUE,
    fingerprint bytea NOT NULL
);

CREATE TABLE api_keys (
    id uuid PRIMARY KEY,
    created_at timestamptz NOT NULL,
    name text NOT NULL,
    role text NOT NULL,
    business_id uuid REFERENCES businesses (id),
    secret_hash bytea NOT NULL UNIQUE,
    revoked_at timestamptz,
    idempotency_key text UNIQUE,
    fingerprint bytea NOT NULL,
    CONSTRAINT only_admin_keys_have_no_business CHECK ((role = 'admin') = (business_id IS NULL))
);

-- A book's row is the lock that its writer holds. Each change gives it a new
-- revision. One that does not follow the stored revision gives NULL, and so fails.
CREATE TABLE books (
    business_id uuid PRIMARY KEY REFERENCES businesses (id),
    entry_number bigint NOT NULL,
    hash bytea NOT NULL,
    event_number bigint NOT NULL,
    last_id uuid,
    turnover bigint NOT NULL,
    chart_version uuid NOT NULL,
    closed_through date,
    revision uuid NOT NULL,
    follows uuid
);

CREATE TABLE accounts (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    parent_id uuid,
    name text NOT NULL,
    stable_name text,
    number text,
    type text NOT NULL,
    subtype text,
    normality text NOT NULL,
    purpose text,
    built_in boolean NOT NULL,
    archived_at timestamptz,
    PRIMARY KEY (business_id, id),
    UNIQUE (business_id, stable_name),
    FOREIGN KEY (business_id, parent_id) REFERENCES accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE entries (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    number bigint NOT NULL,
    external_id text COLLATE "C",
    type text NOT NULL,
    movement text,
    currency text NOT NULL,
    entry_at timestamptz NOT NULL,
    date date NOT NULL,
    key_id uuid,
    created_by text,
    source_kind text NOT NULL,
    source_id uuid NOT NULL,
    part_id uuid,
    reversal_of_id uuid,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    hash bytea NOT NULL,
    PRIMARY KEY (business_id, number),
    UNIQUE (business_id, id)
);
CREATE INDEX entries_by_source ON entries (business_id, source_id);
CREATE INDEX entries_by_time ON entries (business_id, entry_at, number);
CREATE UNIQUE INDEX entries_are_reversed_once ON entries (business_id, reversal_of_id) WHERE reversal_of_id IS NOT NULL;
CREATE INDEX entries_by_external_id ON entries (business_id, external_id) WHERE external_id IS NOT NULL;

-- A debit is positive and a credit negative.
CREATE TABLE lines (
    business_id uuid NOT NULL,
    entry_number bigint NOT NULL,
    position bigint NOT NULL,
    account_id uuid NOT NULL,
    party_id uuid,
    invoice_id uuid,
    currency text NOT NULL,
    date date NOT NULL,
    amount bigint NOT NULL,
    memo text,
    tags text,
    PRIMARY KEY (business_id, entry_number, position),
    CONSTRAINT line_is_not_zero CHECK (amount <> 0),
    FOREIGN KEY (business_id, entry_number) REFERENCES entries (business_id, number) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX lines_by_account ON lines (business_id, account_id, date, entry_number);
CREATE INDEX lines_by_party ON lines (business_id, party_id, entry_number) WHERE party_id IS NOT NULL;

-- Every line adds to a row here, so this one foreign key covers the lines' accounts too.
CREATE TABLE daily_totals (
    business_id uuid NOT NULL,
    account_id uuid NOT NULL,
    currency text NOT NULL,
    date date NOT NULL,
    debit bigint NOT NULL,
    credit bigint NOT NULL,
    PRIMARY KEY (business_id, account_id, currency, date),
    FOREIGN KEY (business_id, account_id) REFERENCES accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
) WITH (fillfactor = 70);

CREATE TABLE party_totals (
    business_id uuid NOT NULL,
    party_id uuid NOT NULL,
    account_id uuid NOT NULL,
    currency text NOT NULL,
    balance bigint NOT NULL,
    PRIMARY KEY (business_id, party_id, account_id, currency)
) WITH (fillfactor = 70);

-- Idempotency keys, tokens and external ids, each named with its kind.
CREATE TABLE claims (
    business_id uuid NOT NULL,
    name text COLLATE "C" NOT NULL,
    fingerprint bytea NOT NULL,
    object_id uuid NOT NULL,
    PRIMARY KEY (business_id, name)
);

CREATE TABLE events (
    business_id uuid NOT NULL,
    number bigint NOT NULL,
    type text NOT NULL,
    object_id uuid NOT NULL,
    parent_id uuid,
    status text,
    amount bigint NOT NULL,
    currency text,
    key_id uuid,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (business_id, number)
);
