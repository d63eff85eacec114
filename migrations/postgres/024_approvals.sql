-- +goose Up

-- Every policy that a business has had. The one in force is repeated on the business, which servers keep in memory.
CREATE TABLE approval_policies (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    refunds_over text,
    goodwill_over text,
    payee_accounts boolean NOT NULL,
    payment_files boolean NOT NULL,
    key_id uuid,
    PRIMARY KEY (business_id, id)
);
ALTER TABLE businesses ADD COLUMN approval_policy text;

CREATE TABLE approvals (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    created_at timestamptz NOT NULL,
    subject text NOT NULL,
    object_id uuid NOT NULL,
    refund_id uuid,
    party_id uuid,
    reason text NOT NULL,
    currency text,
    amount bigint NOT NULL,
    raised_from bigint NOT NULL,
    policy_id uuid NOT NULL,
    destinations text,
    unstopped text,
    makers text,
    requested_by uuid,
    status text NOT NULL,
    closing_id uuid,
    closed_at timestamptz,
    closed_by uuid,
    note text,
    PRIMARY KEY (business_id, id)
);
CREATE INDEX approvals_by_object ON approvals (business_id, object_id);
CREATE INDEX approvals_pending ON approvals (business_id, id) WHERE status = 'PENDING';

-- One row for each party, under its id.
CREATE TABLE refund_tallies (
    business_id uuid NOT NULL,
    id uuid NOT NULL,
    recent text,
    granted text,
    PRIMARY KEY (business_id, id)
);

-- All of these are NULL in a book that has no policy.
ALTER TABLE refunds ADD COLUMN approval_id uuid;
ALTER TABLE refunds ADD COLUMN approval_status text;
ALTER TABLE refunds ADD COLUMN policy_id uuid;
ALTER TABLE refunds ADD COLUMN counted_at timestamptz;
ALTER TABLE refunds ADD COLUMN granted text;
ALTER TABLE refund_payments ADD COLUMN status_once_approved text;
ALTER TABLE payment_sources ADD COLUMN approval_id uuid;
ALTER TABLE payment_sources ADD COLUMN approval_status text;
ALTER TABLE payment_files ADD COLUMN approval_id uuid;
ALTER TABLE payment_files ADD COLUMN approval_status text;
ALTER TABLE payment_files ADD COLUMN released_at timestamptz;
ALTER TABLE payment_files ADD COLUMN positive_pay text;

ALTER TABLE cheques ADD COLUMN written_by uuid;
