-- +goose Up
ALTER TABLE holds ADD COLUMN credit_refund_id uuid;
ALTER TABLE holds ADD COLUMN shortfalls text;
CREATE INDEX holds_that_are_open ON holds (business_id, id) WHERE status = 'OPEN';

-- Invoice payments that bounced or were charged back.
CREATE TABLE payment_returns (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    payment_id uuid NOT NULL,
    customer_id uuid NOT NULL,
    currency text NOT NULL,
    amount bigint NOT NULL,
    fee bigint NOT NULL,
    reason text NOT NULL,
    returned_at timestamptz NOT NULL,
    shares text NOT NULL,
    held text,
    paid_twice bigint NOT NULL,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    reversed_at timestamptz,
    reversal_id uuid,
    fee_returned boolean NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT return_is_positive CHECK (amount > 0 AND fee >= 0 AND paid_twice BETWEEN 0 AND amount),
    FOREIGN KEY (business_id, payment_id) REFERENCES invoice_payments (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX payment_returns_by_payment ON payment_returns (business_id, payment_id);

CREATE TABLE credit_notes (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    invoice_id uuid NOT NULL,
    invoice_line_id uuid,
    customer_id uuid NOT NULL,
    currency text NOT NULL,
    amount bigint NOT NULL,
    tax bigint NOT NULL,
    issued_at timestamptz NOT NULL,
    items text NOT NULL,
    parts text NOT NULL,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    voided_at timestamptz,
    PRIMARY KEY (business_id, id),
    CONSTRAINT credit_note_is_positive CHECK (amount > 0 AND tax BETWEEN 0 AND amount),
    FOREIGN KEY (business_id, invoice_id) REFERENCES invoices (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX credit_notes_by_invoice ON credit_notes (business_id, invoice_id);

CREATE TABLE unclaimed_moves (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    source text NOT NULL,
    party_id uuid NOT NULL,
    refund_id uuid,
    currency text NOT NULL,
    amount bigint NOT NULL,
    moved_at timestamptz NOT NULL,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    claimed_at timestamptz,
    PRIMARY KEY (business_id, id),
    CONSTRAINT unclaimed_move_is_positive CHECK (amount > 0),
    FOREIGN KEY (business_id, refund_id) REFERENCES refunds (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX unclaimed_moves_by_party ON unclaimed_moves (business_id, party_id);

-- Each load of opening balances.
CREATE TABLE openings (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    date date NOT NULL,
    totals text,
    unchanged bigint NOT NULL,
    PRIMARY KEY (business_id, id)
);
