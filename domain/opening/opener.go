package opening

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// opener loads one row.
type opener struct {
	*domain.Book
	load  *Opening
	row   Row
	at    time.Time
	party domain.ID
}

// LoadRow loads a checked row.
func LoadRow(b *domain.Book, load *Opening, row Row, party Party) error {
	o := opener{Book: b, load: load, row: row, at: load.Date.Start(b.Zone), party: party.ID}
	if err := o.makeParty(party); err != nil {
		return err
	}
	load.total(row).Rows++
	own := domain.Entry{SourceKind: KindOpening, SourceID: load.ID}
	switch row.Type {
	case OpenAccount:
		account, err := domain.ParseID(row.Account)
		o.againstEquity(own, domain.Dr(account, row.Amount))
		return err
	case OpenCreditAccount:
		own.Movement = MoveOpeningBalance
		o.openBalance(own, domain.Dr(b.AccountID(domain.CreditReceivable), row.Amount))
	case OpenStoreCredit:
		o.openBalance(own, domain.Cr(b.AccountID(domain.CustomerCredit), row.Amount))
	case OpenInvoice, OpenSale:
		return o.openSale()
	case OpenRefund, OpenCheque:
		o.openRefund()
	}
	return nil
}

func (o *opener) makeParty(party Party) error {
	switch row := o.row; {
	case !o.party.IsZero() || row.Type == OpenAccount:
		return nil
	case row.Customer != "":
		customer, err := trade.AddCustomer(o.Book, trade.Customer{ExternalID: row.Customer, IndividualName: party.name})
		o.party = customer.ID
		o.BlameLastClaimOn("customer")
		return err
	case party.creditLimit == 0 && row.Type != OpenCreditAccount:
		return domain.NotFound("credit account", row.CreditAccount).On("credit_account")
	case party.creditLimit == 0:
		return domain.Invalid("credit_limit", "is required, because there is no credit account %q yet",
			row.CreditAccount)
	}
	account, err := trade.OpenCreditAccount(o.Book, trade.CreditAccount{
		ExternalID: o.row.CreditAccount, Name: party.name, CreditLimit: party.creditLimit,
	})
	o.party = account.ID
	o.BlameLastClaimOn("credit_account")
	return err
}

func (o opener) claimID(kind domain.Kind, object domain.ID) {
	if o.row.ID != "" {
		o.Claim(kind, o.row.ID, object)
		o.BlameLastClaimOn("id")
	}
}

func (o opener) notes() domain.Notes {
	return domain.Notes{Memo: o.row.Memo, ReferenceNumber: o.row.Reference}
}

func (o opener) postOpening(entry domain.Entry, lines ...domain.Line) domain.Entry {
	entry.Type = domain.EntryOpeningBalance
	entry.Currency = o.row.Currency
	entry.EntryAt = o.at
	entry.Notes = o.notes()
	entry.Lines = lines
	return o.Post(entry)
}

// againstEquity posts one line, and its opposite to opening balance equity.
func (o opener) againstEquity(entry domain.Entry, line domain.Line) domain.Entry {
	o.load.total(o.row).Equity += line.Amount
	return o.postOpening(entry, withEquity(o.Book, line)...)
}

// withEquity gives a line and its opposite on opening balance equity. The debit comes first.
func withEquity(b *domain.Book, line domain.Line) []domain.Line {
	lines := []domain.Line{line, domain.Cr(b.AccountID(domain.OpeningBalanceEquity), line.Amount)}
	if line.Amount < 0 {
		slices.Reverse(lines)
	}
	return lines
}

// BalanceDate is the day on which an opened credit balance arose. It has the id of that balance's entry.
type BalanceDate struct {
	domain.Identity
	Since domain.Date
}

// openBalance posts a party's balance. One in credit keeps the age that it had in the earlier books.
func (o opener) openBalance(entry domain.Entry, line domain.Line) {
	if line.Amount < 0 && o.row.Date < o.load.Date {
		line.OwedSince = o.row.Date
	}
	entry = o.againstEquity(entry, line.Of(o.party))
	if line.OwedSince != "" {
		o.Save(BalanceDate{entry.Identity, line.OwedSince})
	}
}

// openSale makes an invoice of one line, and a payment of what was paid on it.
// What was refunded so far uses up its parts, but is no refund of this book.
func (o opener) openSale() error {
	row := o.row
	invoice := &trade.Invoice{
		Identity: o.NewIdentity(), ExternalID: row.ID, CustomerID: o.party, Number: cmp.Or(row.Reference, row.ID),
		Currency: row.Currency, SentAt: row.Date.Start(o.Zone), TipsAccountID: o.AccountID(domain.Tips),
		Notes: o.notes(), Paid: row.Paid, SaleRefunds: row.Refunded,
	}
	if row.DueDate != "" {
		invoice.DueAt = row.DueDate.Start(o.Zone)
	}
	line := trade.InvoiceLine{
		Identity: o.NewIdentity(), InvoiceID: invoice.ID, Product: "Opening balance", Quantity: "1.00",
		AccountID: o.AccountID(domain.Sales),
	}
	named, _ := domain.ParseID(row.TaxAccount) // a checked row has an id or nothing
	line = priced(line, row.Amount, row.Tax, cmp.Or(named, o.AccountID(domain.SalesTaxesPayable)))
	invoice.Lines = []trade.InvoiceLine{line}
	invoice.PaidAt = invoice.SentAt
	if err := trade.TotalInvoice(o.Book, invoice); err != nil {
		return err
	}
	invoice.RefundedBefore = invoice.Take(trade.PartsOf(domain.ID{}), row.Refunded)
	o.againstEquity(domain.Entry{SourceKind: domain.KindInvoice, SourceID: invoice.ID},
		trade.ReceivableLine(o.Book, invoice, invoice.Total))
	o.claimID(domain.KindInvoice, invoice.ID)
	trade.KeepInvoice(o.Book, invoice)
	if row.Paid == 0 {
		return nil
	}
	return o.openPayment(invoice)
}

