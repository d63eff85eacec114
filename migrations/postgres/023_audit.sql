-- +goose Up

-- The fields that the event changed, each before and after.
ALTER TABLE events ADD COLUMN changes text;
