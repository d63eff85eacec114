package settling

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/trade"
)

// BatchStatus says whether a processor's payout is in the book.
type BatchStatus string

// The statuses of a batch.
const (
	PaidOut       BatchStatus = "PAID_OUT"
	Waiting       BatchStatus = "WAITING" // for the file that has the payout's own row
	Differs       BatchStatus = "DIFFERS" // its rows do not come to the payout
	EnteredByHand BatchStatus = "ENTERED_BY_HAND"
)

// Values lists the statuses.
func (BatchStatus) Values() []string { return domain.Names(PaidOut, Waiting, Differs, EnteredByHand) }

// Batch is what the files have said of one payout, whose rows may come in several of them.
type Batch struct {
	domain.Identity
	BatchKey  string
	Processor string
	Reference string
	BankText  string
	Currency  domain.Currency
	ArrivesOn domain.Date

	NeedsStating bool      // it is not whole without its own row
	StatedBy     domain.ID // the import that had that row
	Stated       domain.Amount
	Sum          domain.Amount // of its rows
	RowCount     int
	Replaced     domain.Amount // of the payout that was voided when a later file added rows

	Status   BatchStatus
	PayoutID domain.ID
	ByHand   bool // that payout was entered by hand, so no row is recorded for it
	// Corrections are payouts of zero. Each sets documents against the exceptions that had stood in for them.
	Corrections []domain.ID
}

// BatchKey is the same for a payout in every file.
func BatchKey(processor, reference string, currency domain.Currency) string {
	return fmt.Sprintf("%s %s %s", trade.ProcessorWords(processor), currency, reference)
}

// UpdateBatch adds what a file says of a payout to its batch, which may be new. standing is the book's payout
// under the same external id, if there is one.
func UpdateBatch(
	b *domain.Book, batch Batch, s *Settlement, said settlement.Payout, needsStating bool, standing banking.Payout,
) {
	if batch.ID.IsZero() {
		batch = Batch{
			Identity: b.NewIdentity(), BatchKey: BatchKey(s.Processor, said.Reference, said.Currency),
			Processor: s.Processor, Reference: said.Reference, Currency: said.Currency, NeedsStating: true,
			Status: Waiting,
		}
	}
	batch.NeedsStating = needsStating && (batch.NeedsStating || batch.RowCount == 0)
	if batch.StatedBy.IsZero() {
		batch.ArrivesOn = said.ArrivesOn
	}
	if said.IsStated && batch.StatedBy.IsZero() {
		batch.StatedBy = s.ID
		batch.Stated = said.Stated
		batch.BankText = said.BankText
	}
	if batch.ByHand {
		batch.PayoutID = domain.ID{}
	}
	// Only a settlement gives a payout a day of arrival.
	batch.ByHand = !standing.ID.IsZero() && standing.ArrivesOn == "" && standing.Currency == batch.Currency
	if batch.ByHand {
		batch.PayoutID = standing.ID
		batch.Sum = said.Sum
		batch.Status = EnteredByHand
		if standing.Amount != cmp.Or(batch.Stated, said.Sum) {
			batch.Status = Differs
		}
	}
	s.List(batch.ID)
	b.Save(batch)
}

// Count adds up the batch's rows, and reports whether they are all of its payout.
func (b *Batch) Count(rows []Row) (isWhole bool) {
	b.RowCount = len(rows)
	b.Sum = domain.Sum(rows, Row.Net)
	switch {
	case !b.StatedBy.IsZero() && b.Stated != b.Sum:
		b.Status = Differs
	case b.StatedBy.IsZero() && b.NeedsStating && b.Sum != 0:
		b.Status = Waiting
	default:
		b.Status = PaidOut
	}
	return b.Status == PaidOut
}

// Ties reports whether the batch's rows add up to what a file stated, so that it lacks none.
func (b Batch) Ties() bool { return b.Status == PaidOut && !b.StatedBy.IsZero() && b.RowCount > 0 }

// CheckTakes refuses to add rows to a batch that ties, unless they have ids of their own and cancel out.
func (b Batch) CheckTakes(added []settlement.Row) error {
	mayRepeat := slices.ContainsFunc(added, func(r settlement.Row) bool { return !r.HasID })
	if !b.Ties() || !mayRepeat && domain.Sum(added, settlement.Row.Net) == 0 {
		return nil
	}
	return datafile.Faultf(added[0].Line, "", "the row is new to payout %s, whose rows already add up to its %s; "+
		"import the file as the processor wrote it or, if settlement %s was the altered one, withdraw that first",
		b.Reference, b.Currency.Of(b.Stated), b.StatedBy)
}

// IsEmpty reports whether the batch is only a name, as when its rows were already in a payout of another.
func (b Batch) IsEmpty() bool { return b.RowCount == 0 && b.StatedBy.IsZero() && !b.ByHand }

// Payouts lists the payouts that were made of the batch's rows.
func (b Batch) Payouts() []domain.ID {
	if b.ByHand {
		return nil
	}
	return withID(b.Corrections, b.PayoutID)
}

// HasLost reports whether any of a row's items has gone elsewhere, or was corrected, since the row found it.
func (b Batch) HasLost(items []banking.OpenItem) bool {
	return slices.ContainsFunc(items, func(item banking.OpenItem) bool {
		return !item.IsOpen() && item.ClearedByID != b.PayoutID && !slices.Contains(b.Corrections, item.ClearedByID)
	})
}

// Order asks for the batch's payout. An external id is claimed for good, so one made again goes without.
func (b Batch) Order(book *domain.Book, isClaimed bool) banking.PayoutOrder {
	order := b.Correction(book)
	order.Amount = b.Sum
	order.Notes = domain.Notes{ReferenceNumber: cmp.Or(b.BankText, domain.Truncate(b.Reference, domain.MaxName))}
	if !isClaimed {
		order.ExternalID = b.Reference
	}
	return order
}

// Correction asks for a payout of zero.
func (b Batch) Correction(book *domain.Book) banking.PayoutOrder {
	return banking.PayoutOrder{
		Processor: b.Processor, Currency: b.Currency, ArrivesOn: b.ArrivesOn,
		CompletedAt: book.CorrectionTime(banking.TimeOn(book, b.ArrivesOn)),
		Notes:       domain.Notes{Memo: "Clears exceptions of payout " + b.Reference},
	}
}

// Add gives the batch its payout or, after that, a correction.
func (b *Batch) Add(made banking.Payout) {
	if b.PayoutID.IsZero() {
		b.PayoutID = made.ID
	} else {
		b.Corrections = withID(b.Corrections, made.ID)
	}
}

// RestsOn reports whether an import stated the batch, or brought or listed any of its rows.
func (b Batch) RestsOn(imported domain.ID, rows []Row) bool {
	return b.StatedBy == imported ||
		slices.ContainsFunc(rows, func(r Row) bool { return r.SettlementID == imported || r.ListedBy == imported })
}

// WithdrawFromBatch forgets what a withdrawn import said of a batch, whose payouts have been voided.
func WithdrawFromBatch(b *domain.Book, batch Batch, withdrawn domain.ID, rows []Row) {
	if batch.StatedBy == withdrawn {
		batch.StatedBy = domain.ID{}
		batch.Stated = 0
	}
	batch.Corrections = nil
	batch.Replaced = 0
	b.Save(batch)
	for _, row := range rows {
		if row.ListedBy == withdrawn {
			row.Leave()
			b.Save(row)
		}
	}
}
