-- +goose Up
CREATE TABLE customers (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    individual_name text,
    company_name text,
    email text,
    mobile_phone text,
    office_phone text,
    address text,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    updated_at timestamptz NOT NULL,
    archived_at timestamptz,
    PRIMARY KEY (business_id, id)
);
CREATE INDEX customers_by_external_id ON customers (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX customers_by_email ON customers (business_id, email) WHERE email IS NOT NULL;

CREATE TABLE invoices (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    customer_id uuid NOT NULL,
    number text,
    currency text NOT NULL,
    sent_at timestamptz NOT NULL,
    due_at timestamptz,
    discount bigint NOT NULL,
    additional_taxes text,
    tips bigint NOT NULL,
    tips_account_id uuid NOT NULL,
    total bigint NOT NULL,
    parts text,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    paid bigint NOT NULL,
    returned bigint NOT NULL,
    payment_refunds bigint NOT NULL,
    sale_refunds bigint NOT NULL,
    credited bigint NOT NULL,
    written_off bigint NOT NULL,
    refunded_before text,
    status text NOT NULL,
    paid_at timestamptz,
    voided_at timestamptz,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT invoice_is_given_back_once CHECK (sale_refunds >= 0 AND credited >= 0 AND sale_refunds + credited <= total),
    CONSTRAINT refunds_are_within_payments CHECK (payment_refunds >= 0 AND sale_refunds + payment_refunds <= paid),
    FOREIGN KEY (business_id, customer_id) REFERENCES customers (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX invoices_by_external_id ON invoices (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX invoices_by_customer ON invoices (business_id, customer_id, id);
CREATE INDEX invoices_by_time ON invoices (business_id, sent_at, id);

CREATE TABLE invoice_lines (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    invoice_id uuid NOT NULL,
    product text,
    description text,
    unit_price bigint NOT NULL,
    quantity text NOT NULL,
    subtotal bigint NOT NULL,
    discount bigint NOT NULL,
    taxes text,
    account_id uuid NOT NULL,
    prepayment_account_id uuid,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    PRIMARY KEY (business_id, id),
    FOREIGN KEY (business_id, invoice_id) REFERENCES invoices (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX invoice_lines_by_external_id ON invoice_lines (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX invoice_lines_by_invoice ON invoice_lines (business_id, invoice_id);

CREATE TABLE invoice_payments (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    customer_id uuid NOT NULL,
    currency text NOT NULL,
    amount bigint NOT NULL,
    fee bigint NOT NULL,
    additional_fees text,
    method text NOT NULL,
    processor text,
    clearing_account_id uuid NOT NULL,
    paid_at timestamptz NOT NULL,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    deleted_at timestamptz,
    PRIMARY KEY (business_id, id),
    CONSTRAINT invoice_payment_is_positive CHECK (amount > 0 AND fee >= 0)
);
CREATE INDEX invoice_payments_by_external_id ON invoice_payments (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX invoice_payments_by_time ON invoice_payments (business_id, paid_at, id);

-- The part of a payment that went to one invoice.
CREATE TABLE applications (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    payment_id uuid NOT NULL,
    invoice_id uuid NOT NULL,
    amount bigint NOT NULL,
    refunded bigint NOT NULL,
    returned bigint NOT NULL,
    PRIMARY KEY (business_id, payment_id, id),
    CONSTRAINT payment_is_given_back_once CHECK (amount > 0 AND refunded BETWEEN 0 AND amount AND returned BETWEEN 0 AND amount),
    FOREIGN KEY (business_id, payment_id) REFERENCES invoice_payments (business_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (business_id, invoice_id) REFERENCES invoices (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX applications_by_invoice ON applications (business_id, invoice_id);
