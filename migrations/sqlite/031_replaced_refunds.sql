-- +goose Up

-- A refund that is made in place of one which ended with its payment names that one.
ALTER TABLE refunds ADD COLUMN replaces_id TEXT;
