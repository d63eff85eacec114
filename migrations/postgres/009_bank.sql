-- +goose Up
-- A line on a clearing or bank account. Money in is positive.
CREATE TABLE open_items (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    kind text NOT NULL,
    entry_id uuid NOT NULL,
    entry_number bigint NOT NULL,
    position bigint NOT NULL,
    source_kind text NOT NULL,
    source_id uuid NOT NULL,
    document_id uuid NOT NULL,
    account_id uuid NOT NULL,
    party_id uuid,
    currency text NOT NULL,
    amount bigint NOT NULL,
    date date NOT NULL,
    cleared_on date,
    cleared_by text,
    cleared_by_id uuid,
    reopened_on date,
    PRIMARY KEY (business_id, id),
    CONSTRAINT item_is_cleared_whole CHECK ((cleared_on IS NULL) = (cleared_by_id IS NULL) AND (cleared_on IS NULL) = (cleared_by IS NULL)),
    CONSTRAINT item_is_not_cleared_before_its_date CHECK (cleared_on >= date)
);
CREATE INDEX open_items_by_document ON open_items (business_id, document_id);
CREATE INDEX open_items_by_account ON open_items (business_id, account_id, id) WHERE cleared_on IS NULL;
CREATE INDEX open_items_by_clearing ON open_items (business_id, account_id, cleared_on) WHERE cleared_on IS NOT NULL;

-- A bank account has the id of its ledger account.
CREATE TABLE bank_accounts (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    currency text NOT NULL,
    sealed_number bytea,
    suffix text,
    originator text,
    revision bigint NOT NULL,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (business_id, id),
    FOREIGN KEY (business_id, id) REFERENCES accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE bank_imports (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    bank_account_id uuid NOT NULL,
    file_name text,
    format text NOT NULL,
    account_suffix text,
    layout text,
    currency text NOT NULL,
    first_date date,
    last_date date,
    closing_balance bigint NOT NULL,
    closing_date date,
    imported bigint NOT NULL,
    skipped bigint NOT NULL,
    warnings text,
    status text NOT NULL,
    key_id uuid,
    withdrawn_at timestamptz,
    PRIMARY KEY (business_id, id),
    FOREIGN KEY (business_id, bank_account_id) REFERENCES bank_accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX bank_imports_by_account ON bank_imports (business_id, bank_account_id, id);

-- A line counts while its own import is IMPORTED, or one that skipped it is.
CREATE TABLE bank_lines (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    bank_account_id uuid NOT NULL,
    import_id uuid NOT NULL,
    currency text NOT NULL,
    external_id text COLLATE "C",
    date date NOT NULL,
    amount bigint NOT NULL,
    reference text,
    description text,
    counterparty text,
    cheque_number text,
    bank_id text,
    other_references text,
    source_line bigint NOT NULL,
    status text NOT NULL,
    reason text,
    suggestions text,
    match_id uuid,
    matched_on date,
    reopened_on date,
    rejected text,
    PRIMARY KEY (business_id, id),
    CONSTRAINT bank_line_is_matched_whole CHECK ((match_id IS NULL) = (matched_on IS NULL)),
    CONSTRAINT bank_line_is_not_matched_before_its_date CHECK (matched_on >= date)
);
CREATE INDEX bank_lines_by_date ON bank_lines (business_id, bank_account_id, date, id);
CREATE INDEX bank_lines_by_import ON bank_lines (business_id, import_id);
CREATE INDEX bank_lines_by_external_id ON bank_lines (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX bank_lines_unmatched ON bank_lines (business_id, bank_account_id, date, id) WHERE matched_on IS NULL;
CREATE INDEX bank_lines_by_matching ON bank_lines (business_id, bank_account_id, matched_on) WHERE matched_on IS NOT NULL;

CREATE TABLE skipped_lines (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    import_id uuid NOT NULL,
    line_id uuid NOT NULL,
    external_id text COLLATE "C",
    date date NOT NULL,
    amount bigint NOT NULL,
    reference text,
    description text,
    counterparty text,
    cheque_number text,
    bank_id text,
    other_references text,
    source_line bigint NOT NULL,
    forced_line_id uuid,
    PRIMARY KEY (business_id, id)
);
CREATE INDEX skipped_lines_by_import ON skipped_lines (business_id, import_id, id);
CREATE INDEX skipped_lines_by_line ON skipped_lines (business_id, line_id);

CREATE TABLE matches (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    line_id uuid NOT NULL,
    bank_account_id uuid NOT NULL,
    rule text NOT NULL,
    reference text,
    key_id uuid,
    named_ids text,
    item_ids text,
    currency text NOT NULL,
    amount bigint NOT NULL,
    difference bigint NOT NULL,
    account_id uuid,
    memo text,
    date date NOT NULL,
    entry_id uuid,
    undone_on date,
    undone_at timestamptz,
    undone_by uuid,
    PRIMARY KEY (business_id, id),
    CONSTRAINT difference_has_an_account CHECK ((difference = 0) = (account_id IS NULL))
);
CREATE UNIQUE INDEX bank_lines_are_matched_once ON matches (business_id, line_id) WHERE undone_on IS NULL;
CREATE INDEX matches_undone_later ON matches (business_id, undone_on) WHERE undone_on > date;

CREATE TABLE payouts (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    processor text,
    currency text NOT NULL,
    amount bigint NOT NULL,
    fee bigint NOT NULL,
    additional_refunds bigint NOT NULL,
    others text,
    account_id uuid NOT NULL,
    item_ids text,
    completed_at timestamptz NOT NULL,
    date date NOT NULL,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    voided_on date,
    voided_at timestamptz,
    PRIMARY KEY (business_id, id)
);
CREATE INDEX payouts_by_external_id ON payouts (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX payouts_by_time ON payouts (business_id, completed_at, id);
CREATE INDEX payouts_voided_later ON payouts (business_id, voided_on) WHERE voided_on > date;

CREATE TABLE ach_files (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    bank_account_id uuid NOT NULL,
    reference_number text,
    company_id text NOT NULL,
    company_name text NOT NULL,
    date date NOT NULL,
    effective_date date NOT NULL,
    payments bigint NOT NULL,
    total bigint NOT NULL,
    last_sequence bigint NOT NULL,
    batches text NOT NULL,
    left_out text,
    key_id uuid,
    voided_at timestamptz,
    PRIMARY KEY (business_id, id),
    FOREIGN KEY (business_id, bank_account_id) REFERENCES bank_accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE ach_contents (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    sealed bytea NOT NULL,
    PRIMARY KEY (business_id, id),
    FOREIGN KEY (business_id, id) REFERENCES ach_files (business_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE ach_entries (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    file_id uuid NOT NULL,
    batch_id uuid NOT NULL,
    payment_id uuid NOT NULL,
    refund_id uuid NOT NULL,
    source_id uuid NOT NULL,
    trace text COLLATE "C" NOT NULL,
    amount bigint NOT NULL,
    PRIMARY KEY (business_id, file_id, id),
    CONSTRAINT trace_is_never_reused UNIQUE (business_id, trace),
    FOREIGN KEY (business_id, file_id) REFERENCES ach_files (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX ach_entries_by_batch ON ach_entries (business_id, batch_id);

CREATE TABLE ach_returns (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    file_name text,
    date date NOT NULL,
    returned text,
    repeated text,
    unplaced text,
    notices text,
    key_id uuid,
    PRIMARY KEY (business_id, id)
);
