-- +goose Up

-- What has ever happened to a party, so that the gate and the holds need no search for one with no history.
ALTER TABLE customers ADD COLUMN has_returns INTEGER NOT NULL DEFAULT 0;
ALTER TABLE customers ADD COLUMN has_held_credit INTEGER NOT NULL DEFAULT 0;
ALTER TABLE customers ADD COLUMN has_stopped_refund INTEGER NOT NULL DEFAULT 0;
ALTER TABLE credit_accounts ADD COLUMN has_returns INTEGER NOT NULL DEFAULT 0;
ALTER TABLE credit_accounts ADD COLUMN has_held_credit INTEGER NOT NULL DEFAULT 0;
ALTER TABLE credit_accounts ADD COLUMN has_stopped_refund INTEGER NOT NULL DEFAULT 0;

ALTER TABLE refund_payments ADD COLUMN earlier_status TEXT;
ALTER TABLE refund_payments ADD COLUMN paid_twice INTEGER NOT NULL DEFAULT 0;
ALTER TABLE allocations ADD COLUMN undone_at INTEGER;

-- Payments that were taken back from where a bank may have them.
CREATE TABLE step_backs (
    business_id TEXT NOT NULL,
    id TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    refund_id TEXT NOT NULL,
    payment_id TEXT NOT NULL,
    payee_id TEXT,
    file_id TEXT,
    batch_id TEXT,
    bank_account_id TEXT,
    currency TEXT NOT NULL,
    amounts TEXT,
    reference_numbers TEXT,
    first_date TEXT,
    last_date TEXT,
    was_cleared INTEGER NOT NULL,
    line_id TEXT,
    is_due INTEGER NOT NULL DEFAULT 0,
    match_id TEXT,
    is_set_off INTEGER NOT NULL DEFAULT 0,
    booked INTEGER NOT NULL DEFAULT 0,
    settled INTEGER NOT NULL DEFAULT 0,
    is_remittance INTEGER NOT NULL DEFAULT 0,
    is_duplicate INTEGER NOT NULL DEFAULT 0,
    is_written_off INTEGER NOT NULL DEFAULT 0,
    confirmed_at INTEGER,
    PRIMARY KEY (business_id, refund_id, id)
);
CREATE INDEX step_backs_by_payee ON step_backs (business_id, payee_id) WHERE payee_id IS NOT NULL;
CREATE INDEX step_backs_by_match ON step_backs (business_id, match_id) WHERE match_id IS NOT NULL;
CREATE INDEX step_backs_due ON step_backs (business_id, id) WHERE is_due;
CREATE INDEX bank_lines_unmatched_by_amount ON bank_lines (business_id, amount) WHERE matched_on IS NULL;
CREATE INDEX bank_lines_unmatched_debits ON bank_lines (business_id, date) WHERE matched_on IS NULL AND amount < 0;

-- The days here allow one more each way, for the business's time zone.
INSERT INTO step_backs (business_id, id, created_at, refund_id, payment_id, payee_id, currency, amounts, first_date, last_date, was_cleared,
    reference_numbers)
SELECT p.business_id, p.id, p.updated_at, p.refund_id, p.id, CASE WHEN r.undone_at IS NOT NULL THEN r.party_id END,
    p.currency, '[' || p.amount || ']', date(min(p.completed_at, p.sent_at) / 1000000, 'unixepoch', '-4 days'),
    CASE p.method WHEN 'CHECK' THEN date(p.updated_at / 1000000, 'unixepoch', '+181 days') ELSE date(p.sent_at / 1000000, 'unixepoch', '+11 days') END, false,
    json_array(coalesce(p.reference_number, r.reference_number, ''))
FROM refund_payments p JOIN refunds r ON r.business_id = p.business_id AND r.id = p.refund_id
WHERE p.sent_at IS NOT NULL AND p.processor IS NULL AND p.method IN ('CHECK', 'ACH', 'CASH', 'OTHER')
    AND (p.removed_at IS NOT NULL OR p.status IN ('CANCELLED', 'DECLINED', 'FAILED')
        OR p.status = 'RETURNED' AND p.method = 'CHECK' AND p.match_id IS NULL AND p.payout_id IS NULL);

INSERT INTO step_backs (business_id, id, created_at, refund_id, payment_id, payee_id, file_id, bank_account_id,
    currency, amounts, first_date, last_date, was_cleared, reference_numbers)
SELECT e.business_id, e.id, f.voided_at, e.refund_id, e.payment_id, CASE WHEN r.undone_at IS NOT NULL THEN r.party_id END,
    f.id, f.bank_account_id, 'USD', '[' || e.amount || ',' || f.total || ']', date(f.date, '-3 days'), date(f.effective_date, '+10 days'), false,
    json_array(e.trace, coalesce(f.reference_number, ''))
FROM ach_files f JOIN ach_entries e ON e.business_id = f.business_id AND e.file_id = f.id
    JOIN refunds r ON r.business_id = e.business_id AND r.id = e.refund_id
WHERE f.voided_at IS NOT NULL;

-- A match or a payout completed a payment if that step has the very time of its own creation.
UPDATE refund_payments SET earlier_status = (
    SELECT t.status FROM transitions t WHERE t.business_id = refund_payments.business_id AND t.payment_id = refund_payments.id
        AND t.status <> 'COMPLETED' ORDER BY t.id DESC LIMIT 1)
WHERE status = 'COMPLETED' AND (match_id IS NOT NULL OR payout_id IS NOT NULL) AND EXISTS (
    SELECT 1 FROM transitions t WHERE t.business_id = refund_payments.business_id AND t.payment_id = refund_payments.id
        AND t.status = 'COMPLETED' AND t.created_at IN (
            (SELECT m.created_at FROM matches m WHERE m.business_id = refund_payments.business_id AND m.id = refund_payments.match_id),
            (SELECT o.created_at FROM payouts o WHERE o.business_id = refund_payments.business_id AND o.id = refund_payments.payout_id)));

-- A holder's hold has one shortfall, with no invoice.
UPDATE holds SET shortfalls = '[{"amount":' || amount || '}]' WHERE shortfalls IS NULL;

UPDATE customers SET has_returns = true WHERE (business_id, id) IN (SELECT business_id, customer_id FROM payment_returns);
UPDATE customers SET has_held_credit = true WHERE (business_id, id) IN (SELECT business_id, party_id FROM holds WHERE refund_id IS NULL);
UPDATE customers SET has_stopped_refund = true WHERE (business_id, id) IN (SELECT business_id, payee_id FROM step_backs);
UPDATE credit_accounts SET has_stopped_refund = true WHERE (business_id, id) IN (SELECT business_id, payee_id FROM step_backs);
UPDATE credit_accounts SET has_returns = true
WHERE (business_id, id) IN (SELECT business_id, credit_account_id FROM holder_payments WHERE status = 'RETURNED');

-- The server lays the deficits of these books before it serves them.
INSERT INTO settings (name, value)
SELECT 'holds_to_review', 'yes' WHERE EXISTS (SELECT 1 FROM payment_returns) OR EXISTS (SELECT 1 FROM credit_accounts WHERE has_returns);
