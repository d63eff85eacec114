package reports

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// partyLabels is what a customer or a credit account can be called by.
type partyLabels struct {
	PartyID                                             domain.ID
	CompanyName, IndividualName, Email, PartyExternalID string
	IsCreditAccount                                     bool
}

// PartyName is the party's best label.
func (p partyLabels) PartyName() string {
	return trade.Customer{
		Identity: domain.Identity{ID: p.PartyID}, CompanyName: p.CompanyName, IndividualName: p.IndividualName,
		Email: p.Email, ExternalID: p.PartyExternalID,
	}.Name()
}

// PartyKind is the kind of document that the party is.
func (p partyLabels) PartyKind() domain.Kind {
	if p.IsCreditAccount {
		return domain.KindCreditAccount
	}
	return domain.KindCustomer
}

// These select the partyLabels of a subquery named "due".
const (
	partyLabelColumns = "due.party_id, coalesce(c.company_name, a.name), c.individual_name, c.email, " +
		"coalesce(c.external_id, a.external_id), a.id IS NOT NULL"
	withParty = ` LEFT JOIN customers c ON c.business_id = @business AND c.id = due.party_id
		LEFT JOIN credit_accounts a ON a.business_id = @business AND a.id = due.party_id `
)

// invoiceBalance is an invoice that had a balance at the end of a day.
type invoiceBalance struct {
	partyLabels
	InvoiceID          domain.ID
	Number, ExternalID string
	SentAt, DueAt      time.Time
	Total, Balance     domain.Amount
}

// eachOpenInvoice hands over the invoices that had a balance, the first due first.
// yield may not use the transaction.
func eachOpenInvoice(tx *store.Tx, currency domain.Currency, date domain.Date, yield func(invoiceBalance) error) error {
	return db.EachRow(tx.GORM().Raw(`SELECT `+partyLabelColumns+`, i.id, i.number, i.external_id, i.sent_at, i.due_at,
		i.total, due.balance
		FROM (SELECT invoice_id, party_id, `+db.Sum("amount")+` AS balance FROM lines
			WHERE business_id = @business AND account_id = @account AND currency = @currency AND date <= @through
			GROUP BY invoice_id, party_id HAVING sum(amount) <> 0) AS due
		JOIN invoices i ON i.business_id = @business AND i.id = due.invoice_id`+withParty+`
		ORDER BY coalesce(i.due_at, i.sent_at), i.id`, map[string]any{
		"business": tx.BusinessID, "account": tx.Book.AccountID(domain.AccountsReceivable), "currency": currency,
		"through": date,
	}), yield)
}

// refundBalance is a refund that was not all paid at the end of a day.
type refundBalance struct {
	partyLabels
	RefundID                    domain.ID
	ExternalID, ReferenceNumber string
	Kind                        trade.RefundKind
	Since                       domain.Date
	Owed                        domain.Amount
	IsOpening                   bool // it came from the earlier books
	CompletedAt                 time.Time
}

// eachOwedRefund hands over the refunds that were still owed, the oldest first. It reads
// the lines of no refund that was settled by then. yield may not use the transaction.
func eachOwedRefund(tx *store.Tx, filter store.DebtFilter, yield func(refundBalance) error) error {
	// Lines that a correction cancelled on their own day say nothing of a refund's age.
	query := tx.GORM().Raw(`SELECT `+partyLabelColumns+`, r.id, r.external_id, r.reference_number, r.kind, due.since,
		due.owed, due.opening = 1, r.completed_at
		FROM (SELECT source_id, party_id, coalesce(min(CASE WHEN granted <> 0 THEN date END), min(date)) AS since,
			`+db.Sum("-moved")+` AS owed, max(opening) AS opening
			FROM (SELECT e.source_id, l.party_id, e.date, sum(l.amount) AS moved, max(CASE
				WHEN `+db.Is("e.type", domain.EntryOpeningBalance)+` THEN 1 ELSE 0 END) AS opening,
					sum(CASE WHEN p.id IS NULL THEN l.amount ELSE 0 END) AS granted
				FROM (@owed) AS owed CROSS JOIN entries e CROSS JOIN lines l
				LEFT JOIN refund_payments p ON p.business_id = @business AND p.id = e.part_id
				WHERE e.business_id = @business AND e.source_id = owed.id AND e.date <= @through AND `+liabilityLines+`
				GROUP BY e.source_id, l.party_id, e.date) AS days
			GROUP BY source_id, party_id HAVING sum(moved) <> 0) AS due
		JOIN refunds r ON r.business_id = @business AND r.id = due.source_id`+withParty+`
		ORDER BY due.since, r.completed_at, r.id`, map[string]any{
		"business": tx.BusinessID, "account": tx.Book.AccountID(domain.RefundLiabilities),
		"through": filter.Day, "owed": store.RefundsOwed(tx, filter),
	})
	return db.EachRow(query, func(owed refundBalance) error {
		if owed.IsOpening { // it was owed before this book had a line of it
			owed.Since = min(owed.Since, domain.DateOf(owed.CompletedAt, tx.Book.Zone))
		}
		return yield(owed)
	})
}

// liabilityLines joins to an entry "e" its lines "l" on refund liabilities.
const liabilityLines = "l.business_id = @business AND l.entry_number = e.number AND l.account_id = @account"

// findLiabilityMovements adds up the lines on refund liabilities over some days by their sort. A debit is positive.
// Most credits grant and most debits pay, so it takes the daily totals as that, and sorts only the irregular entries.
func findLiabilityMovements(
	tx *store.Tx, currency domain.Currency, dates db.DateRange,
) (map[Sort]domain.Amount, error) {
	account := tx.Book.AccountID(domain.RefundLiabilities)
	totals, err := tx.AccountTotals(store.TotalsFilter{
		Accounts: []domain.ID{account}, Currency: currency, Dates: dates,
	})
	if err != nil {
		return nil, err
	}
	moved := map[Sort]domain.Amount{}
	for _, total := range totals {
		moved[Granted] -= total.Credit
		moved[Paid] += total.Debit
	}
	// The types are written out, so that the planner sees the condition of their index.
	irregular := tx.From(store.Entries).Where(db.Is("type", domain.EntryReversal, domain.EntryUnclaimed)).
		Where("currency = ?", currency).Scopes(dates.On("date")).
		Select("number, type, created_at, source_id, part_id, reversal_of_id")
	query := tx.GORM().Raw(`SELECT `+liabilitySort+`, `+db.Sum("l.amount")+`
		FROM (@irregular) AS e CROSS JOIN lines l WHERE `+liabilityLines+` GROUP BY 1, l.amount > 0`,
		map[string]any{"business": tx.BusinessID, "account": account, "irregular": irregular})
	type sortedTotal struct {
		Sort   Sort
		Amount domain.Amount
	}
	return moved, db.EachRow(query, func(total sortedTotal) error {
		assumed := Granted
		if total.Amount > 0 {
			assumed = Paid
		}
		moved[assumed] -= total.Amount
		moved[total.Sort] += total.Amount
		return nil
	})
}
