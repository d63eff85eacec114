-- +goose Up
ALTER TABLE holds ADD COLUMN credit_refund_id TEXT;
ALTER TABLE holds ADD COLUMN shortfalls TEXT;
CREATE INDEX holds_that_are_open ON holds (business_id, id) WHERE status = 'OPEN';

-- Invoice payments that bounced or were charged back.
CREATE TABLE payment_returns (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    payment_id TEXT NOT NULL,
    customer_id TEXT NOT NULL,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    fee INTEGER NOT NULL,
    reason TEXT NOT NULL,
    returned_at INTEGER NOT NULL,
    shares TEXT NOT NULL,
    held TEXT,
    paid_twice INTEGER NOT NULL,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    reversed_at INTEGER,
    reversal_id TEXT,
    fee_returned INTEGER NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT return_is_positive CHECK (amount > 0 AND fee >= 0 AND paid_twice BETWEEN 0 AND amount),
    FOREIGN KEY (business_id, payment_id) REFERENCES invoice_payments (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX payment_returns_by_payment ON payment_returns (business_id, payment_id);

CREATE TABLE credit_notes (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    invoice_id TEXT NOT NULL,
    invoice_line_id TEXT,
    customer_id TEXT NOT NULL,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    tax INTEGER NOT NULL,
    issued_at INTEGER NOT NULL,
    items TEXT NOT NULL,
    parts TEXT NOT NULL,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    voided_at INTEGER,
    PRIMARY KEY (business_id, id),
    CONSTRAINT credit_note_is_positive CHECK (amount > 0 AND tax BETWEEN 0 AND amount),
    FOREIGN KEY (business_id, invoice_id) REFERENCES invoices (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX credit_notes_by_invoice ON credit_notes (business_id, invoice_id);

CREATE TABLE unclaimed_moves (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    source TEXT NOT NULL,
    party_id TEXT NOT NULL,
    refund_id TEXT,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    moved_at INTEGER NOT NULL,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    claimed_at INTEGER,
    PRIMARY KEY (business_id, id),
    CONSTRAINT unclaimed_move_is_positive CHECK (amount > 0),
    FOREIGN KEY (business_id, refund_id) REFERENCES refunds (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX unclaimed_moves_by_party ON unclaimed_moves (business_id, party_id);

-- Each load of opening balances.
CREATE TABLE openings (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    date TEXT NOT NULL,
    totals TEXT,
    unchanged INTEGER NOT NULL,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
