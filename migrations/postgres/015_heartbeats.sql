-- +goose Up
-- When a writer that has held a book for long last showed that it is alive.
CREATE TABLE heartbeats (
    business_id uuid PRIMARY KEY,
    beat_at timestamptz NOT NULL
);
