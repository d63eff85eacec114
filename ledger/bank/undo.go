package bank

import (
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Undo takes back a line's match or booking, with that of any line matched together with it.
// The payments that it completed step back. A line that has none is left as it is.
func (s *Service) Undo(ctx context.Context, request *writer.Request, id domain.ID) (LineDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[LineDetail]{
		Kind: banking.KindMatch, Show: findLineDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) { return id, undo(tx, id) },
	})
}

func undo(tx *store.Tx, id domain.ID) error {
	line, err := tx.BankLine(id)
	if err != nil || line.MatchID.IsZero() {
		return err
	}
	made, err := findMatch(tx, line.MatchID)
	if err != nil {
		return err
	}
	// The last line holds the items of the others.
	for _, each := range slices.Backward(made.Lines()) {
		if err := undoLine(tx, each); err != nil {
			return err
		}
	}
	return nil
}

func undoLine(tx *store.Tx, id domain.ID) error {
	line, err := tx.BankLine(id)
	if err != nil {
		return err
	}
	made, err := findMatch(tx, line.MatchID)
	if err != nil {
		return err
	}
	if err := watchSplit(tx, made); err != nil {
		return err
	}
	return reopen(tx, made.ID, line.ID, made.ItemIDs, func(items []banking.OpenItem, journal domain.Journal) {
		banking.UndoMatch(tx.Book, made, line, items, journal)
	})
}

// watchSplit has the gate watch every line of a split payment, since none has the amount that would give it away.
func watchSplit(tx *store.Tx, made banking.Match) error {
	if len(made.LineIDs) == 0 {
		return nil
	}
	items, err := tx.Items(made.ItemIDs...)
	if err != nil {
		return err
	}
	items = slices.DeleteFunc(items, func(item banking.OpenItem) bool { return item.Kind != banking.ItemRefundPayment })
	return inBulk(tx, len(items), func(i int) error {
		refund, records, err := tx.RefundToChange(items[i].SourceID, trade.Needs{})
		if err != nil {
			return err
		}
		payment, err := refund.Payment(items[i].DocumentID)
		if err != nil {
			return err
		}
		for _, line := range made.LineIDs {
			trade.WatchLine(tx.Book, *payment, line, records)
		}
		return nil
	})
}

// reopen loads what undoing a match or a payout needs, and settles its payments afterwards.
func reopen(
	tx *store.Tx, document, line domain.ID, ids []domain.ID, undo func([]banking.OpenItem, domain.Journal),
) error {
	items, err := tx.Items(ids...)
	if err != nil {
		return err
	}
	journal, err := tx.Journal(document)
	if err != nil {
		return err
	}
	undo(items, journal)
	return settle(tx, items, line)
}
