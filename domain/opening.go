package domain

import (
	"cmp"
	"slices"
	"time"
)

// The kinds of an Opening, and of the claim that each of its rows makes.
const (
	KindOpening    Kind = "opening"
	KindOpeningRow Kind = "opening_row"
)

// MoveOpeningBalance is the balance with which a credit account came into the book.
const MoveOpeningBalance Movement = "OPENING_BALANCE"

// Opening is one load of opening balances.
type Opening struct {
	Identity
	ExternalID string
	Date       Date
	Totals     []OpeningTotal
	Unchanged  int // rows that an earlier load already held
}

// OpeningTotal is the rows of one type and currency that a load brought in.
type OpeningTotal struct {
	Type     OpeningType `json:"type"`
	Currency Currency    `json:"currency"`
	Rows     int         `json:"rows"`
	Equity   Amount      `json:"equity"` // credited to opening balance equity
}

// Loaded counts the rows that were new.
func (o Opening) Loaded() (rows int) {
	for _, total := range o.Totals {
		rows += total.Rows
	}
	return rows
}

func (o *Opening) total(row OpeningRow) *OpeningTotal {
	i := slices.IndexFunc(o.Totals, func(total OpeningTotal) bool { return total.Type == row.Type && total.Currency == row.Currency })
	if i < 0 {
		i, o.Totals = len(o.Totals), append(o.Totals, OpeningTotal{Type: row.Type, Currency: row.Currency})
	}
	return &o.Totals[i]
}

// StartOpening gives a load its id, before its first new row.
func (b *Book) StartOpening(load *Opening) error {
	if load.Date > b.Today() {
		return Invalid("date", "%s is in the future", load.Date)
	}
	load.Identity = b.identity()
	return b.checkOpen("date", load.Date.Start(b.Zone))
}

// FinishOpening records a load after its last row.
func (b *Book) FinishOpening(load Opening) {
	b.claim(KindOpening, load.ExternalID, load.ID)
	b.save(load)
	b.emit(Event{Type: "opening.loaded", ObjectID: load.ID})
}

// opener loads one row.
type opener struct {
	*Book
	load  *Opening
	row   OpeningRow
	at    time.Time
	party ID
}

// OpenRow loads a checked row. party is the customer or credit account that it names, if the book has it.
func (b *Book) OpenRow(load *Opening, row OpeningRow, party ID) error {
	o := opener{Book: b, load: load, row: row, at: load.Date.Start(b.Zone), party: party}
	if err := o.makeParty(); err != nil {
		return err
	}
	load.total(row).Rows++
	own := Entry{SourceKind: KindOpening, SourceID: load.ID}
	switch row.Type {
	case OpenAccount:
		account, err := ParseID(row.Account)
		o.againstEquity(own, debit(account, row.Amount))
		return err
	case OpenCreditAccount:
		own.Movement = MoveOpeningBalance
		o.againstEquity(own, debit(b.account(CreditReceivable), row.Amount).of(o.party))
	case OpenStoreCredit:
		o.againstEquity(own, credit(b.account(CustomerCredit), row.Amount).of(o.party))
	case OpenInvoice, OpenSale:
		return o.openSale()
	case OpenRefund, OpenCheque:
		o.openRefund()
	}
	return nil
}

func (o *opener) makeParty() error {
	switch row := o.row; {
	case !o.party.IsZero() || row.Type == OpenAccount:
		return nil
	case row.Customer != "":
		customer, err := o.AddCustomer(Customer{ExternalID: row.Customer, IndividualName: row.Name})
		o.party = customer.ID
		o.claimedBy("customer")
		return err
	case row.Type != OpenCreditAccount:
		return NotFound("credit account", row.CreditAccount).On("credit_account")
	case row.CreditLimit == 0:
		return Invalid("credit_limit", "is required, because there is no credit account %q yet", row.CreditAccount)
	}
	account, err := o.OpenCreditAccount(CreditAccount{ExternalID: o.row.CreditAccount, Name: o.row.Name, CreditLimit: o.row.CreditLimit})
	o.party = account.ID
	o.claimedBy("credit_account")
	return err
}

// claimedBy names the row's field for the external id that was claimed last.
func (o opener) claimedBy(field string) {
	if last := len(o.changes.Claims) - 1; last >= 0 {
		o.changes.Claims[last].Field = field
	}
}

func (o opener) claimID(kind Kind, object ID) {
	if o.row.ID != "" {
		o.claim(kind, o.row.ID, object)
		o.claimedBy("id")
	}
}

func (o opener) notes() Notes { return Notes{Memo: o.row.Memo, ReferenceNumber: o.row.Reference} }

func (o opener) postOpening(entry Entry, lines ...Line) {
	entry.Type, entry.Currency, entry.EntryAt, entry.Notes, entry.Lines = EntryOpeningBalance, o.row.Currency, o.at, o.notes(), lines
	o.post(entry)
}

// againstEquity posts one line, and its opposite to opening balance equity. The debit comes first.
func (o opener) againstEquity(entry Entry, line Line) {
	lines := []Line{line, credit(o.account(OpeningBalanceEquity), line.Amount)}
	if line.Amount < 0 {
		slices.Reverse(lines)
	}
	o.load.total(o.row).Equity += line.Amount
	o.postOpening(entry, lines...)
}

