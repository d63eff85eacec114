-- +goose Up
CREATE TABLE refunds (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    origin TEXT NOT NULL,
    kind TEXT NOT NULL,
    party_id TEXT NOT NULL,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    status TEXT NOT NULL,
    completed_at INTEGER NOT NULL,
    is_dedicated INTEGER NOT NULL,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    hold_id TEXT,
    unclaimed_at INTEGER,
    undone_at INTEGER,
    updated_at INTEGER NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT refund_is_positive CHECK (amount > 0)
) STRICT, WITHOUT ROWID;
CREATE INDEX refunds_by_external_id ON refunds (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX refunds_by_party ON refunds (business_id, party_id, id);
CREATE INDEX refunds_by_time ON refunds (business_id, completed_at, id);
CREATE INDEX refunds_by_reference ON refunds (business_id, reference_number) WHERE reference_number IS NOT NULL;

CREATE TABLE allocations (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    refund_id TEXT NOT NULL,
    target TEXT NOT NULL,
    amount INTEGER NOT NULL,
    invoice_id TEXT,
    invoice_external_id TEXT,
    invoice_line_id TEXT,
    invoice_line_external_id TEXT,
    invoice_payment_id TEXT,
    invoice_payment_external_id TEXT,
    activity_id TEXT,
    holder_payment_id TEXT,
    items TEXT,
    parts TEXT,
    shares TEXT,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    removed_at INTEGER,
    PRIMARY KEY (business_id, refund_id, id),
    CONSTRAINT allocation_is_positive CHECK (amount > 0),
    FOREIGN KEY (business_id, refund_id) REFERENCES refunds (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX allocations_by_invoice ON allocations (business_id, invoice_id) WHERE invoice_id IS NOT NULL;
CREATE INDEX allocations_by_payment ON allocations (business_id, invoice_payment_id) WHERE invoice_payment_id IS NOT NULL;

CREATE TABLE refund_payments (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    refund_id TEXT NOT NULL,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    processing_fee INTEGER NOT NULL,
    refunded_fees TEXT,
    method TEXT NOT NULL,
    processor TEXT,
    clearing_account_id TEXT NOT NULL,
    source_id TEXT,
    completed_at INTEGER NOT NULL,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    status TEXT NOT NULL,
    sent_at INTEGER,
    processor_reference TEXT,
    return_code TEXT,
    match_id TEXT,
    payout_id TEXT,
    ach_file_id TEXT,
    trace_number TEXT,
    updated_at INTEGER NOT NULL,
    removed_at INTEGER,
    PRIMARY KEY (business_id, id),
    CONSTRAINT refund_payment_is_positive CHECK (amount > 0 AND processing_fee >= 0),
    FOREIGN KEY (business_id, refund_id) REFERENCES refunds (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX refund_payments_by_external_id ON refund_payments (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX refund_payments_by_refund ON refund_payments (business_id, refund_id);

-- The statuses that a refund payment or a holder's payment has had.
CREATE TABLE transitions (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    payment_id TEXT NOT NULL,
    status TEXT NOT NULL,
    at INTEGER NOT NULL,
    key_id TEXT,
    processor_reference TEXT,
    return_code TEXT,
    PRIMARY KEY (business_id, payment_id, id)
) STRICT, WITHOUT ROWID;

CREATE TABLE holds (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    party_id TEXT NOT NULL,
    refund_id TEXT,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    cause_kind TEXT NOT NULL,
    cause_id TEXT NOT NULL,
    status TEXT NOT NULL,
    closed_at INTEGER,
    closed_by TEXT,
    PRIMARY KEY (business_id, id),
    CONSTRAINT hold_is_positive CHECK (amount > 0),
    FOREIGN KEY (business_id, refund_id) REFERENCES refunds (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX holds_by_party ON holds (business_id, party_id);
