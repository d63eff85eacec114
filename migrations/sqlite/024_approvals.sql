-- +goose Up

-- Every policy that a business has had. The one in force is repeated on the business, which servers keep in memory.
CREATE TABLE approval_policies (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    refunds_over TEXT,
    goodwill_over TEXT,
    payee_accounts INTEGER NOT NULL,
    payment_files INTEGER NOT NULL,
    key_id TEXT,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
ALTER TABLE businesses ADD COLUMN approval_policy TEXT;

CREATE TABLE approvals (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    subject TEXT NOT NULL,
    object_id TEXT NOT NULL,
    refund_id TEXT,
    party_id TEXT,
    reason TEXT NOT NULL,
    currency TEXT,
    amount INTEGER NOT NULL,
    raised_from INTEGER NOT NULL,
    policy_id TEXT NOT NULL,
    destinations TEXT,
    unstopped TEXT,
    makers TEXT,
    requested_by TEXT,
    status TEXT NOT NULL,
    closing_id TEXT,
    closed_at INTEGER,
    closed_by TEXT,
    note TEXT,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
CREATE INDEX approvals_by_object ON approvals (business_id, object_id);
CREATE INDEX approvals_pending ON approvals (business_id, id) WHERE status = 'PENDING';

-- One row for each party, under its id.
CREATE TABLE refund_tallies (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    recent TEXT,
    granted TEXT,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;

-- All of these are NULL in a book that has no policy.
ALTER TABLE refunds ADD COLUMN approval_id TEXT;
ALTER TABLE refunds ADD COLUMN approval_status TEXT;
ALTER TABLE refunds ADD COLUMN policy_id TEXT;
ALTER TABLE refunds ADD COLUMN counted_at INTEGER;
ALTER TABLE refunds ADD COLUMN granted TEXT;
ALTER TABLE refund_payments ADD COLUMN status_once_approved TEXT;
ALTER TABLE payment_sources ADD COLUMN approval_id TEXT;
ALTER TABLE payment_sources ADD COLUMN approval_status TEXT;
ALTER TABLE payment_files ADD COLUMN approval_id TEXT;
ALTER TABLE payment_files ADD COLUMN approval_status TEXT;
ALTER TABLE payment_files ADD COLUMN released_at INTEGER;
ALTER TABLE payment_files ADD COLUMN positive_pay TEXT;

ALTER TABLE cheques ADD COLUMN written_by TEXT;
