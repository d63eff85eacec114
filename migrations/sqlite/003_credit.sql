-- +goose Up
CREATE TABLE credit_accounts (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    name TEXT,
    description TEXT,
    currency TEXT NOT NULL,
    credit_limit INTEGER NOT NULL,
    user_token TEXT,
    business_token TEXT,
    bundle_token TEXT,
    credit_product_token TEXT,
    external_offer_id TEXT,
    billing_cycle_day INTEGER NOT NULL,
    card_level TEXT,
    e_disclosure_active INTEGER NOT NULL,
    ach_hold_days INTEGER NOT NULL,
    check_hold_days INTEGER NOT NULL,
    uncleared TEXT,
    updated_at INTEGER NOT NULL,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
CREATE INDEX credit_accounts_by_external_id ON credit_accounts (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX credit_accounts_by_user ON credit_accounts (business_id, user_token) WHERE user_token IS NOT NULL;

CREATE TABLE payment_sources (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    party_id TEXT NOT NULL,
    name TEXT,
    type TEXT NOT NULL,
    owner TEXT,
    bank_name TEXT,
    routing_number TEXT,
    sealed_number BLOB NOT NULL,
    suffix TEXT NOT NULL,
    status TEXT NOT NULL,
    verified INTEGER NOT NULL,
    verification_notes TEXT,
    metadata TEXT,
    updated_at INTEGER NOT NULL,
    PRIMARY KEY (business_id, id)
) STRICT, WITHOUT ROWID;
CREATE INDEX payment_sources_by_external_id ON payment_sources (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX payment_sources_by_party ON payment_sources (business_id, party_id);

CREATE TABLE holder_payments (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    credit_account_id TEXT NOT NULL,
    method TEXT NOT NULL,
    source_id TEXT,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    description TEXT,
    metadata TEXT,
    status TEXT NOT NULL,
    impact_at INTEGER,
    hold_days INTEGER NOT NULL,
    hold_ends_at INTEGER,
    hold_released_at INTEGER,
    entry_id TEXT,
    refund_id TEXT,
    return_code TEXT,
    updated_at INTEGER NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT holder_payment_is_positive CHECK (amount > 0),
    FOREIGN KEY (business_id, credit_account_id) REFERENCES credit_accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX holder_payments_by_external_id ON holder_payments (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX holder_payments_by_account ON holder_payments (business_id, credit_account_id, id);

-- Purchases, merchants' refunds, interest and fees.
CREATE TABLE activities (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    credit_account_id TEXT NOT NULL,
    movement TEXT NOT NULL,
    fee_subtype TEXT,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    given_back INTEGER NOT NULL,
    memo TEXT,
    impact_at INTEGER NOT NULL,
    entry_id TEXT NOT NULL,
    updated_at INTEGER NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT activity_is_given_back_once CHECK (amount > 0 AND given_back BETWEEN 0 AND amount),
    FOREIGN KEY (business_id, credit_account_id) REFERENCES credit_accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX activities_by_external_id ON activities (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX activities_by_account ON activities (business_id, credit_account_id, id);

CREATE TABLE adjustments (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    external_id TEXT,
    credit_account_id TEXT NOT NULL,
    activity_id TEXT,
    movement TEXT NOT NULL,
    currency TEXT NOT NULL,
    amount INTEGER NOT NULL,
    description TEXT,
    note TEXT,
    labels TEXT,
    reason TEXT,
    funding_source TEXT,
    dispute_id TEXT,
    entry_id TEXT NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT adjustment_is_not_zero CHECK (amount <> 0),
    FOREIGN KEY (business_id, credit_account_id) REFERENCES credit_accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (business_id, activity_id) REFERENCES activities (business_id, id) DEFERRABLE INITIALLY DEFERRED
) STRICT, WITHOUT ROWID;
CREATE INDEX adjustments_by_external_id ON adjustments (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX adjustments_by_account ON adjustments (business_id, credit_account_id, id);
