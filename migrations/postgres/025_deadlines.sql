-- +goose Up

-- On a receivable, the party's latest spell in credit. Where it has no first day, only the lines can tell.
ALTER TABLE party_totals ADD COLUMN in_credit_since date;
ALTER TABLE party_totals ADD COLUMN in_credit_until date;
UPDATE party_totals SET in_credit_until = last_date WHERE last_date IS NOT NULL;

-- The dates that opening balances had in the earlier books. The id is that of the balance's entry.
CREATE TABLE balance_dates (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    since date NOT NULL,
    PRIMARY KEY (business_id, id)
);

-- The latest is in force.
CREATE TABLE calendars (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    weekdays text NOT NULL,
    federal_holidays boolean NOT NULL,
    holidays text,
    PRIMARY KEY (business_id, id)
);

-- A request that came with a holder's refund has that refund's id.
CREATE TABLE refund_requests (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    party_id uuid NOT NULL,
    to_holder boolean NOT NULL,
    currency text NOT NULL,
    amount bigint NOT NULL,
    requested_at timestamptz NOT NULL,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    withdrawn_at timestamptz,
    PRIMARY KEY (business_id, id),
    CONSTRAINT refund_request_is_not_negative CHECK (amount >= 0)
);
CREATE INDEX refund_requests_by_party ON refund_requests (business_id, party_id);

CREATE TABLE refund_runs (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    date date NOT NULL,
    older_than_days bigint NOT NULL,
    method text,
    minimum bigint NOT NULL,
    ach_refunds bigint NOT NULL,
    cheque_refunds bigint NOT NULL,
    total bigint NOT NULL,
    left_out_count bigint NOT NULL,
    left_out text,
    finished_at timestamptz,
    PRIMARY KEY (business_id, id)
);

ALTER TABLE refunds ADD COLUMN requested_at timestamptz;
ALTER TABLE refunds ADD COLUMN run_id uuid;
CREATE INDEX refunds_by_run ON refunds (business_id, run_id, id) WHERE run_id IS NOT NULL;

-- Payments of unclaimed property to a state.
CREATE TABLE remittances (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    external_id text COLLATE "C",
    state text NOT NULL,
    currency text NOT NULL,
    amount bigint NOT NULL,
    moves bigint NOT NULL,
    method text NOT NULL,
    cheque_number text,
    remitted_at timestamptz NOT NULL,
    memo text,
    metadata text,
    reference_number text,
    tags text,
    left_out text,
    voided_at timestamptz,
    voided_on date,
    voided_move_ids text,
    PRIMARY KEY (business_id, id),
    CONSTRAINT remittance_is_positive CHECK (amount > 0 AND moves > 0)
);

ALTER TABLE unclaimed_moves ADD COLUMN state text;
ALTER TABLE unclaimed_moves ADD COLUMN owed_since date;
ALTER TABLE unclaimed_moves ADD COLUMN remittance_id uuid;
ALTER TABLE unclaimed_moves ADD COLUMN remitted_at timestamptz;
ALTER TABLE unclaimed_moves ADD COLUMN voided_remittance_ids text;
CREATE INDEX unclaimed_moves_by_remittance ON unclaimed_moves (business_id, remittance_id, id) WHERE remittance_id IS NOT NULL;
