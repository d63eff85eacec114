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
	// linesToDate picks the lines, named "l", that make up some accounts' balances on a day.
	linesToDate = " l.business_id = @business AND l.account_id IN @accounts AND l.currency = @currency " +
		"AND l.date <= @through "
)

// eachOnAccounts runs a query on the lines of some built-in accounts. See EachRow.
func eachOnAccounts[T any](
	tx *store.Tx, sql string, currency domain.Currency, dates db.DateRange, stableNames []string, yield func(T) error,
) error {
	return db.EachRow(tx.GORM().Raw(sql, map[string]any{
		"business": tx.BusinessID, "accounts": tx.AccountsNamed(stableNames), "currency": currency, "from": dates.From,
		"through": dates.Through,
	}), yield)
}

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
	return eachOnAccounts(tx, `SELECT `+partyLabelColumns+`, i.id, i.number, i.external_id, i.sent_at, i.due_at,
		i.total, due.balance
		FROM (SELECT invoice_id, party_id, `+db.Sum("amount")+` AS balance FROM lines l WHERE`+linesToDate+`
			GROUP BY invoice_id, party_id HAVING sum(amount) <> 0) AS due
		JOIN invoices i ON i.business_id = @business AND i.id = due.invoice_id`+withParty+`
		ORDER BY coalesce(i.due_at, i.sent_at), i.id`, currency, db.DateRange{Through: date},
		[]string{domain.AccountsReceivable}, yield)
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

// eachOwedRefund hands over the refunds that were still owed, the oldest first.
// yield may not use the transaction.
func eachOwedRefund(tx *store.Tx, currency domain.Currency, date domain.Date, yield func(refundBalance) error) error {
	// Lines that a correction cancelled on their own day say nothing of a refund's age.
	return eachOnAccounts(tx, `SELECT `+partyLabelColumns+`, r.id, r.external_id, r.reference_number, r.kind, due.since,
		due.owed, due.opening = 1, r.completed_at
		FROM (SELECT source_id, party_id, coalesce(min(CASE WHEN granted <> 0 THEN date END), min(date)) AS since,
			`+db.Sum("-moved")+` AS owed, max(opening) AS opening
			FROM (SELECT e.source_id, l.party_id, l.date, sum(l.amount) AS moved, max(CASE
				WHEN `+db.Is("e.type", domain.EntryOpeningBalance)+` THEN 1 ELSE 0 END) AS opening,
					sum(CASE WHEN p.id IS NULL THEN l.amount ELSE 0 END) AS granted
				FROM lines l JOIN entries e ON e.business_id = @business AND e.number = l.entry_number
				LEFT JOIN refund_payments p ON p.business_id = @business AND p.id = e.part_id
				WHERE`+linesToDate+`GROUP BY e.source_id, l.party_id, l.date) AS days
			GROUP BY source_id, party_id HAVING sum(moved) <> 0) AS due
		JOIN refunds r ON r.business_id = @business AND r.id = due.source_id`+withParty+`
		ORDER BY due.since, r.completed_at, r.id`, currency, db.DateRange{Through: date},
		[]string{domain.RefundLiabilities}, func(owed refundBalance) error {
			if owed.IsOpening { // it was owed before this book had a line of it
				owed.Since = min(owed.Since, domain.DateOf(owed.CompletedAt, tx.Book.Zone))
			}
			return yield(owed)
		})
}

// findLiabilityMovements adds up the lines on refund liabilities over some days by their sort. A debit is positive.
func findLiabilityMovements(
	tx *store.Tx, currency domain.Currency, dates db.DateRange,
) (map[Sort]domain.Amount, error) {
	type movement struct {
		Sort   Sort
		Amount domain.Amount
	}
	from := ""
	if dates.From != "" {
		from = "AND l.date >= @from "
	}
	moved := map[Sort]domain.Amount{}
	return moved, eachOnAccounts(tx, `SELECT `+liabilitySort+`, `+db.Sum("l.amount")+`
		FROM lines l JOIN entries e ON e.business_id = @business AND e.number = l.entry_number`+entryJoins+`
		WHERE`+linesToDate+from+`GROUP BY 1`, currency, dates, []string{domain.RefundLiabilities},
		func(found movement) error {
			moved[found.Sort] = found.Amount
			return nil
		})
}
