package store

import (
	"time"

	"github.com/contraledger/contra/domain"
)

// PartyLabels is what a customer or a credit account can be called by.
type PartyLabels struct {
	PartyID                                             domain.ID
	CompanyName, IndividualName, Email, PartyExternalID string
	IsCreditAccount                                     bool
}

// PartyName is the party's best label.
func (p PartyLabels) PartyName() string {
	return domain.Customer{
		Identity: domain.Identity{ID: p.PartyID}, CompanyName: p.CompanyName, IndividualName: p.IndividualName, Email: p.Email, ExternalID: p.PartyExternalID,
	}.Name()
}

// PartyKind is the kind of document that the party is.
func (p PartyLabels) PartyKind() domain.Kind {
	if p.IsCreditAccount {
		return domain.KindCreditAccount
	}
	return domain.KindCustomer
}

// These select the PartyLabels of a subquery named "due".
const (
	partyLabels = "due.party_id, coalesce(c.company_name, a.name), c.individual_name, c.email, coalesce(c.external_id, a.external_id), a.id IS NOT NULL"
	withParty   = ` LEFT JOIN customers c ON c.business_id = @business AND c.id = due.party_id
		LEFT JOIN credit_accounts a ON a.business_id = @business AND a.id = due.party_id `
	// linesToDate picks the lines, named "l", that make up some accounts' balances on a day.
	linesToDate = " l.business_id = @business AND l.account_id IN @accounts AND l.currency = @currency AND l.date <= @through "
)

// eachOnAccounts runs a query on the lines of some built-in accounts. See eachRow.
func eachOnAccounts[T any](tx *Tx, sql string, currency domain.Currency, dates DateRange, stableNames []string, yield func(T) error) error {
	return eachRow(tx.gorm().Raw(sql, map[string]any{
		"business": tx.business, "accounts": tx.accountsNamed(stableNames), "currency": currency, "from": dates.From, "through": dates.Through,
	}), yield)
}

func (tx *Tx) accountsNamed(stableNames []string) (ids []domain.ID) {
	for _, name := range stableNames {
		ids = append(ids, tx.Book.Chart.Named(name).ID)
	}
	return ids
}

// OpenInvoice is an invoice that had a balance at the end of a day.
type OpenInvoice struct {
	PartyLabels
	InvoiceID          domain.ID
	Number, ExternalID string
	SentAt, DueAt      time.Time
	Total, Balance     domain.Amount
}

// EachOpenInvoice hands over the invoices that had a balance, the first due first.
// yield may not use the transaction.
func (tx *Tx) EachOpenInvoice(currency domain.Currency, date domain.Date, yield func(OpenInvoice) error) error {
	return eachOnAccounts(tx, `SELECT `+partyLabels+`, i.id, i.number, i.external_id, i.sent_at, i.due_at, i.total, due.balance
		FROM (SELECT invoice_id, party_id, `+sum("amount")+` AS balance FROM lines l WHERE`+linesToDate+`
			GROUP BY invoice_id, party_id HAVING sum(amount) <> 0) AS due
		JOIN invoices i ON i.business_id = @business AND i.id = due.invoice_id`+withParty+`
		ORDER BY coalesce(i.due_at, i.sent_at), i.id`, currency, DateRange{Through: date}, []string{domain.AccountsReceivable}, yield)
}

// OwedRefund is a refund that was not all paid at the end of a day.
type OwedRefund struct {
	PartyLabels
	RefundID                    domain.ID
	ExternalID, ReferenceNumber string
	Kind                        domain.RefundKind
	Since                       domain.Date
	Owed                        domain.Amount
	IsOpening                   bool // it came from the earlier books
	CompletedAt                 time.Time
}

