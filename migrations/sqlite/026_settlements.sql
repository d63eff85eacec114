-- +goose Up

CREATE TABLE settlements (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    file_name TEXT,
    format TEXT NOT NULL,
    processor TEXT NOT NULL,
    digest TEXT NOT NULL,
    status TEXT NOT NULL,
    first_date TEXT,
    last_date TEXT,
    totals TEXT,
    file_rows INTEGER NOT NULL,
    recorded INTEGER NOT NULL,
    done INTEGER NOT NULL,
    batch_ids TEXT,
    rests_on TEXT,
    advanced_at INTEGER NOT NULL,
    imported_at INTEGER,
    withdrawn_at INTEGER,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
CREATE INDEX settlements_by_digest ON settlements (business_id, digest);
CREATE INDEX settlements_unfinished ON settlements (business_id, id) WHERE status = 'POSTING';

-- The rows of a large file, until they are posted.
CREATE TABLE backlogs (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    content BLOB,
    PRIMARY KEY (business_id, id)
) STRICT;

CREATE TABLE settlement_batches (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    batch_key TEXT NOT NULL,
    processor TEXT NOT NULL,
    reference TEXT NOT NULL,
    bank_text TEXT,
    currency TEXT NOT NULL,
    arrives_on TEXT NOT NULL,
    needs_stating INTEGER NOT NULL,
    stated_by TEXT,
    stated INTEGER NOT NULL,
    sum INTEGER NOT NULL,
    replaced INTEGER NOT NULL,
    row_count INTEGER NOT NULL,
    status TEXT NOT NULL,
    payout_id TEXT,
    by_hand INTEGER NOT NULL,
    corrections TEXT,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
CREATE UNIQUE INDEX settlement_batches_by_key ON settlement_batches (business_id, batch_key);

CREATE TABLE settlement_rows (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    settlement_id TEXT NOT NULL,
    processor TEXT NOT NULL,
    line INTEGER NOT NULL,
    row_key TEXT NOT NULL,
    kind TEXT NOT NULL,
    category TEXT,
    date TEXT NOT NULL,
    currency TEXT NOT NULL,
    gross INTEGER NOT NULL,
    fee INTEGER NOT NULL,
    reference TEXT,
    alias TEXT,
    sale_reference TEXT,
    sale_alias TEXT,
    order_number TEXT,
    description TEXT,
    payout_reference TEXT,
    payout_on TEXT,
    batch_id TEXT,
    listed_by TEXT,
    placed_by TEXT,
    retry_id TEXT,
    payment_id TEXT,
    document_id TEXT,
    item_ids TEXT,
    effect TEXT,
    earlier_status TEXT,
    paid_twice INTEGER NOT NULL,
    account_id TEXT,
    booked INTEGER NOT NULL,
    booked_fee INTEGER NOT NULL,
    clearing_account_id TEXT NOT NULL,
    exception TEXT,
    reason TEXT,
    withdrawn_at INTEGER,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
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
ALTER TABLE invoice_payments ADD COLUMN outside_refunds TEXT;
ALTER TABLE refunds ADD COLUMN awaits_request INTEGER NOT NULL DEFAULT 0;
ALTER TABLE payment_returns ADD COLUMN awaits_request INTEGER NOT NULL DEFAULT 0;

ALTER TABLE books ADD COLUMN unplaced_refunds INTEGER NOT NULL DEFAULT 0;
ALTER TABLE refund_payments ADD COLUMN settlement_row_id TEXT;
ALTER TABLE payouts ADD COLUMN arrives_on TEXT;
