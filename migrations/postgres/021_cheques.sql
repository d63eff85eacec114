-- +goose Up
-- An ACH file is one format of payment file, and a cheque run is the other.
ALTER TABLE ach_files RENAME TO payment_files;
ALTER TABLE ach_contents RENAME TO payment_file_contents;
ALTER TABLE refund_payments RENAME COLUMN ach_file_id TO file_id;
ALTER TABLE payment_files ADD COLUMN format text NOT NULL DEFAULT 'ACH';
ALTER TABLE payment_files ADD COLUMN currency text NOT NULL DEFAULT 'USD';
ALTER TABLE payment_files ADD COLUMN first_number bigint NOT NULL DEFAULT 0;
ALTER TABLE payment_files ADD COLUMN last_number bigint NOT NULL DEFAULT 0;
ALTER TABLE payment_files ADD COLUMN restore_mark text;
ALTER TABLE payment_files ALTER COLUMN company_id DROP NOT NULL;
ALTER TABLE payment_files ALTER COLUMN company_name DROP NOT NULL;
ALTER TABLE payment_files ALTER COLUMN batches DROP NOT NULL;

-- A name and a mailing address are a payment source with no number.
ALTER TABLE customers ADD COLUMN payee_name text;
ALTER TABLE customers ADD COLUMN mailing_address text;
ALTER TABLE credit_accounts ADD COLUMN mailing_address text;
ALTER TABLE payment_sources ADD COLUMN mailing_address text;
ALTER TABLE payment_sources ALTER COLUMN sealed_number DROP NOT NULL;
ALTER TABLE payment_sources ALTER COLUMN suffix DROP NOT NULL;

ALTER TABLE bank_accounts ADD COLUMN positive_pay text;
ALTER TABLE payment_file_contents ADD COLUMN notices text;
ALTER TABLE refund_payments ADD COLUMN cheque_number text;

-- The register has a line for each refund payment and each remittance with a number, under its id.
CREATE TABLE cheques (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    bank_account_id uuid,
    number bigint NOT NULL,
    date date NOT NULL,
    amount bigint NOT NULL,
    payee text,
    file_id uuid,
    state text NOT NULL,
    listed text,
    PRIMARY KEY (business_id, id),
    CONSTRAINT cheque_number_is_never_reused UNIQUE (business_id, number, bank_account_id)
);
CREATE INDEX cheques_by_run ON cheques (business_id, file_id) WHERE file_id IS NOT NULL;
CREATE INDEX cheques_unlisted ON cheques (business_id, bank_account_id, id)
    WHERE state IN ('ISSUED', 'VOID') AND state <> coalesce(listed, '');
