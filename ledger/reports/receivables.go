package reports

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(Definition{
		Name: "receivables", Title: "Receivables", Type: "Receivables", Order: 80,
		Summary: "Open invoices, by how long they are overdue", Takes: onADay,
	}, openReceivables)
}

var overdueBands = []band{
	{"CURRENT", "Not yet overdue", 0}, {"DAYS_1_30", "1 to 30 days", 30}, {"DAYS_31_60", "31 to 60 days", 60},
	{"DAYS_61_90", "61 to 90 days", 90}, {"DAYS_OVER_90", "Over 90 days", anyAge},
}

type receivables struct {
	Heading
	Invoices      []openInvoice `json:"invoices"`
	ByAge         []ageTotal    `json:"by_age"`
	Total         domain.Amount `json:"total"`
	LedgerBalance domain.Amount `json:"ledger_balance" doc:"Of ACCOUNTS_RECEIVABLE, which the total equals."`
}

type openInvoice struct {
	ID            domain.ID     `json:"id"`
	ExternalID    *string       `json:"external_id"`
	InvoiceNumber *string       `json:"invoice_number"`
	Customer      party         `json:"customer"`
	SentDate      domain.Date   `json:"sent_date"`
	DueDate       domain.Date   `json:"due_date" doc:"The day it was sent, if it names none."`
	DaysOverdue   int           `json:"days_overdue"`
	TotalAmount   domain.Amount `json:"total_amount"`
	Balance       domain.Amount `json:"outstanding_balance" doc:"Negative if it was overpaid, or paid before it was sent."`

	label string
}

func openReceivables(tx *store.Tx, r *Report) (*receivables, error) {
	account, balance, err := r.balanceOf(tx, domain.AccountsReceivable, r.toDate())
	if err != nil {
		return nil, err
	}
	invoices := &summed[openInvoice, ageing]{
		list: func(yield func(openInvoice) error) error {
			return eachOpenInvoice(tx, r.Currency, r.EffectiveDate, func(i invoiceBalance) error {
				due := domain.DateOf(cmp.Or(i.DueAt, i.SentAt), tx.Book.Zone)
				return yield(openInvoice{
					i.InvoiceID, orNull(i.ExternalID), orNull(i.Number), partyOf(i.partyLabels),
					domain.DateOf(i.SentAt, tx.Book.Zone), due,
					max(r.EffectiveDate.DaysSince(due), 0), i.Total, i.Balance,
					cmp.Or(i.Number, domain.Token(i.InvoiceID, i.ExternalID)),
				})
			})
		},
		add: func(a *ageing, i openInvoice) { a.add(bandOf(overdueBands, i.DaysOverdue), i.Balance) },
	}
	body := &receivables{Heading: r.Heading, LedgerBalance: balance}
	stream(r, &body.Invoices, invoices.each)
	fromSummary(r, &body.ByAge, invoices, func(a ageing) []ageTotal { return a.totals(overdueBands) })
	fromSummary(r, &body.Total, invoices, func(a ageing) domain.Amount { return a.total })

	lines := linesOf(account.ID, r.toDate(), NetDebit)
	r.Tables = []Table{{
		Name: "invoices", Title: "Open invoices",
		Columns: []Column{
			{"Invoice", TextCell}, {"Customer", TextCell}, {"Sent", DateCell}, {"Due", DateCell},
			{"Days overdue", NumberCell}, {"Amount", AmountCell}, {"Outstanding", AmountCell},
		},
		Rows: invoices.rows(func(i openInvoice) Row {
			link := toDocument(domain.KindInvoice, i.ID)
			own := lines
			own.PartyID, own.InvoiceID = i.Customer.ID, i.ID
			return rowOf(DetailRow, textCell(i.label).to(link), i.Customer.cell(), dateCell(i.SentDate),
				dateCell(i.DueDate),
				numberCell(int64(i.DaysOverdue)), r.amount(i.TotalAmount).to(link), r.figure(i.Balance, own)).
				in(bandOf(overdueBands, i.DaysOverdue).name)
		}, func(a ageing) []Row {
			return []Row{totalRow(7, r.figure(a.total, lines))}
		}),
	}, {
		Name: "by-age", Title: "By age", Columns: []Column{
			{"Overdue", TextCell}, {"Invoices", NumberCell}, {"Outstanding", AmountCell},
		},
		Rows: invoices.summaryRows(func(a ageing) []Row { return r.ageingRows(a, overdueBands, account, balance) }),
	}}
	return body, nil
}
