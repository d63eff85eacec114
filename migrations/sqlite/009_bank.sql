-- +goose Up
-- A line on a clearing or bank account. Money in is positive.
CREATE TABLE open_items (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    kind TEXT NOT NULL,
    entry_id TEXT NOT NULL,
    entry_number INTEGER NOT NULL,
    position INTEGER NOT NULL,
    source_kind TEXT NOT NULL,
    source_id TEXT NOT NULL,
    document_id TEXT NOT NULL,
    account_id TEXT NOT NULL,
    party_id TEXT,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    date TEXT NOT NULL,
    cleared_on TEXT,
    cleared_by TEXT,
    cleared_by_id TEXT,
    reopened_on TEXT,
    PRIMARY KEY (business_id, id),
    CONSTRAINT item_is_cleared_whole CHECK ((cleared_on IS NULL) = (cleared_by_id IS NULL) AND (cleared_on IS NULL) = (cleared_by IS NULL)),
    CONSTRAINT item_is_not_cleared_before_its_date CHECK (cleared_on >= date)
) STRICT, WITHOUT ROWID;
CREATE INDEX open_items_by_document ON open_items (business_id, document_id);
CREATE INDEX open_items_by_account ON open_items (business_id, account_id, id) WHERE cleared_on IS NULL;
CREATE INDEX open_items_by_clearing ON open_items (business_id, account_id, cleared_on) WHERE cleared_on IS NOT NULL;

