-- +goose Up
CREATE TABLE customers (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    individual_name TEXT,
    company_name TEXT,
    email TEXT,
    mobile_phone TEXT,
    office_phone TEXT,
    address TEXT,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    updated_at INTEGER NOT NULL,
    archived_at INTEGER,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
CREATE INDEX customers_by_external_id ON customers (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX customers_by_email ON customers (business_id, email) WHERE email IS NOT NULL;

CREATE TABLE invoices (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    customer_id TEXT NOT NULL,
    number TEXT,
    currency TEXT NOT NULL,
    sent_at INTEGER NOT NULL,
    due_at INTEGER,
    discount INTEGER NOT NULL,
    additional_taxes TEXT,
    tips INTEGER NOT NULL,
    tips_account_id TEXT NOT NULL,
    total INTEGER NOT NULL,
    parts TEXT,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    paid INTEGER NOT NULL,
    returned INTEGER NOT NULL,
    payment_refunds INTEGER NOT NULL,
    sale_refunds INTEGER NOT NULL,
    credited INTEGER NOT NULL,
    written_off INTEGER NOT NULL,
    refunded_before TEXT,
    status TEXT NOT NULL,
    paid_at INTEGER,
    voided_at INTEGER,
    updated_at INTEGER NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT invoice_is_given_back_once CHECK (sale_refunds >= 0 AND credited >= 0 AND sale_refunds + credited <= total),
    CONSTRAINT refunds_are_within_payments CHECK (payment_refunds >= 0 AND sale_refunds + payment_refunds <= paid),
    FOREIGN KEY (business_id, customer_id) REFERENCES customers (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX invoices_by_external_id ON invoices (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX invoices_by_customer ON invoices (business_id, customer_id, id);
CREATE INDEX invoices_by_time ON invoices (business_id, sent_at, id);

CREATE TABLE invoice_lines (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    invoice_id TEXT NOT NULL,
    product TEXT,
    description TEXT,
    unit_price INTEGER NOT NULL,
    quantity TEXT NOT NULL,
    subtotal INTEGER NOT NULL,
    discount INTEGER NOT NULL,
    taxes TEXT,
    account_id TEXT NOT NULL,
    prepayment_account_id TEXT,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    PRIMARY KEY (business_id, id),
    FOREIGN KEY (business_id, invoice_id) REFERENCES invoices (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX invoice_lines_by_external_id ON invoice_lines (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX invoice_lines_by_invoice ON invoice_lines (business_id, invoice_id);

CREATE TABLE invoice_payments (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    customer_id TEXT NOT NULL,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    fee INTEGER NOT NULL,
    additional_fees TEXT,
    method TEXT NOT NULL,
    processor TEXT,
    clearing_account_id TEXT NOT NULL,
    paid_at INTEGER NOT NULL,
    memo TEXT,
    metadata TEXT,
    reference_number TEXT,
    tags TEXT,
    deleted_at INTEGER,
    PRIMARY KEY (business_id, id),
    CONSTRAINT invoice_payment_is_positive CHECK (amount > 0 AND fee >= 0)
) STRICT, WITHOUT ROWID;
CREATE INDEX invoice_payments_by_external_id ON invoice_payments (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX invoice_payments_by_time ON invoice_payments (business_id, paid_at, id);

-- The part of a payment that went to one invoice.
CREATE TABLE applications (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    payment_id TEXT NOT NULL,
    invoice_id TEXT NOT NULL,
    amount INTEGER NOT NULL,
    refunded INTEGER NOT NULL,
    returned INTEGER NOT NULL,
    PRIMARY KEY (business_id, payment_id, id),
    CONSTRAINT payment_is_given_back_once CHECK (amount > 0 AND refunded BETWEEN 0 AND amount AND returned BETWEEN 0 AND amount),
    FOREIGN KEY (business_id, payment_id) REFERENCES invoice_payments (business_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (business_id, invoice_id) REFERENCES invoices (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX applications_by_invoice ON applications (business_id, invoice_id);
