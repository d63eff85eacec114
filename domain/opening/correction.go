package opening

import (
	"cmp"
	"encoding/json"
	"strconv"

	"github.com/contraledger/contra/domain"
)

// CodeInUse refuses a correction that would take away what something later rests on.
var CodeInUse = domain.Code{Name: "OpeningBalanceInUse", Class: domain.AgainstRule}

// Balance is what a credit account, or a customer's store credit, was opened with.
type Balance struct {
	Type    Type // OpenCreditAccount or OpenStoreCredit
	PartyID domain.ID
	Money   domain.Money // as its row has it, with the corrections so far
	Load    Opening
}

// Line is the line that raises the balance by an amount.
func (o Balance) Line(b *domain.Book, amount domain.Amount) domain.Line {
	if o.Type == OpenCreditAccount {
		return domain.Dr(b.AccountID(domain.CreditReceivable), amount).Of(o.PartyID)
	}
	return domain.Cr(b.AccountID(domain.CustomerCredit), amount).Of(o.PartyID)
}

// CorrectBalance gives a balance the amount that its row should have had. As for
// any other entry, the gate keeps store credit from falling below what is spent or held.
func CorrectBalance(b *domain.Book, by domain.Key, was Balance, amount domain.Amount) error {
	currency := was.Money.Currency
	difference := was.Line(b, amount-was.Money.Amount)
	row := Row{Type: was.Type, Currency: currency, Amount: amount}
	err := cmp.Or(row.checkAmounts(), checkMayGive(b, by, -difference.Amount, aCorrection))
	if err != nil || amount == was.Money.Amount {
		return err
	}
	entry := domain.Entry{
		Currency: currency, EntryAt: was.Load.Date.Start(b.Zone),
		SourceKind: KindOpening, SourceID: was.Load.ID, PartID: was.PartyID,
	}
	if was.Type == OpenCreditAccount {
		entry.Movement = MoveOpeningBalance
	}
	postDifference(b, entry, difference)
	number := func(a domain.Amount) json.RawMessage { return strconv.AppendInt(nil, int64(a), 10) }
	b.Emit(domain.Event{
		Type: "opening.corrected", ObjectID: was.Load.ID, ParentID: was.PartyID, Amount: amount, Currency: currency,
		Changes: []domain.FieldChange{
			{Field: "amount", Before: number(was.Money.Amount), After: number(amount), IsAmount: true},
		},
	})
	return nil
}

// postDifference posts a line against opening balance equity, with the
// source of the entry that it corrects, and on its day unless that is closed.
func postDifference(b *domain.Book, original domain.Entry, line domain.Line) {
	b.Post(domain.Entry{
		Type: domain.EntryOpeningBalance, Movement: original.Movement, Currency: original.Currency,
		EntryAt:    b.CorrectionTime(original.EntryAt),
		SourceKind: original.SourceKind, SourceID: original.SourceID, PartID: original.PartID,
		Notes: domain.Notes{Memo: "Correction of the opening balance"}, Lines: withEquity(b, line),
	})
}
