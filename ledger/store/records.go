package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// WantRecords notes what Records will load first, for the next round trip.
func (tx *Tx) WantRecords(needs trade.Needs) {
	NamedCustomers.Want(tx, needs.Customers...)
	namedInvoices.Want(tx, needs.Invoices...)
	invoiceLinesByInvoice.Want(tx, domain.IDsIn(needs.Invoices)...)
	if needs.Tenders {
		ApplicationsByInvoice.Want(tx, domain.IDsIn(needs.Invoices)...)
	}
	namedInvoiceLines.Want(tx, needs.InvoiceLines...)
	NamedInvoicePayments.Want(tx, needs.InvoicePayments...)
	applicationsByPayment.Want(tx, domain.IDsIn(needs.InvoicePayments)...)
	NamedPaymentSources.Want(tx, needs.PaymentSources...)
	StepBacksByRefund.Want(tx, needs.StepBacks...)
	entriesBySource.Want(tx, needs.Journals...)
}

// Records loads the documents that a decision needs, and all that they rest
// on: a line's or a payment's invoices, and a written-off invoice's entries.
func (tx *Tx) Records(needs trade.Needs) (*trade.Records, error) { return loadRecords(tx, needs, nil) }

func loadRecords(tx *Tx, needs trade.Needs, outside []trade.Refund) (*trade.Records, error) {
	tx.WantRecords(needs)
	payments, invoices, err := loadSales(tx, needs)
	if err != nil {
		return nil, err
	}
	needs.Journals = slices.Clone(needs.Journals)
	for _, invoice := range invoices {
		if invoice.WrittenOff > 0 && !slices.Contains(needs.Journals, invoice.ID) {
			needs.Journals = append(needs.Journals, invoice.ID)
		}
	}
	found := trade.Found{Invoices: pointers(invoices), InvoicePayments: pointers(payments), Outside: outside}
	if needs.Tenders {
		if found.Tenders, found.Refunds, err = loadTenders(tx, invoices, payments, needs.OtherRefunds); err != nil {
			return nil, err
		}
	}
	if needs.Outside {
		if outside, err = outsideRefunds(tx, found); err != nil {
			return nil, err
		}
		if len(outside) > 0 {
			return recordsToAdopt(tx, needs, outside)
		}
	}
	if found.Journal, err = tx.Journal(needs.Journals...); err != nil {
		return nil, err
	}
	if found.StepBacks, err = StepBacksByRefund.All(tx, needs.StepBacks...); err != nil {
		return nil, err
	}
	customers, err := NamedCustomers.All(tx, needs.Customers...)
	if err != nil {
		return nil, err
	}
	found.Customers = pointers(customers)
	sources, err := NamedPaymentSources.All(tx, needs.PaymentSources...)
	if err != nil {
		return nil, err
	}
	found.PaymentSources = pointers(sources)
	records := trade.NewRecords(needs, found)
	if tx.Book.HasHadPolicy() {
		records.Tallies, err = tx.Tallies(found.Parties()...)
	}
	return records, err
}

// outsideRefunds finds the refunds that settlements made of some sales.
func outsideRefunds(tx *Tx, found trade.Found) ([]trade.Refund, error) {
	var ids []domain.ID
	for _, payment := range found.InvoicePayments {
		ids = append(ids, payment.OutsideRefunds...)
	}
	for _, tenders := range found.Tenders {
		for _, tender := range tenders {
			ids = append(ids, NamedInvoicePayments.LoadedOrZero(tx, tender.PaymentID).OutsideRefunds...)
		}
	}
	if len(ids) == 0 {
		return nil, nil
	}
	slices.SortFunc(ids, domain.ID.Compare)
	refunds, err := tx.RefundsNamed(ids...)
	return slices.DeleteFunc(refunds, func(r trade.Refund) bool { return len(r.Payments) == 0 }), err
}

// recordsToAdopt loads again, with all that a change to some refunds may touch.
func recordsToAdopt(tx *Tx, needs trade.Needs, outside []trade.Refund) (*trade.Records, error) {
	for _, refund := range outside {
		needs = needs.And(refund.Needs())
	}
	needs.Outside = false
	return loadRecords(tx, needs, outside)
}

func loadSales(tx *Tx, needs trade.Needs) ([]trade.InvoicePayment, []trade.Invoice, error) {
	payments, err := tx.InvoicePaymentsNamed(needs.InvoicePayments...)
	if err != nil {
		return nil, nil, err
	}
	lines, err := namedInvoiceLines.All(tx, needs.InvoiceLines...)
	if err != nil {
		return nil, nil, err
	}
	refs := slices.Clone(needs.Invoices)
	for _, line := range lines {
		refs = append(refs, domain.Ref{ID: line.InvoiceID})
	}
	for _, payment := range payments {
		for _, application := range payment.Applications {
			refs = append(refs, domain.Ref{ID: application.InvoiceID})
		}
	}
	if needs.Tenders {
		ApplicationsByInvoice.Want(tx, domain.IDsIn(refs)...)
	}
	invoices, err := tx.InvoicesNamed(refs...)
	return payments, invoices, err
}

// loadTenders finds how some invoices were paid. Their refunds may be very many, so
// it loads those only if they are asked for, or if a processor's limit depends on them.
func loadTenders(
	tx *Tx, invoices []trade.Invoice, named []trade.InvoicePayment, withRefunds bool,
) (trade.Tenders, []trade.Refund, error) {
	for _, invoice := range invoices {
		NamedCustomers.ByID.Want(tx, invoice.CustomerID) // for the gate
		tx.WantTally(invoice.CustomerID)
	}
	sales := domain.KeysOf(invoices)
	tenders, shares, err := tendersOf(tx, sales)
	if err != nil || !withRefunds && !tenders.AreMixed() {
		return tenders, nil, err
	}
	ids, err := refundsOn(tx, sales, append(paymentsOf(shares), domain.KeysOf(named)...))
	if err != nil {
		return nil, nil, err
	}
	refunds, err := tx.RefundsNamed(ids...)
	if err != nil {
		return nil, nil, err
	}
	for _, refund := range refunds {
		sales = append(sales, refund.InvoiceIDs()...)
	}
	tenders, _, err = tendersOf(tx, domain.DistinctIDs(sales))
	return tenders, refunds, err
}

func tendersOf(tx *Tx, invoices []domain.ID) (trade.Tenders, []trade.Application, error) {
	shares, err := ApplicationsByInvoice.All(tx, invoices...)
	if err != nil {
		return nil, nil, err
	}
	ids := paymentsOf(shares)
	if err := NamedInvoicePayments.ByID.Need(tx, ids...); err != nil {
		return nil, nil, err
	}
	tenders := trade.Tenders{}
	for _, share := range shares {
		tenders[share.InvoiceID] = nil
		if NamedInvoicePayments.LoadedOrZero(tx, share.PaymentID).Amount == share.Amount {
			applicationsByPayment.MarkLoaded(tx, share.PaymentID) // it has no other share
		}
	}
	payments, err := tx.InvoicePaymentsNamed(domain.RefsTo(ids)...)
	for _, payment := range payments {
		for _, tender := range payment.Tenders() {
			if others, asked := tenders[tender.SaleID]; asked {
				tenders[tender.SaleID] = append(others, tender)
			}
		}
	}
	return tenders, shares, err
}

func pointers[T any](values []T) []*T {
	pointers := make([]*T, len(values))
	for i := range values {
		pointers[i] = &values[i]
	}
	return pointers
}