// EachOwedRefund hands over the refunds that were still owed, the oldest first.
// yield may not use the transaction.
func (tx *Tx) EachOwedRefund(currency domain.Currency, date domain.Date, yield func(OwedRefund) error) error {
	// Lines that a correction cancelled on their own day say nothing of a refund's age.
	return eachOnAccounts(tx, `SELECT `+partyLabels+`, r.id, r.external_id, r.reference_number, r.kind, due.since, due.owed, due.opening = 1, r.completed_at
		FROM (SELECT source_id, party_id, coalesce(min(CASE WHEN granted <> 0 THEN date END), min(date)) AS since, `+sum("-moved")+` AS owed, max(opening) AS opening
			FROM (SELECT e.source_id, l.party_id, l.date, sum(l.amount) AS moved, max(CASE WHEN e.type = 'OPENING_BALANCE' THEN 1 ELSE 0 END) AS opening,
					sum(CASE WHEN p.id IS NULL THEN l.amount ELSE 0 END) AS granted
				FROM lines l JOIN entries e ON e.business_id = @business AND e.number = l.entry_number
				LEFT JOIN refund_payments p ON p.business_id = @business AND p.id = e.part_id
				WHERE`+linesToDate+`GROUP BY e.source_id, l.party_id, l.date) AS days
			GROUP BY source_id, party_id HAVING sum(moved) <> 0) AS due
		JOIN refunds r ON r.business_id = @business AND r.id = due.source_id`+withParty+`
		ORDER BY due.since, r.completed_at, r.id`, currency, DateRange{Through: date}, []string{domain.RefundLiabilities}, func(owed OwedRefund) error {
		if owed.IsOpening { // it was owed before this book had a line of it
			owed.Since = min(owed.Since, domain.DateOf(owed.CompletedAt, tx.Book.Zone))
		}
		return yield(owed)
	})
}

// PartyBalanceSince is a party's balance on a control account at the end of a day.
type PartyBalanceSince struct {
	PartyLabels
	AccountID domain.ID
	Balance   domain.Amount // a debit is positive
	Since     domain.Date   // the last day on which it went into credit, if any
}

// EachPartyBalance hands over the balances on some control accounts, those
// longest in credit first. yield may not use the transaction.
func (tx *Tx) EachPartyBalance(stableNames []string, currency domain.Currency, date domain.Date, yield func(PartyBalanceSince) error) error {
	return eachOnAccounts(tx, `SELECT `+partyLabels+`, due.account_id, due.balance, due.since
		FROM (SELECT account_id, party_id, `+sum("moved")+` AS balance, max(CASE WHEN running < 0 AND running - moved >= 0 THEN date END) AS since
			FROM (SELECT account_id, party_id, date, sum(amount) AS moved,
					sum(sum(amount)) OVER (PARTITION BY account_id, party_id ORDER BY date) AS running
				FROM lines l WHERE`+linesToDate+`GROUP BY account_id, party_id, date) AS days
			GROUP BY account_id, party_id HAVING sum(moved) <> 0) AS due`+withParty+`
		ORDER BY due.since, due.party_id, due.account_id`, currency, DateRange{Through: date}, stableNames, yield)
}

// LiabilityMovement is all that one sort of entry moved on refund liabilities.
type LiabilityMovement struct {
	Type         domain.EntryType // for a reversal, its original's
	IsReversal   bool
	OfPayment    bool
	PaymentEnded bool // it came with a status that ended the payment, not from a correction
	RefundUndone bool // it came with the refund's undoing, not from an edit
	Amount       domain.Amount
}

// LiabilityMovements sorts the lines on refund liabilities over some days by what caused them.
func (tx *Tx) LiabilityMovements(currency domain.Currency, dates DateRange) (found []LiabilityMovement, err error) {
	from := ""
	if dates.From != "" {
		from = "AND l.date >= @from "
	}
	err = eachOnAccounts(tx, `SELECT coalesce(o.type, e.type), o.id IS NOT NULL, p.id IS NOT NULL,
			o.id IS NOT NULL AND EXISTS (
				SELECT 1 FROM transitions t WHERE t.business_id = @business AND t.payment_id = p.id
				AND t.status IN ('CANCELLED', 'DECLINED', 'FAILED', 'RETURNED') AND t.created_at = e.created_at),
			o.id IS NOT NULL AND EXISTS (
				SELECT 1 FROM refunds r WHERE r.business_id = @business AND r.id = e.source_id AND r.undone_at <= e.created_at),
			`+sum("l.amount")+`
		FROM lines l JOIN entries e ON e.business_id = @business AND e.number = l.entry_number
		LEFT JOIN entries o ON o.business_id = @business AND o.id = e.reversal_of_id
		LEFT JOIN refund_payments p ON p.business_id = @business AND p.id = e.part_id
		WHERE`+linesToDate+from+`GROUP BY 1, 2, 3, 4, 5`, currency, dates, []string{domain.RefundLiabilities},
		func(movement LiabilityMovement) error {
			found = append(found, movement)
			return nil
		})
	return found, err
}
