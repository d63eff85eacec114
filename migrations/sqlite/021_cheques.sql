-- +goose Up
-- An ACH file is one format of payment file, and a cheque run is the other.
ALTER TABLE ach_files RENAME TO payment_files;
ALTER TABLE ach_contents RENAME TO payment_file_contents;
ALTER TABLE refund_payments RENAME COLUMN ach_file_id TO file_id;
ALTER TABLE payment_files ADD COLUMN format TEXT NOT NULL DEFAULT 'ACH';
ALTER TABLE payment_files ADD COLUMN currency TEXT NOT NULL DEFAULT 'USD';
ALTER TABLE payment_files ADD COLUMN first_number INTEGER NOT NULL DEFAULT 0;
ALTER TABLE payment_files ADD COLUMN last_number INTEGER NOT NULL DEFAULT 0;
ALTER TABLE payment_files ADD COLUMN restore_mark TEXT;
ALTER TABLE payment_files ALTER COLUMN company_id DROP NOT NULL;
ALTER TABLE payment_files ALTER COLUMN company_name DROP NOT NULL;
ALTER TABLE payment_files ALTER COLUMN batches DROP NOT NULL;

-- A name and a mailing address are a payment source with no number.
ALTER TABLE customers ADD COLUMN payee_name TEXT;
ALTER TABLE customers ADD COLUMN mailing_address TEXT;
ALTER TABLE credit_accounts ADD COLUMN mailing_address TEXT;
ALTER TABLE payment_sources ADD COLUMN mailing_address TEXT;
ALTER TABLE payment_sources ALTER COLUMN sealed_number DROP NOT NULL;
ALTER TABLE payment_sources ALTER COLUMN suffix DROP NOT NULL;

ALTER TABLE bank_accounts ADD COLUMN positive_pay TEXT;
ALTER TABLE payment_file_contents ADD COLUMN notices TEXT;
ALTER TABLE refund_payments ADD COLUMN cheque_number TEXT;

-- The register has a line for each refund payment and each remittance with a number, under its id.
CREATE TABLE cheques (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    bank_account_id TEXT,
    number INTEGER NOT NULL,
    date TEXT NOT NULL,
    amount INTEGER NOT NULL,
    payee TEXT,
    file_id TEXT,
    state TEXT NOT NULL,
    listed TEXT,
    PRIMARY KEY (business_id, id),
    CONSTRAINT cheque_number_is_never_reused UNIQUE (business_id, number, bank_account_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX cheques_by_run ON cheques (business_id, file_id) WHERE file_id IS NOT NULL;
CREATE INDEX cheques_unlisted ON cheques (business_id, bank_account_id, id)
    WHERE state IN ('ISSUED', 'VOID') AND state <> coalesce(listed, '');
