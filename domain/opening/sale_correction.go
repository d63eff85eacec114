package opening

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// SaleFigures are the amounts of a row of an invoice or a sale.
type SaleFigures struct{ Amount, Tax, Paid, Refunded domain.Amount }

// Sale is an invoice that a row opened, with all that bears on correcting it.
type Sale struct {
	invoice *trade.Invoice
	entry   domain.Entry
	payment *trade.InvoicePayment // nil if the row had nothing paid
	records *trade.Records
	// returned is all that has ever come back of the invoice's payments, even if it was won again.
	returned domain.Amount
}

// SaleOf finds an opened invoice among records that have its payments, and the entries of both.
func SaleOf(id domain.ID, records *trade.Records, returns []trade.PaymentReturn) (Sale, error) {
	opened := func(document domain.ID) (domain.Entry, bool) {
		standing := records.Standing(document, domain.ID{})
		if len(standing) == 0 {
			return domain.Entry{}, false
		}
		return standing[0], standing[0].Type == domain.EntryOpeningBalance
	}
	entry, isOpened := opened(id)
	i := slices.IndexFunc(records.Invoices, func(invoice *trade.Invoice) bool { return invoice.ID == id })
	if i < 0 || !isOpened {
		return Sale{}, domain.NotFound("opened invoice", id)
	}
	sale := Sale{
		invoice: records.Invoices[i], entry: entry, records: records,
		returned: domain.Sum(returns, func(back trade.PaymentReturn) domain.Amount { return back.Amount }),
	}
	for _, payment := range records.InvoicePayments {
		if _, isOpened := opened(payment.ID); isOpened {
			sale.payment = payment
		}
	}
	return sale, nil
}

// Invoice is the sale as it stands.
func (s Sale) Invoice() trade.Invoice { return *s.invoice }

// Figures are those of the sale's row, with the corrections so far.
func (s Sale) Figures() SaleFigures {
	figures := SaleFigures{
		Amount: s.invoice.Total, Tax: trade.TotalTax(s.invoice.Lines[0].Taxes),
		Refunded: s.invoice.TotalRefundedBefore(),
	}
	if s.payment != nil {
		figures.Paid = s.payment.Amount
	}
	return figures
}

// CorrectSale gives a sale the figures that its row should have had, given its customer's holds and promises.
func CorrectSale(
	b *domain.Book, by domain.Key, s Sale, now SaleFigures, holds []trade.Hold, promises Promises,
) error {
	was := s.Figures()
	invoice := s.invoice
	row := Row{
		Type: OpenInvoice, Currency: invoice.Currency,
		Amount: now.Amount, Tax: now.Tax, Paid: now.Paid, Refunded: now.Refunded,
	}
	err := cmp.Or(domain.CheckNotNegative("tax", now.Tax), domain.CheckNotNegative("paid", now.Paid),
		domain.CheckNotNegative("refunded", now.Refunded), row.checkAmounts(),
		s.checkFunds(was, now), promises.checkDrop(*invoice, was.Refunded-now.Refunded),
		s.checkNotHeld(was, now, holds),
		checkMayGive(b, by, now.Paid-now.Refunded-(was.Paid-was.Refunded), aCorrection))
	if err != nil || now == was {
		return err
	}
	if err := s.reprice(b, now); err != nil {
		return err
	}
	invoice.SaleRefunds += now.Refunded - was.Refunded
	postDifference(b, s.entry, trade.ReceivableLine(b, invoice, now.Amount-was.Amount))
	if err := s.repay(b, was.Paid, now.Paid); err != nil {
		return err
	}
	if invoice.WrittenOff > 0 && invoice.Outstanding() < 0 {
		return domain.Refuse(CodeInUse, "%s of the invoice was written off, which is more than would be outstanding",
			invoice.Currency.Of(invoice.WrittenOff)).On("amount")
	}
	invoice.PaidAt = cmp.Or(invoice.PaidAt, invoice.SentAt) // saving drops it while anything is outstanding
	trade.KeepCorrectedInvoice(b, invoice)
	return nil
}

