-- +goose Up
-- An external id's claim names its refund.
DROP INDEX refunds_by_external_id;

-- PostgreSQL stores equal keys once, so this takes a tenth of the room of a key for each entry.
DROP INDEX lines_by_account;
CREATE INDEX lines_by_account ON lines (business_id, account_id, date, (entry_number / 1024));
