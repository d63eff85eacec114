-- +goose Up

ALTER TABLE invoice_lines ADD COLUMN tax_exempt INTEGER NOT NULL DEFAULT 0;
