package reports

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// flow is what invoices added to a figure, and what refunds and credit notes took off it.
type flow struct{ sold, givenBack domain.Amount }

func (f flow) net() domain.Amount { return f.sold - f.givenBack }

func (f flow) plus(other flow) flow { return flow{f.sold + other.sold, f.givenBack + other.givenBack} }

// taxTally adds up a period's sales and taxes. It goes by the journal, so that a void,
// an edit or a cancellation counts on the day on which the ledger has it.
type taxTally struct {
	chart          *domain.Chart
	sales, tax     map[domain.ID]flow // by tax account
	taxed, untaxed flow
}

// saleEntry is an entry that sold or gave back some parts of an invoice, or that reversed such an entry.
type saleEntry struct {
	domain.Entry
	invoiceID  domain.ID
	allocation *trade.Allocation // of a refund's entry
	parts      []trade.PartUse   // of a credit note's
}

func (r *Report) tallyTaxes(tx *store.Tx) (*taxTally, error) {
	const ofSale = "(type IN @types OR type = @reversal AND EXISTS (SELECT 1 FROM entries o " +
		"WHERE o.business_id = @business AND o.id = entries.reversal_of_id AND o.type IN @types))"
	tally := &taxTally{chart: tx.Book.Chart, sales: map[domain.ID]flow{}, tax: map[domain.ID]flow{}}
	return tally, store.InChunks(tx, func(page db.Page) (db.Paged[domain.Entry], error) {
		query := tx.From(store.Entries).Where("currency = ? AND number <= ?", r.Currency, r.ThroughEntry).
			Where(ofSale, map[string]any{
				"types": saleTypes, "reversal": domain.EntryReversal, "business": tx.BusinessID,
			}).
			Scopes(r.Dates().In(tx.Book.Zone).On("entry_at"))
		return store.Entries.Page(query, page, "entry_at", "number")
	}, func(found []domain.Entry) error {
		entries, err := saleEntries(tx, found)
		if err != nil {
			return err
		}
		ids := domain.IDsOf(entries, func(entry saleEntry) domain.ID { return entry.invoiceID })
		invoices, err := db.Keyed(tx.InvoicesNamed(domain.RefsTo(ids)...))
		if err != nil {
			return err
		}
		for _, entry := range entries {
			tally.add(entry, invoices[entry.invoiceID])
		}
		return nil
	})
}

// saleEntries completes entries with their lines, and with what their documents gave back.
func saleEntries(tx *store.Tx, found []domain.Entry) ([]saleEntry, error) {
	sources := map[domain.Kind][]domain.ID{}
	for _, entry := range found {
		sources[entry.SourceKind] = append(sources[entry.SourceKind], entry.SourceID)
	}
	store.AllocationsByRefund.Want(tx, sources[domain.KindRefund]...)
	store.CreditNotesByID.Want(tx, sources[trade.KindCreditNote]...)
	found, err := tx.WithLines(found)
	if err != nil {
		return nil, err
	}
	allocations, err := db.Keyed(store.AllocationsByRefund.All(tx, slices.Compact(sources[domain.KindRefund])...))
	if err != nil {
		return nil, err
	}
	notes, err := db.Keyed(store.CreditNotesByID.All(tx, sources[trade.KindCreditNote]...))
	entries := make([]saleEntry, len(found))
	for i, entry := range found {
		entries[i] = saleEntry{Entry: entry, invoiceID: entry.SourceID}
		if note := notes[entry.SourceID]; note != nil {
			entries[i].invoiceID, entries[i].parts = note.InvoiceID, note.Parts
		}
		if allocation := allocations[entry.PartID]; allocation != nil {
			entries[i].invoiceID, entries[i].allocation = allocation.InvoiceID, allocation
		}
	}
	return entries, err
}

// sign is -1 for a reversal, and otherwise 1.
func (e saleEntry) sign() domain.Amount {
	if e.Type == domain.EntryReversal {
		return -1
	}
	return 1
}

// asFlow counts an amount of the entry as sold or as given back.
func (e saleEntry) asFlow(amount domain.Amount) flow {
	if e.SourceKind == domain.KindInvoice {
		return flow{sold: e.sign() * amount}
	}
	return flow{givenBack: e.sign() * amount}
}

// add counts an entry. A refund that gave back no sale has no invoice, but may still name a tax.
func (t *taxTally) add(entry saleEntry, invoice *trade.Invoice) {
	if invoice == nil {
		invoice = &trade.Invoice{}
	}
	tax := t.addTaxes(entry, invoice)
	taxesOf := invoice.TaxAccountsByLine()
	for _, use := range t.partsOf(entry, invoice, tax) {
		part := invoice.Parts[use.Part]
		sales := entry.asFlow(use.Amount)
		switch {
		case part.Kind != trade.PartNet:
		case len(taxesOf[part.LineID]) == 0:
			t.untaxed = t.untaxed.plus(sales)
		default:
			t.taxed = t.taxed.plus(sales)
			for _, account := range taxesOf[part.LineID] {
				t.sales[account] = t.sales[account].plus(sales)
			}
		}
	}
}

// addTaxes counts the entry's lines on tax accounts, and gives their sum. A sale's tax may name any account.
func (t *taxTally) addTaxes(entry saleEntry, invoice *trade.Invoice) (total domain.Amount) {
	named := map[domain.ID]bool{}
	for _, part := range invoice.Parts {
		named[part.AccountID] = named[part.AccountID] || part.Kind == trade.PartTax
	}
	side := domain.Debit
	if entry.SourceKind == domain.KindInvoice {
		side = domain.Credit
	}
	for _, line := range entry.Lines {
		if named[line.AccountID] || t.chart.Account(line.AccountID).Purpose == domain.ForTax {
			amount := entry.sign() * side.Signed(line.Amount)
			t.tax[line.AccountID] = t.tax[line.AccountID].plus(entry.asFlow(amount))
			total += amount
		}
	}
	return total
}

// partsOf is how much of each of its invoice's parts an entry is about, given the tax in it.
func (t *taxTally) partsOf(entry saleEntry, invoice *trade.Invoice, tax domain.Amount) (uses []trade.PartUse) {
	if entry.SourceKind == domain.KindInvoice {
		for n, part := range invoice.Parts {
			uses = append(uses, trade.PartUse{Part: n, Amount: part.Amount})
		}
		return uses
	}
	allocation := entry.allocation
	if allocation == nil {
		return entry.parts
	}
	granted := -entry.sign() * entry.NetOn(t.chart.Named(domain.RefundLiabilities).ID)
	if granted == allocation.Amount || len(allocation.Parts) == 0 {
		return allocation.Parts
	}
	// A cancelled hold has since cut the allocation, which remembers only the parts that it has now.
	weights := make([]domain.Amount, len(invoice.Parts))
	for n, part := range invoice.Parts {
		if part.Kind != trade.PartTax && trade.PartsOf(allocation.InvoiceLineID)(part) {
			weights[n] = part.Amount
		}
	}
	for n, share := range domain.Spread(max(granted+allocation.RetainedFee-tax, 0), weights) {
		uses = append(uses, trade.PartUse{Part: n, Amount: share})
	}
	return uses
}