// openSale makes an invoice of one line, and a payment of what was paid on it.
// What was refunded so far uses up its parts, but is no refund of this book.
func (o opener) openSale() error {
	row := o.row
	invoice := &Invoice{
		Identity: o.identity(), ExternalID: row.ID, CustomerID: o.party, Number: cmp.Or(row.Reference, row.ID), Currency: row.Currency,
		SentAt: row.Date.Start(o.Zone), TipsAccountID: o.account(Tips), Notes: o.notes(), Paid: row.Paid, SaleRefunds: row.Refunded,
	}
	if row.DueDate != "" {
		invoice.DueAt = row.DueDate.Start(o.Zone)
	}
	net := row.Amount - row.Tax
	line := InvoiceLine{
		Identity: o.identity(), InvoiceID: invoice.ID, Product: "Opening balance", UnitPrice: net, Quantity: "1.00", Subtotal: net, AccountID: o.account(Sales),
	}
	if row.Tax > 0 {
		line.Taxes = []Tax{{o.account(SalesTaxesPayable), row.Tax}}
	}
	invoice.Lines, invoice.PaidAt = []InvoiceLine{line}, invoice.SentAt
	if err := o.total(invoice); err != nil {
		return err
	}
	invoice.RefundedBefore = invoice.take(partsOf(ID{}), row.Refunded)
	o.againstEquity(Entry{SourceKind: KindInvoice, SourceID: invoice.ID}, o.receivable(invoice, invoice.Total))
	o.claimID(KindInvoice, invoice.ID)
	o.keepInvoice(invoice, &Records{})
	if row.Paid == 0 {
		return nil
	}
	return o.openPayment(invoice)
}

// openPayment posts nothing to the payment's clearing account, which is only where a return would go.
func (o opener) openPayment(invoice *Invoice) (err error) {
	row := o.row
	if row.Method == MethodStoreCredit {
		row.Method = MethodOther // that credit was spent in the earlier books, so no line here shows it
	}
	payment := &InvoicePayment{
		Identity: o.identity(), ExternalID: row.ID, CustomerID: o.party, Currency: row.Currency, Amount: row.Paid,
		Method: cmp.Or(row.Method, MethodOther), Processor: row.Processor, PaidAt: invoice.SentAt, Notes: o.notes(),
	}
	payment.Applications = []Application{{Identity: o.identity(), PaymentID: payment.ID, InvoiceID: invoice.ID, Amount: row.Paid}}
	if payment.ClearingAccountID, err = o.clearing(Route{Method: payment.Method, Processor: row.Processor}, UndepositedFunds); err != nil {
		return err
	}
	o.againstEquity(Entry{SourceKind: KindInvoicePayment, SourceID: payment.ID}, o.receivable(invoice, -row.Paid))
	o.claimID(KindInvoicePayment, payment.ID)
	o.saveInvoicePayment(payment)
	o.emitInvoicePayment("invoice_payment.created", payment)
	return nil
}

// openRefund makes a refund that is still owed, or that was paid by a cheque
// which has not cleared. If that cheque is stopped, the refund is owed again.
func (o opener) openRefund() {
	row := o.row
	refund := Refund{
		Identity: o.identity(), ExternalID: row.ID, Origin: FromLayer, Kind: CustomerRefund, PartyID: o.party,
		Currency: row.Currency, Amount: row.Amount, CompletedAt: row.Date.Start(o.Zone), Notes: o.notes(),
	}
	if row.CreditAccount != "" {
		refund.Kind = OpenedRefund
	}
	equity, owed := o.account(OpeningBalanceEquity), credit(o.account(RefundLiabilities), row.Amount).of(o.party)
	allocation := Allocation{
		Identity: o.identity(), RefundID: refund.ID, Target: OnOpeningBalance, Amount: row.Amount,
		Items: []AllocationItem{{Amount: row.Amount, AccountID: equity, Debits: []Share{{equity, row.Amount}}}},
	}
	refund.Allocations = []Allocation{allocation}
	o.againstEquity(Entry{SourceKind: KindRefund, SourceID: refund.ID, PartID: allocation.ID}, owed)
	if row.Type == OpenCheque {
		cheque := RefundPayment{
			Identity: o.identity(), RefundID: refund.ID, Currency: row.Currency, Amount: row.Amount, Method: MethodCheck,
			ClearingAccountID: o.account(UndepositedPayments), CompletedAt: refund.CompletedAt, Notes: o.notes(),
			Status: Submitted, SentAt: refund.CompletedAt, UpdatedAt: o.Now,
		}
		refund.Payments = []RefundPayment{cheque}
		o.recordTransition(cheque.ID, Transition{Status: Submitted, At: cheque.SentAt})
		o.postOpening(Entry{SourceKind: KindRefund, SourceID: refund.ID, PartID: cheque.ID},
			debit(owed.AccountID, row.Amount).of(o.party), credit(cheque.ClearingAccountID, row.Amount))
	}
	o.claimID(KindRefund, refund.ID)
	o.createRefund(&refund)
}
