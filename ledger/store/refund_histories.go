package store

import (
	"github.com/contraledger/contra/domain"
)

// RefundHistory is a refund with all that was ever part of it, even what an edit replaced.
type RefundHistory struct {
	RefundDetail
	Journal     domain.Journal
	Transitions map[domain.ID][]domain.Transition // by payment, oldest first
	Matches     map[domain.ID]BankMatch           // by id, those of its payments
}

// EachRefundHistory hands over the refunds dated within some days, oldest first.
func (tx *Tx) EachRefundHistory(currency domain.Currency, dates DateRange, yield func(RefundHistory) error) error {
	return inChunks(tx, func(page Page) (Paged[RefundDetail], error) {
		return tx.Refunds(RefundFilter{Currency: currency, Completed: Span{Dates: dates}}, page)
	}, func(found []RefundDetail) error {
		ids := keysOf(found)
		for _, id := range ids {
			transitionsByPayment.want(tx, keysOf(refundPaymentsByRefund.seen(tx, id))...)
		}
		journal, err := tx.Journal(ids...)
		if err != nil {
			return err
		}
		matched, err := tx.bankMatchesOf(found)
		if err != nil {
			return err
		}
		journals := map[domain.ID]domain.Journal{}
		for _, entry := range journal {
			journals[entry.SourceID] = append(journals[entry.SourceID], entry)
		}
		for _, detail := range found {
			history := RefundHistory{detail, journals[detail.ID], map[domain.ID][]domain.Transition{}, matched}
			history.Allocations, history.Payments = allocationsByRefund.seen(tx, detail.ID), refundPaymentsByRefund.seen(tx, detail.ID)
			for _, payment := range history.Payments {
				if history.Transitions[payment.ID], err = tx.Transitions(payment.ID); err != nil {
					return err
				}
			}
			if err := yield(history); err != nil {
				return err
			}
		}
		return nil
	})
}

// CountRefunds counts the refunds dated within some days, but stops at a limit.
func (tx *Tx) CountRefunds(currency domain.Currency, dates DateRange, limit int64) (int64, error) {
	return tx.countUpTo(limit, tx.from(refunds.layout).Scopes(equal("currency", currency), tx.within("completed_at", Span{Dates: dates})))
}

// SourceTotal is all that the entries of one kind of document moved on one account. A debit is positive.
type SourceTotal struct {
	AccountID  domain.ID
	SourceKind domain.Kind
	Amount     domain.Amount
}

// TotalsBySource divides some accounts' lines by the kind of document behind them.
func (tx *Tx) TotalsBySource(filter LineFilter) (totals []SourceTotal, err error) {
	query := tx.from(lines.layout).Joins("JOIN entries e ON e.business_id = lines.business_id AND e.number = lines.entry_number").
		Where("account_id IN ? AND lines.currency = ?", filter.Accounts, filter.Currency).Scopes(filter.Dates.on("lines.date")).
		Select("account_id, e.source_kind, " + sum("amount")).Group("account_id, e.source_kind")
	err = eachRow(query, func(total SourceTotal) error {
		totals = append(totals, total)
		return nil
	})
	return totals, err
}
