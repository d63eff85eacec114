-- +goose Up

ALTER TABLE invoice_lines ADD COLUMN tax_exempt boolean NOT NULL DEFAULT false;
