-- +goose Up

ALTER TABLE invoice_lines ADD COLUMN tax_exempt INTEGER NOT NULL DEFAULT 0;
ALTER TABLE invoice_lines ADD COLUMN refunded_quantity TEXT;
ALTER TABLE invoice_lines ADD COLUMN reversed_discount INTEGER NOT NULL DEFAULT 0;
ALTER TABLE invoices ADD COLUMN retained_fees INTEGER NOT NULL DEFAULT 0 CONSTRAINT retained_fees_are_within_caps
    CHECK (retained_fees = 0 OR retained_fees > 0 AND sale_refunds + retained_fees + credited <= total
        AND sale_refunds + retained_fees + payment_refunds <= paid);

ALTER TABLE refunds ADD COLUMN reason TEXT;
ALTER TABLE allocations ADD COLUMN quantity TEXT;
ALTER TABLE allocations ADD COLUMN retained_fee INTEGER NOT NULL DEFAULT 0;
ALTER TABLE allocations ADD COLUMN retained_fee_account_id TEXT;
ALTER TABLE allocations ADD COLUMN discounts TEXT;
ALTER TABLE allocations ADD COLUMN sale_tags TEXT;
ALTER TABLE credit_notes ADD COLUMN reason TEXT;
ALTER TABLE credit_notes ADD COLUMN discounts TEXT;
