-- +goose Up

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
