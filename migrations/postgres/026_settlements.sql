-- +goose Up

CREATE TABLE settlements (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    file_name text,
    format text NOT NULL,
    processor text NOT NULL,
    digest text COLLATE "C" NOT NULL,
    status text NOT NULL,
    first_date date,
    last_date date,
    totals text,
    file_rows bigint NOT NULL,
    recorded bigint NOT NULL,
    done bigint NOT NULL,
    batch_ids text,
    rests_on text,
    advanced_at timestamptz NOT NULL,
    imported_at timestamptz,
    withdrawn_at timestamptz,
    PRIMARY KEY (business_id, id)
);
CREATE INDEX settlements_by_digest ON settlements (business_id, digest);
CREATE INDEX settlements_unfinished ON settlements (business_id, id) WHERE status = 'POSTING';

-- The rows of a large file, until they are posted.
CREATE TABLE backlogs (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    content bytea,
    PRIMARY KEY (business_id, id)
);

CREATE TABLE settlement_batches (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    batch_key text COLLATE "C" NOT NULL,
    processor text NOT NULL,
    reference text NOT NULL,
    bank_text text,
    currency text NOT NULL,
    arrives_on date NOT NULL,
    needs_stating boolean NOT NULL,
    stated_by uuid,
    stated bigint NOT NULL,
    sum bigint NOT NULL,
    replaced bigint NOT NULL,
    row_count bigint NOT NULL,
    status text NOT NULL,
    payout_id uuid,
    by_hand boolean NOT NULL,
    corrections text,
    PRIMARY KEY (business_id, id)
);
CREATE UNIQUE INDEX settlement_batches_by_key ON settlement_batches (business_id, batch_key);

CREATE TABLE settlement_rows (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    settlement_id uuid NOT NULL,
    processor text NOT NULL,
    line bigint NOT NULL,
    row_key text COLLATE "C" NOT NULL,
    kind text NOT NULL,
    category text,
    date date NOT NULL,
    currency text NOT NULL,
    gross bigint NOT NULL,
    fee bigint NOT NULL,
    reference text COLLATE "C",
    alias text,
    sale_reference text COLLATE "C",
    sale_alias text,
    order_number text COLLATE "C",
    description text,
    payout_reference text,
    payout_on date,
    batch_id uuid,
    listed_by uuid,
    placed_by uuid,
    retry_id uuid,
    payment_id uuid,
    document_id uuid,
    item_ids text,
    effect text,
    earlier_status text,
    paid_twice bigint NOT NULL,
    account_id uuid,
    booked bigint NOT NULL,
    booked_fee bigint NOT NULL,
    clearing_account_id uuid NOT NULL,
    exception text,
    reason text,
    withdrawn_at timestamptz,
    PRIMARY KEY (business_id, id)
);
CREATE INDEX settlement_rows_by_key ON settlement_rows (business_id, row_key);
CREATE INDEX settlement_rows_by_settlement ON settlement_rows (business_id, settlement_id, id);
CREATE INDEX settlement_rows_by_batch ON settlement_rows (business_id, batch_id) WHERE batch_id IS NOT NULL;
CREATE INDEX settlement_rows_by_document ON settlement_rows (business_id, document_id) WHERE document_id IS NOT NULL;
CREATE INDEX settlement_rows_by_reference ON settlement_rows (business_id, reference) WHERE reference IS NOT NULL;
CREATE INDEX settlement_rows_by_sale ON settlement_rows (business_id, sale_reference) WHERE sale_reference IS NOT NULL;
CREATE INDEX settlement_rows_by_order ON settlement_rows (business_id, order_number) WHERE order_number IS NOT NULL;
CREATE INDEX settlement_exceptions_by_alias ON settlement_rows (business_id, sale_alias) WHERE exception IS NOT NULL;
CREATE INDEX settlement_rows_paid_twice ON settlement_rows (business_id, id) WHERE paid_twice > 0;
CREATE INDEX settlement_exceptions ON settlement_rows (business_id, id) WHERE exception IS NOT NULL;

-- The names by which a row finds its document.
CREATE INDEX invoices_by_reference ON invoices (business_id, reference_number) WHERE reference_number IS NOT NULL;
CREATE INDEX invoice_payments_by_reference ON invoice_payments (business_id, reference_number) WHERE reference_number IS NOT NULL;
CREATE INDEX refund_payments_by_reference ON refund_payments (business_id, reference_number) WHERE reference_number IS NOT NULL;
CREATE INDEX refund_payments_by_processor_reference ON refund_payments (business_id, processor_reference) WHERE processor_reference IS NOT NULL;
CREATE INDEX payment_returns_by_external_id ON payment_returns (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX payment_returns_by_reference ON payment_returns (business_id, reference_number) WHERE reference_number IS NOT NULL;

-- What a row made waits for the request that repeats it.
ALTER TABLE invoice_payments ADD COLUMN outside_refunds text;
ALTER TABLE refunds ADD COLUMN awaits_request boolean NOT NULL DEFAULT false;
ALTER TABLE payment_returns ADD COLUMN awaits_request boolean NOT NULL DEFAULT false;

ALTER TABLE books ADD COLUMN unplaced_refunds bigint NOT NULL DEFAULT 0;
ALTER TABLE refund_payments ADD COLUMN settlement_row_id uuid;
ALTER TABLE payouts ADD COLUMN arrives_on date;
