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
