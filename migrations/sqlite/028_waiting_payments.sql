-- +goose Up

-- The lists of payments that wait for a person. No payment by card, and no
-- ACH payment that is recorded as sent, enters any of these indexes.
CREATE INDEX transitions_to_failed ON transitions (business_id, payment_id) WHERE status IN ('DECLINED', 'FAILED');
CREATE INDEX refund_payments_unsent_ach ON refund_payments (business_id, id)
    WHERE method = 'ACH' AND status IN ('INITIATED', 'PENDING', 'PROCESSING');
CREATE INDEX refund_payments_by_cheque ON refund_payments (business_id, id) WHERE method = 'CHECK';
CREATE INDEX refund_payments_by_uncleared_cheque ON refund_payments (business_id, status, id)
    WHERE method = 'CHECK' AND coalesce(match_id, payout_id) IS NULL;
