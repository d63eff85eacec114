-- +goose Up
CREATE TABLE credit_accounts (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    name text,
    description text,
    currency text NOT NULL,
    credit_limit bigint NOT NULL,
    user_token text,
    business_token text,
    bundle_token text,
    credit_product_token text,
    external_offer_id text,
    billing_cycle_day bigint NOT NULL,
    card_level text,
    e_disclosure_active boolean NOT NULL,
    ach_hold_days bigint NOT NULL,
    check_hold_days bigint NOT NULL,
    uncleared text,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (business_id, id)
);
CREATE INDEX credit_accounts_by_external_id ON credit_accounts (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX credit_accounts_by_user ON credit_accounts (business_id, user_token) WHERE user_token IS NOT NULL;

CREATE TABLE payment_sources (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    party_id uuid NOT NULL,
    name text,
    type text NOT NULL,
    owner text,
    bank_name text,
    routing_number text,
    sealed_number bytea NOT NULL,
    suffix text NOT NULL,
    status text NOT NULL,
    verified boolean NOT NULL,
    verification_notes text,
    metadata text,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (business_id, id)
);
CREATE INDEX payment_sources_by_external_id ON payment_sources (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX payment_sources_by_party ON payment_sources (business_id, party_id);

CREATE TABLE holder_payments (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    credit_account_id uuid NOT NULL,
    method text NOT NULL,
    source_id uuid,
    currency text NOT NULL,
    amount bigint NOT NULL,
    description text,
    metadata text,
    status text NOT NULL,
    impact_at timestamptz,
    hold_days bigint NOT NULL,
    hold_ends_at timestamptz,
    hold_released_at timestamptz,
    entry_id uuid,
    refund_id uuid,
    return_code text,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT holder_payment_is_positive CHECK (amount > 0),
    FOREIGN KEY (business_id, credit_account_id) REFERENCES credit_accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX holder_payments_by_external_id ON holder_payments (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX holder_payments_by_account ON holder_payments (business_id, credit_account_id, id);

-- Purchases, merchants' refunds, interest and fees.
CREATE TABLE activities (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    credit_account_id uuid NOT NULL,
    movement text NOT NULL,
    fee_subtype text,
    currency text NOT NULL,
    amount bigint NOT NULL,
    given_back bigint NOT NULL,
    memo text,
    impact_at timestamptz NOT NULL,
    entry_id uuid NOT NULL,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT activity_is_given_back_once CHECK (amount > 0 AND given_back BETWEEN 0 AND amount),
    FOREIGN KEY (business_id, credit_account_id) REFERENCES credit_accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX activities_by_external_id ON activities (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX activities_by_account ON activities (business_id, credit_account_id, id);

CREATE TABLE adjustments (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    credit_account_id uuid NOT NULL,
    activity_id uuid,
    movement text NOT NULL,
    currency text NOT NULL,
    amount bigint NOT NULL,
    description text,
    note text,
    labels text,
    reason text,
    funding_source text,
    dispute_id text,
    entry_id uuid NOT NULL,
    PRIMARY KEY (business_id, id),
    CONSTRAINT adjustment_is_not_zero CHECK (amount <> 0),
    FOREIGN KEY (business_id, credit_account_id) REFERENCES credit_accounts (business_id, id) DEFERRABLE INITIALLY DEFERRED,
    FOREIGN KEY (business_id, activity_id) REFERENCES activities (business_id, id) DEFERRABLE INITIALLY DEFERRED
);
CREATE INDEX adjustments_by_external_id ON adjustments (business_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX adjustments_by_account ON adjustments (business_id, credit_account_id, id);
