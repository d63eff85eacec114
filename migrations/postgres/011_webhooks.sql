-- +goose Up

CREATE TABLE webhooks (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    url text NOT NULL,
    description text,
    sealed_secret bytea,
    start_after bigint NOT NULL,
    replays bigint NOT NULL,
    removed_at timestamptz,
    PRIMARY KEY (business_id, id)
);

-- Apart from webhooks, so that no delivery locks a row that a book's writer needs.
CREATE TABLE deliveries (
    business_id uuid NOT NULL,
    webhook_id uuid NOT NULL,
    replays bigint NOT NULL,
    delivered_through bigint NOT NULL,
    delivered_at timestamptz,
    failures bigint NOT NULL,
    last_error text,
    failed_at timestamptz,
    due_at timestamptz,
    leased boolean NOT NULL,
    version bigint NOT NULL,
    PRIMARY KEY (business_id, webhook_id),
    FOREIGN KEY (business_id, webhook_id) REFERENCES webhooks (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
