-- +goose Up

ALTER TABLE invoice_lines ADD COLUMN tax_exempt boolean NOT NULL DEFAULT false;
ALTER TABLE invoice_lines ADD COLUMN refunded_quantity text;
ALTER TABLE invoice_lines ADD COLUMN reversed_discount bigint NOT NULL DEFAULT 0;
ALTER TABLE invoices ADD COLUMN retained_fees bigint NOT NULL DEFAULT 0 CONSTRAINT retained_fees_are_within_caps
    CHECK (retained_fees = 0 OR retained_fees > 0 AND sale_refunds + retained_fees + credited <= total
        AND sale_refunds + retained_fees + payment_refunds <= paid);

ALTER TABLE refunds ADD COLUMN reason text;
ALTER TABLE allocations ADD COLUMN quantity text;
ALTER TABLE allocations ADD COLUMN retained_fee bigint NOT NULL DEFAULT 0;
ALTER TABLE allocations ADD COLUMN retained_fee_account_id uuid;
ALTER TABLE allocations ADD COLUMN discounts text;
ALTER TABLE allocations ADD COLUMN sale_tags text;
ALTER TABLE credit_notes ADD COLUMN reason text;
ALTER TABLE credit_notes ADD COLUMN discounts text;
