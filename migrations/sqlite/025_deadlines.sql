-- +goose Up

-- On a receivable, the party's latest spell in credit. Where it has no first day, only the lines can tell.
ALTER TABLE party_totals ADD COLUMN in_credit_since TEXT;
ALTER TABLE party_totals ADD COLUMN in_credit_until TEXT;
UPDATE party_totals SET in_credit_until = last_date WHERE last_date IS NOT NULL;

-- The dates that opening balances had in the earlier books. The id is that of the balance's entry.
CREATE TABLE balance_dates (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    since TEXT NOT NULL,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;

-- The latest is in force.
CREATE TABLE calendars (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    weekdays TEXT NOT NULL,
    federal_holidays INTEGER NOT NULL,
    holidays TEXT,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;

-- A request that came with a holder's refund has that refund's id.
CREATE TABLE refund_requests (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    party_id TEXT NOT NULL,
    to_holder INTEGER NOT NULL,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    requested_at INTEGER NOT NULL,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    withdrawn_at INTEGER,
    PRIMARY KEY (business_id, id),
    CONSTRAINT refund_request_is_not_negative CHECK (amount >= 0)
) STRICT, WITHOUT ROWID;
CREATE INDEX refund_requests_by_party ON refund_requests (business_id, party_id);

CREATE TABLE refund_runs (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    date TEXT NOT NULL,
    older_than_days INTEGER NOT NULL,
    method TEXT,
    minimum INTEGER NOT NULL,
    ach_refunds INTEGER NOT NULL,
    cheque_refunds INTEGER NOT NULL,
    total INTEGER NOT NULL,
    left_out_count INTEGER NOT NULL,
    left_out TEXT,
    finished_at INTEGER,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;

ALTER TABLE refunds ADD COLUMN requested_at INTEGER;
ALTER TABLE refunds ADD COLUMN run_id TEXT;
CREATE INDEX refunds_by_run ON refunds (business_id, run_id, id) WHERE run_id IS NOT NULL;

-- Payments of unclaimed property to a state.
CREATE TABLE remittances (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    state TEXT NOT NULL,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    moves INTEGER NOT NULL,
    method TEXT NOT NULL,
    cheque_number TEXT,
    remitted_at INTEGER NOT NULL,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    left_out TEXT,
    voided_at INTEGER,
    voided_on TEXT,
    voided_move_ids TEXT,
    PRIMARY KEY (business_id, id),
    CONSTRAINT remittance_is_positive CHECK (amount > 0 AND moves > 0)
) STRICT, WITHOUT ROWID;

ALTER TABLE unclaimed_moves ADD COLUMN state TEXT;
ALTER TABLE unclaimed_moves ADD COLUMN owed_since TEXT;
ALTER TABLE unclaimed_moves ADD COLUMN remittance_id TEXT;
ALTER TABLE unclaimed_moves ADD COLUMN remitted_at INTEGER;
ALTER TABLE unclaimed_moves ADD COLUMN voided_remittance_ids TEXT;
CREATE INDEX unclaimed_moves_by_remittance ON unclaimed_moves (business_id, remittance_id, id) WHERE remittance_id IS NOT NULL;
