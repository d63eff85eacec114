-- +goose Up
CREATE TABLE charges (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text,
    reference text,
    origin text NOT NULL,
    processor text NOT NULL,
    customer_id uuid NOT NULL,
    currency text NOT NULL,
    amount bigint NOT NULL,
    tax bigint NOT NULL,
    is_immediate boolean NOT NULL,
    statement_text text,
    memo text,
    metadata text,
    captured bigint NOT NULL,
    invoice_id uuid,
    payment_id uuid,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT tax_is_within_the_charge CHECK (tax BETWEEN 0 AND amount),
    CONSTRAINT capture_is_within_the_authorization CHECK (captured BETWEEN 0 AND amount),
    CONSTRAINT captured_charge_has_an_invoice CHECK ((captured > 0) = (invoice_id IS NOT NULL)),
    FOREIGN KEY (business_id, customer_id) REFERENCES customers (business_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (business_id, invoice_id) REFERENCES invoices (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE UNIQUE INDEX charges_by_invoice ON charges (business_id, invoice_id) WHERE invoice_id IS NOT NULL;
CREATE INDEX charges_by_customer ON charges (business_id, customer_id, id);

-- What a vendor's API keeps of a refund, for the refunds that have any.
CREATE TABLE refund_references (
    business_id uuid NOT NULL,
    refund_id uuid NOT NULL,
    reference text,
    instrument_id uuid,
    PRIMARY KEY (business_id, refund_id),
    FOREIGN KEY (business_id, refund_id) REFERENCES refunds (business_id, id) DEFERRABLE INITIALLY DEFERRED
);

CREATE INDEX customers_by_lower_email ON customers (business_id, lower(email)) WHERE email IS NOT NULL;