-- A bank account has the id of its ledger account.
CREATE TABLE bank_accounts (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    currency TEXT NOT NULL,
    sealed_number BLOB,
    suffix TEXT,
    originator TEXT,
    revision INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    PRIMARY KEY (business_id, id),
    FOREIGN KEY (business_id, id) REFERENCES accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;

CREATE TABLE bank_imports (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    bank_account_id TEXT NOT NULL,
    file_name TEXT,
    format TEXT NOT NULL,
    account_suffix TEXT,
    layout TEXT,
    currency TEXT NOT NULL,
    first_date TEXT,
    last_date TEXT,
    closing_balance INTEGER NOT NULL,
    closing_date TEXT,
    imported INTEGER NOT NULL,
    skipped INTEGER NOT NULL,
    warnings TEXT,
    status TEXT NOT NULL,
    key_id TEXT,
    withdrawn_at INTEGER,
    PRIMARY KEY (business_id, id),
    FOREIGN KEY (business_id, bank_account_id) REFERENCES bank_accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX bank_imports_by_account ON bank_imports (business_id, bank_account_id, id);

-- A line counts while its own import is IMPORTED, or one that skipped it is.
CREATE TABLE bank_lines (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    bank_account_id TEXT NOT NULL,
    import_id TEXT NOT NULL,
    currency TEXT NOT NULL,
    external_id TEXT,
    date TEXT NOT NULL,
    amount INTEGER NOT NULL,
    reference TEXT,
    description TEXT,
    counterparty TEXT,
    cheque_number TEXT,
    bank_id TEXT,
    other_references TEXT,
    source_line INTEGER NOT NULL,
    status TEXT NOT NULL,
    reason TEXT,
    suggestions TEXT,
    match_id TEXT,
    matched_on TEXT,
    reopened_on TEXT,
    rejected TEXT,
    PRIMARY KEY (business_id, id),
    CONSTRAINT bank_line_is_matched_whole CHECK ((match_id IS NULL) = (matched_on IS NULL)),
    CONSTRAINT bank_line_is_not_matched_before_its_date CHECK (matched_on >= date)
) STRICT, WITHOUT ROWID;
CREATE INDEX bank_lines_by_date ON bank_lines (business_id, bank_account_id, date, id);
CREATE INDEX bank_lines_by_import ON bank_lines (business_id, import_id);
CREATE INDEX bank_lines_by_external_id ON bank_lines (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX bank_lines_unmatched ON bank_lines (business_id, bank_account_id, date, id) WHERE matched_on IS NULL;
CREATE INDEX bank_lines_by_matching ON bank_lines (business_id, bank_account_id, matched_on) WHERE matched_on IS NOT NULL;

CREATE TABLE skipped_lines (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    import_id TEXT NOT NULL,
    line_id TEXT NOT NULL,
    external_id TEXT,
    date TEXT NOT NULL,
    amount INTEGER NOT NULL,
    reference TEXT,
    description TEXT,
    counterparty TEXT,
    cheque_number TEXT,
    bank_id TEXT,
    other_references TEXT,
    source_line INTEGER NOT NULL,
    forced_line_id TEXT,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
CREATE INDEX skipped_lines_by_import ON skipped_lines (business_id, import_id, id);
CREATE INDEX skipped_lines_by_line ON skipped_lines (business_id, line_id);

CREATE TABLE matches (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    line_id TEXT NOT NULL,
    bank_account_id TEXT NOT NULL,
    rule TEXT NOT NULL,
    reference TEXT,
    key_id TEXT,
    named_ids TEXT,
    item_ids TEXT,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    difference INTEGER NOT NULL,
    account_id TEXT,
    memo TEXT,
    date TEXT NOT NULL,
    entry_id TEXT,
    undone_on TEXT,
    undone_at INTEGER,
    undone_by TEXT,
    PRIMARY KEY (business_id, id),
    CONSTRAINT difference_has_an_account CHECK ((difference = 0) = (account_id IS NULL))
) STRICT, WITHOUT ROWID;
CREATE UNIQUE INDEX bank_lines_are_matched_once ON matches (business_id, line_id) WHERE undone_on IS NULL;
CREATE INDEX matches_undone_later ON matches (business_id, undone_on) WHERE undone_on > date;

CREATE TABLE payouts (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    processor TEXT,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    fee INTEGER NOT NULL,
    additional_refunds INTEGER NOT NULL,
    others TEXT,
    account_id TEXT NOT NULL,
    item_ids TEXT,
    completed_at INTEGER NOT NULL,
    date TEXT NOT NULL,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    voided_on TEXT,
    voided_at INTEGER,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
CREATE INDEX payouts_by_external_id ON payouts (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX payouts_by_time ON payouts (business_id, completed_at, id);
CREATE INDEX payouts_voided_later ON payouts (business_id, voided_on) WHERE voided_on > date;

CREATE TABLE ach_files (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    bank_account_id TEXT NOT NULL,
    reference_number TEXT,
    company_id TEXT NOT NULL,
    company_name TEXT NOT NULL,
    date TEXT NOT NULL,
    effective_date TEXT NOT NULL,
    payments INTEGER NOT NULL,
    total INTEGER NOT NULL,
    last_sequence INTEGER NOT NULL,
    batches TEXT NOT NULL,
    left_out TEXT,
    key_id TEXT,
    voided_at INTEGER,
    PRIMARY KEY (business_id, id),
    FOREIGN KEY (business_id, bank_account_id) REFERENCES bank_accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;

CREATE TABLE ach_contents (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    sealed BLOB NOT NULL,
    PRIMARY KEY (business_id, id),
    FOREIGN KEY (business_id, id) REFERENCES ach_files (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;

CREATE TABLE ach_entries (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    file_id TEXT NOT NULL,
    batch_id TEXT NOT NULL,
    payment_id TEXT NOT NULL,
    refund_id TEXT NOT NULL,
    source_id TEXT NOT NULL,
    trace TEXT NOT NULL,
    amount INTEGER NOT NULL,
    PRIMARY KEY (business_id, file_id, id),
    CONSTRAINT trace_is_never_reused UNIQUE (business_id, trace),
    FOREIGN KEY (business_id, file_id) REFERENCES ach_files (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX ach_entries_by_batch ON ach_entries (business_id, batch_id);

CREATE TABLE ach_returns (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    file_name TEXT,
    date TEXT NOT NULL,
    returned TEXT,
    repeated TEXT,
    unplaced TEXT,
    notices TEXT,
    key_id TEXT,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
