package settlements

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

// returnsNamed finds the returns that the row names, unless a person has named its sale.
func (s search) returnsNamed() ([]trade.PaymentReturn, error) {
	if !s.sale.IsZero() {
		return nil, nil
	}
	named, err := store.ReturnNames.All(s.tx, s.row.Names()...)
	if err != nil {
		return nil, err
	}
	ids, err := s.earlierRows(settlement.Dispute)
	if err != nil {
		return nil, err
	}
	ids = append(ids, domain.KeysOf(named)...)
	return store.PaymentReturnsByID.All(s.tx, domain.DistinctIDs(ids)...)
}

// findReturn gives the return that the row names, or else one of its sale. With neither, it gives only the sale.
func (s search) findReturn() (back trade.PaymentReturn, sale trade.InvoicePayment, _ error) {
	named, err := s.returnsNamed()
	if err != nil {
		return back, sale, err
	}
	taken, err := s.taken(domain.KeysOf(named))
	if err != nil {
		return back, sale, err
	}
	if back, found := settling.ChooseReturn(*s.row, named, taken); found {
		return back, sale, nil
	}
	if err := settling.CheckNamedReturns(*s.row, named, taken); err != nil {
		return back, sale, err
	}
	if sale, err = s.findSale(); err != nil {
		return back, sale, err
	}
	returns, err := store.PaymentReturnsByPayment.All(s.tx, sale.ID)
	if err != nil {
		return back, sale, err
	}
	taken, err = s.taken(domain.KeysOf(returns))
	back, _ = settling.ChooseReturn(*s.row, returns, taken)
	return back, sale, err
}

// takeBack gives a dispute's row its return, which it makes if the book has none.
func (s search) takeBack() (settling.Finding, error) {
	back, sale, err := s.findReturn()
	if err != nil || !back.ID.IsZero() {
		return settling.Finding{PaymentID: back.PaymentID, DocumentID: back.ID}, err
	}
	records, err := s.recordsOf(sale)
	if err != nil {
		return settling.Finding{}, err
	}
	back, err = trade.ReturnPayment(s.tx.Book, sale.ID, s.row.ReturnOrder(s.tx.Book), records)
	return settling.Finding{PaymentID: sale.ID, DocumentID: back.ID, Effect: settling.MadeReturn}, err
}

// winBack reverses the return of a dispute that was won.
func (s search) winBack() (settling.Finding, error) {
	back, _, err := s.findReturn()
	found := settling.Finding{PaymentID: back.PaymentID, DocumentID: back.ID}
	switch {
	case err != nil || back.IsReversed():
		return found, err
	case back.ID.IsZero():
		return found, domain.Refuse(settling.CodeUnknownDispute, "the book has no dispute of %s for %q that could "+
			"have been won; import the file that has it, and then this one again",
			s.row.Money(), cmp.Or(s.row.Reference, s.row.OrderNumber))
	}
	records, err := s.tx.Records(back.Needs())
	if err != nil {
		return found, err
	}
	found.Effect = settling.ReversedReturn
	return found, trade.ReverseReturn(s.tx.Book, back, s.row.Reversal(s.tx.Book, back), records)
}