// checkFunds keeps enough of the opened payment for what has been refunded or taken back since.
// A payment that the correction itself makes came too late to have funded any of that.
func (s Sale) checkFunds(was, now SaleFigures) error {
	invoice := s.invoice
	since := invoice.SaleRefunds - was.Refunded + invoice.RetainedFees + invoice.PaymentRefunds + s.returned
	field := "refunded"
	switch {
	case now.Paid < was.Paid:
		field = "paid"
	case now.Refunded <= was.Refunded:
		return nil
	}
	if since == 0 || s.payment != nil && now.Paid-now.Refunded >= since {
		return nil
	}
	return domain.Refuse(CodeInUse, "%s of the sale has been refunded or has come back since the book opened, "+
		"so what was paid, less what was refunded, must leave that much", invoice.Currency.Of(since)).On(field)
}

// checkNotHeld refuses to give a sale more to refund while a hold waits for what it lacks.
func (s Sale) checkNotHeld(was, now SaleFigures, holds []trade.Hold) error {
	if now.Paid-now.Refunded <= was.Paid-was.Refunded {
		return nil
	}
	for _, hold := range holds {
		if hold.Status == trade.HoldOpen && slices.Contains(hold.InvoiceIDs(), s.invoice.ID) {
			return domain.Refuse(trade.CodeOnHold, "money that paid the sale came back, so it cannot be given "+
				"more to refund; release or cancel hold %s first", hold.ID)
		}
	}
	return nil
}

// reprice gives the invoice its new amount and tax, and uses up its parts afresh.
func (s Sale) reprice(b *domain.Book, now SaleFigures) error {
	invoice := s.invoice
	// Refunds name parts by position, so each part keeps its own, even with no amount.
	parts := slices.Clone(invoice.Parts)
	taxAccount := b.AccountID(domain.SalesTaxesPayable)
	for _, use := range invoice.RefundedBefore {
		parts[use.Part].Used -= use.Amount
	}
	for i, part := range parts {
		parts[i].Amount = 0
		if part.Kind == trade.PartTax {
			taxAccount = part.AccountID
		}
	}
	invoice.Lines = []trade.InvoiceLine{priced(invoice.Lines[0], now.Amount, now.Tax, taxAccount)}
	if err := trade.TotalInvoice(b, invoice); err != nil {
		return err
	}
	for _, part := range invoice.Parts {
		if i := slices.IndexFunc(parts, func(old trade.Part) bool { return old.Kind == part.Kind }); i >= 0 {
			parts[i].Amount = part.Amount
		} else {
			parts = append(parts, part)
		}
	}
	invoice.Parts = parts
	isOverdrawn := slices.ContainsFunc(parts, func(part trade.Part) bool { return part.Used > part.Amount })
	if isOverdrawn || invoice.PartsLeft(domain.ID{}) < now.Refunded {
		return domain.Refuse(CodeInUse, "refunds and credit notes have given back more of the sale, or of its tax, "+
			"than these figures leave; cancel one of those first").On("amount")
	}
	invoice.RefundedBefore = invoice.Take(trade.PartsOf(domain.ID{}), now.Refunded)
	return nil
}

// repay makes, changes or deletes the payment that the row opened.
func (s Sale) repay(b *domain.Book, was, now domain.Amount) error {
	switch now {
	case was:
		return nil
	case 0:
		return trade.DeleteInvoicePayment(b, s.payment.ID, nil, s.records)
	}
	s.invoice.Paid += now - was
	if was == 0 {
		o := opener{
			Book: b, load: &Opening{}, row: Row{Currency: s.invoice.Currency, Paid: now},
			at: b.CorrectionTime(s.entry.EntryAt), party: s.invoice.CustomerID,
		}
		return o.openPayment(s.invoice)
	}
	payment := s.payment
	share := payment.Applications[0]
	share.Amount = now
	payment.Amount = now
	payment.Applications = []trade.Application{share}
	postDifference(b, s.records.Standing(payment.ID, domain.ID{})[0], trade.ReceivableLine(b, s.invoice, was-now))
	trade.SaveInvoicePayment(b, payment)
	trade.EmitInvoicePayment(b, "invoice_payment.corrected", payment)
	return nil
}
