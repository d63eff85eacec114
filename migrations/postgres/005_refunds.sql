-- +goose Up
CREATE TABLE refunds (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    origin text NOT NULL,
    kind text NOT NULL,
    party_id uuid NOT NULL,
    currency text NOT NULL,
    amount bigint NOT NULL,
    status text NOT NULL,
    completed_at timestamptz NOT NULL,
    is_dedicated boolean NOT NULL,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    hold_id uuid,
    unclaimed_at timestamptz,
    undone_at timestamptz,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT refund_is_positive CHECK (amount > 0)
);
CREATE INDEX refunds_by_external_id ON refunds (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX refunds_by_party ON refunds (business_id, party_id, id);
CREATE INDEX refunds_by_time ON refunds (business_id, completed_at, id);
CREATE INDEX refunds_by_reference ON refunds (business_id, reference_number) WHERE reference_number IS NOT NULL;

CREATE TABLE allocations (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    refund_id uuid NOT NULL,
    target text NOT NULL,
    amount bigint NOT NULL,
    invoice_id uuid,
    invoice_external_id text,
    invoice_line_id uuid,
    invoice_line_external_id text,
    invoice_payment_id uuid,
    invoice_payment_external_id text,
    activity_id uuid,
    holder_payment_id uuid,
    items text,
    parts text,
    shares text,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    removed_at timestamptz,
    PRIMARY KEY (business_id, refund_id, id),
    CONSTRAINT allocation_is_positive CHECK (amount > 0),
    FOREIGN KEY (business_id, refund_id) REFERENCES refunds (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX allocations_by_invoice ON allocations (business_id, invoice_id) WHERE invoice_id IS NOT NULL;
CREATE INDEX allocations_by_payment ON allocations (business_id, invoice_payment_id) WHERE invoice_payment_id IS NOT NULL;

CREATE TABLE refund_payments (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    refund_id uuid NOT NULL,
    currency text NOT NULL,
    amount bigint NOT NULL,
    processing_fee bigint NOT NULL,
    refunded_fees text,
    method text NOT NULL,
    processor text,
    clearing_account_id uuid NOT NULL,
    source_id uuid,
    completed_at timestamptz NOT NULL,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    status text NOT NULL,
    sent_at timestamptz,
    processor_reference text,
    return_code text,
    match_id uuid,
    payout_id uuid,
    ach_file_id uuid,
    trace_number text,
    updated_at timestamptz NOT NULL,
    removed_at timestamptz,
    PRIMARY KEY (business_id, id),
    CONSTRAINT refund_payment_is_positive CHECK (amount > 0 AND processing_fee >= 0),
    FOREIGN KEY (business_id, refund_id) REFERENCES refunds (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX refund_payments_by_external_id ON refund_payments (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX refund_payments_by_refund ON refund_payments (business_id, refund_id);

-- The statuses that a refund payment or a holder's payment has had.
CREATE TABLE transitions (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    payment_id uuid NOT NULL,
    status text NOT NULL,
    at timestamptz NOT NULL,
    key_id uuid,
    processor_reference text,
    return_code text,
    PRIMARY KEY (business_id, payment_id, id)
);

CREATE TABLE holds (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    party_id uuid NOT NULL,
    refund_id uuid,
    currency text NOT NULL,
    amount bigint NOT NULL,
    cause_kind text NOT NULL,
    cause_id uuid NOT NULL,
    status text NOT NULL,
    closed_at timestamptz,
    closed_by uuid,
    PRIMARY KEY (business_id, id),
    CONSTRAINT hold_is_positive CHECK (amount > 0),
    FOREIGN KEY (business_id, refund_id) REFERENCES refunds (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX holds_by_party ON holds (business_id, party_id);
