-- +goose Up
CREATE TABLE charges (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    reference TEXT,
    origin TEXT NOT NULL,
    processor TEXT NOT NULL,
    customer_id TEXT NOT NULL,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    tax INTEGER NOT NULL,
    is_immediate INTEGER NOT NULL,
    statement_text TEXT,
    memo TEXT,
    metadata TEXT,
    captured INTEGER NOT NULL,
    invoice_id TEXT,
    payment_id TEXT,
    updated_at INTEGER NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT tax_is_within_the_charge CHECK (tax BETWEEN 0 AND amount),
    CONSTRAINT capture_is_within_the_authorization CHECK (captured BETWEEN 0 AND amount),
    CONSTRAINT captured_charge_has_an_invoice CHECK ((captured > 0) = (invoice_id IS NOT NULL)),
    FOREIGN KEY (business_id, customer_id) REFERENCES customers (business_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (business_id, invoice_id) REFERENCES invoices (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE UNIQUE INDEX charges_by_invoice ON charges (business_id, invoice_id) WHERE invoice_id IS NOT NULL;
CREATE INDEX charges_by_customer ON charges (business_id, customer_id, id);

-- What a vendor's API keeps of a refund, for the refunds that have any.
CREATE TABLE refund_references (
    business_id TEXT NOT NULL,
    refund_id TEXT NOT NULL,
    reference TEXT,
    instrument_id TEXT,
    PRIMARY KEY (business_id, refund_id),
    FOREIGN KEY (business_id, refund_id) REFERENCES refunds (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;

CREATE INDEX customers_by_lower_email ON customers (business_id, lower(email)) WHERE email IS NOT NULL;
