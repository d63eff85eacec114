package reports

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// bankMatch is a match with its line.
type bankMatch struct {
	banking.Match
	Line banking.BankLine
}

// bankMatchesOf finds the matches of some refunds' payments.
func bankMatchesOf(tx *store.Tx, found []store.RefundDetail) (map[domain.ID]bankMatch, error) {
	var ids []domain.ID
	for _, refund := range found {
		ids = append(ids, domain.IDsOf(refund.Payments, func(payment trade.RefundPayment) domain.ID {
			return payment.MatchID
		})...)
	}
	made, err := store.MatchesByID.All(tx, ids...)
	if err != nil {
		return nil, err
	}
	store.BankLinesByID.Want(tx, domain.IDsOf(made, func(match banking.Match) domain.ID { return match.LineID })...)
	byID := make(map[domain.ID]bankMatch, len(made))
	for _, match := range made {
		line, err := store.BankLinesByID.One(tx, match.LineID, "bank transaction")
		if err != nil {
			return nil, err
		}
		byID[match.ID] = bankMatch{match, line}
	}
	return byID, nil
}

// refundHistory is a refund with all that was ever part of it, even what an edit replaced.
type refundHistory struct {
	store.RefundDetail
	Journal     domain.Journal
	Transitions map[domain.ID][]trade.Transition // by payment, oldest first
	Matches     map[domain.ID]bankMatch          // by id, those of its payments
}

// eachRefundHistory hands over the refunds dated within some days, oldest first.
func eachRefundHistory(
	tx *store.Tx, currency domain.Currency, dates db.DateRange, yield func(refundHistory) error,
) error {
	return store.InChunks(tx, func(page db.Page) (db.Paged[store.RefundDetail], error) {
		return tx.Refunds(store.RefundFilter{Currency: currency, Completed: db.Span{Dates: dates}}, page)
	}, func(found []store.RefundDetail) error {
		ids := domain.KeysOf(found)
		for _, id := range ids {
			store.TransitionsByPayment.Want(tx, domain.KeysOf(store.RefundPaymentsByRefund.Seen(tx, id))...)
		}
		journal, err := tx.Journal(ids...)
		if err != nil {
			return err
		}
		matched, err := bankMatchesOf(tx, found)
		if err != nil {
			return err
		}
		journals := map[domain.ID]domain.Journal{}
		for _, entry := range journal {
			journals[entry.SourceID] = append(journals[entry.SourceID], entry)
		}
		for _, detail := range found {
			history := refundHistory{detail, journals[detail.ID], map[domain.ID][]trade.Transition{}, matched}
			history.Allocations = store.AllocationsByRefund.Seen(tx, detail.ID)
			history.Payments = store.RefundPaymentsByRefund.Seen(tx, detail.ID)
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

// sourceTotal is all that the entries of one kind of document moved on one account. A debit is positive.
type sourceTotal struct {
	AccountID  domain.ID
	SourceKind domain.Kind
	Amount     domain.Amount
}

// totalsBySource divides some accounts' lines by the kind of document behind them.
func totalsBySource(tx *store.Tx, filter store.LineFilter) (totals []sourceTotal, err error) {
	query := tx.From(store.Lines).
		Joins("JOIN entries e ON e.business_id = lines.business_id AND e.number = lines.entry_number").
		Where("account_id IN ? AND lines.currency = ?", filter.Accounts, filter.Currency).
		Scopes(filter.Dates.On("lines.date")).
		Select("account_id, e.source_kind, " + db.Sum("amount")).Group("account_id, e.source_kind")
	err = db.EachRow(query, func(total sourceTotal) error {
		totals = append(totals, total)
		return nil
	})
	return totals, err
}
