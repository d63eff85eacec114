-- +goose Up

CREATE TABLE webhooks (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    url TEXT NOT NULL,
    description TEXT,
    sealed_secret BLOB,
    start_after INTEGER NOT NULL,
    replays INTEGER NOT NULL,
    removed_at INTEGER,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;

-- Apart from webhooks, so that no delivery locks a row that a book's writer needs.
CREATE TABLE deliveries (
    business_id TEXT NOT NULL,
    webhook_id TEXT NOT NULL,
    replays INTEGER NOT NULL,
    delivered_through INTEGER NOT NULL,
    delivered_at INTEGER,
    failures INTEGER NOT NULL,
    last_error TEXT,
    failed_at INTEGER,
    due_at INTEGER,
    leased INTEGER NOT NULL,
    version INTEGER NOT NULL,
    PRIMARY KEY (business_id, webhook_id),
    FOREIGN KEY (business_id, webhook_id) REFERENCES webhooks (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