// priced gives a sale's one line an amount that includes some tax.
func priced(line trade.InvoiceLine, amount, tax domain.Amount, taxAccount domain.ID) trade.InvoiceLine {
	line.UnitPrice = amount - tax
	line.Subtotal = line.UnitPrice
	line.Taxes = nil
	if tax > 0 {
		line.Taxes = []trade.Tax{{AccountID: taxAccount, Amount: tax}}
	}
	return line
}

// openPayment posts nothing to the payment's clearing account, which is only where a return would go.
func (o opener) openPayment(invoice *trade.Invoice) (err error) {
	row := o.row
	if row.Method == trade.MethodStoreCredit {
		row.Method = trade.MethodOther // that credit was spent in the earlier books, so no line here shows it
	}
	payment := &trade.InvoicePayment{
		Identity: o.NewIdentity(), ExternalID: row.ID, CustomerID: o.party, Currency: row.Currency, Amount: row.Paid,
		Method: cmp.Or(row.Method, trade.MethodOther), Processor: row.Processor,
		PaidAt: invoice.SentAt, Notes: o.notes(),
	}
	payment.Applications = []trade.Application{
		{Identity: o.NewIdentity(), PaymentID: payment.ID, InvoiceID: invoice.ID, Amount: row.Paid},
	}
	payment.ClearingAccountID, err = trade.ClearingAccount(o.Book,
		trade.Route{Method: payment.Method, Processor: row.Processor}, domain.UndepositedFunds)
	if err != nil {
		return err
	}
	o.againstEquity(domain.Entry{SourceKind: domain.KindInvoicePayment, SourceID: payment.ID},
		trade.ReceivableLine(o.Book, invoice, -row.Paid))
	o.claimID(domain.KindInvoicePayment, payment.ID)
	trade.SaveInvoicePayment(o.Book, payment)
	trade.EmitInvoicePayment(o.Book, "invoice_payment.created", payment)
	return nil
}

// openRefund makes a refund that is still owed, or that was paid by a cheque
// which has not cleared. If that cheque is stopped, the refund is owed again.
func (o opener) openRefund() {
	row := o.row
	refund := trade.Refund{
		Identity: o.NewIdentity(), ExternalID: row.ID, Origin: trade.FromLayer,
		Kind: trade.CustomerRefund, PartyID: o.party,
		Currency: row.Currency, Amount: row.Amount, CompletedAt: row.Date.Start(o.Zone), Notes: o.notes(),
	}
	if row.CreditAccount != "" {
		refund.Kind = trade.OpenedRefund
	}
	equity := o.AccountID(domain.OpeningBalanceEquity)
	owed := domain.Cr(o.AccountID(domain.RefundLiabilities), row.Amount).Of(o.party)
	allocation := trade.Allocation{
		Identity: o.NewIdentity(), RefundID: refund.ID, Target: trade.OnOpeningBalance, Amount: row.Amount,
		Items: []trade.AllocationItem{
			{Amount: row.Amount, AccountID: equity, Debits: []trade.Debit{{AccountID: equity, Amount: row.Amount}}},
		},
	}
	refund.Allocations = []trade.Allocation{allocation}
	o.againstEquity(domain.Entry{SourceKind: domain.KindRefund, SourceID: refund.ID, PartID: allocation.ID}, owed)
	if row.Type == OpenCheque {
		cheque := trade.RefundPayment{
			Identity: o.NewIdentity(), RefundID: refund.ID, Currency: row.Currency, Amount: row.Amount,
			Method: trade.MethodCheck, ClearingAccountID: o.AccountID(domain.UndepositedPayments),
			CompletedAt: refund.CompletedAt, Notes: o.notes(),
			Status: trade.Submitted, SentAt: refund.CompletedAt, UpdatedAt: o.Now,
		}
		refund.Payments = []trade.RefundPayment{cheque}
		trade.RecordTransition(o.Book, cheque.ID, trade.Transition{Status: trade.Submitted, At: cheque.SentAt})
		o.postOpening(domain.Entry{SourceKind: domain.KindRefund, SourceID: refund.ID, PartID: cheque.ID},
			domain.Dr(owed.AccountID, row.Amount).Of(o.party), domain.Cr(cheque.ClearingAccountID, row.Amount))
	}
	o.claimID(domain.KindRefund, refund.ID)
	trade.CreateRefund(o.Book, &refund)
}
