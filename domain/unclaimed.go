package domain

import (
	"cmp"
	"time"
)

// KindUnclaimed is the kind of an UnclaimedMove.
const KindUnclaimed Kind = "unclaimed_move"

// MoveUnclaimed is a credit balance that went to unclaimed property, or came back from it.
const MoveUnclaimed Movement = "UNCLAIMED"

// UnclaimedSource is the kind of debt that nobody came for.
type UnclaimedSource string

// The sources.
const (
	UnclaimedBalance UnclaimedSource = "CREDIT_BALANCE"
	UnclaimedCredit  UnclaimedSource = "STORE_CREDIT"
	UnclaimedRefund  UnclaimedSource = "REFUND"
)

// Values lists the sources.
func (UnclaimedSource) Values() []string {
	return names(UnclaimedBalance, UnclaimedCredit, UnclaimedRefund)
}

// The refusals of a move.
var (
	CodeExceedsOwed    = Code{"UnclaimedExceedsOwed", AgainstRule}
	CodeLivePayment    = Code{"RefundHasLivePayment", AgainstRule}
	CodeAlreadyClaimed = Code{"AlreadyClaimed", AgainstRule}
)

// UnclaimedMove is money owed but never claimed, kept in UNCLAIMED_PROPERTY until it is.
type UnclaimedMove struct {
	Identity
	ExternalID string
	Source     UnclaimedSource
	PartyID    ID
	RefundID   ID
	Currency   Currency
	Amount     Amount
	MovedAt    time.Time
	Notes
	ClaimedAt time.Time
}

// UnclaimedOrder asks for an UnclaimedMove.
type UnclaimedOrder struct {
	ExternalID string
	Amount     Amount // zero is all that is owed
	Currency   Currency
	MovedAt    time.Time
	Notes
}

// MoveBalanceToUnclaimed moves what could be refunded of a holder's credit balance.
func (b *Book) MoveBalanceToUnclaimed(account CreditAccount, order UnclaimedOrder) (UnclaimedMove, error) {
	move := UnclaimedMove{Source: UnclaimedBalance, PartyID: account.ID}
	b.order(Order{PartyID: account.ID, ToHolder: true})
	return b.moveToUnclaimed(move, CreditReceivable, account.Currency.Of(account.Refundable(b.Now)), order)
}

// MoveCreditToUnclaimed moves a customer's store credit, but for what is on hold.
func (b *Book) MoveCreditToUnclaimed(credit StoreCredit, order UnclaimedOrder) (UnclaimedMove, error) {
	move := UnclaimedMove{Source: UnclaimedCredit, PartyID: credit.CustomerID}
	b.order(Order{PartyID: credit.CustomerID})
	return b.moveToUnclaimed(move, CustomerCredit, credit.Currency.Of(credit.Available()), order)
}

// MoveRefundToUnclaimed moves the whole of a refund with no live payment, and freezes it.
func (b *Book) MoveRefundToUnclaimed(refund *Refund, order UnclaimedOrder) (UnclaimedMove, error) {
	if err := refund.checkChangeable(); err != nil {
		return UnclaimedMove{}, err
	}
	owed, at := refund.Currency.Of(refund.Owed()), b.orNow(order.MovedAt)
	switch live := refund.Currency.Of(refund.Committed()); {
	case live.Amount > 0:
		return UnclaimedMove{}, Refuse(CodeLivePayment, "the refund has live payments of %s; stop or cancel them first", live).With("live", live)
	case order.Amount > 0 && order.Amount < owed.Amount:
		return UnclaimedMove{}, Invalid("amount", "a refund moves whole, and this one is for %s", owed).With("owed", owed)
	case DateOf(at, b.Zone) < DateOf(refund.CompletedAt, b.Zone):
		return UnclaimedMove{}, Invalid("moved_at", "is before the refund's date of %s", DateOf(refund.CompletedAt, b.Zone))
	}
	move, err := b.moveToUnclaimed(UnclaimedMove{Source: UnclaimedRefund, PartyID: refund.PartyID, RefundID: refund.ID}, RefundLiabilities, owed, order)
	if err != nil {
		return move, err
	}
	b.order(refund.Order())
	refund.UnclaimedAt = move.MovedAt
	b.keepRefund(refund)
	return move, nil
}

func (b *Book) moveToUnclaimed(move UnclaimedMove, from string, owed Money, order UnclaimedOrder) (_ UnclaimedMove, err error) {
	move.Identity, move.ExternalID, move.MovedAt = b.identity(), order.ExternalID, b.orNow(order.MovedAt)
	move.Currency, move.Amount = owed.Currency, cmp.Or(order.Amount, owed.Amount)
	move.Notes, err = b.notes(order.Notes, nil)
	if err := cmp.Or(err, checkNotNegative("amount", order.Amount), b.checkOpen("moved_at", move.MovedAt)); err != nil {
		return move, err
	}
	switch requested := owed.Currency.Of(order.Amount); {
	case order.Currency != "" && order.Currency != owed.Currency:
		return move, Refuse(CodeMixedCurrency, "what is owed is in %s", owed.Currency).On("currency")
	case owed.Amount == 0 || move.Amount > owed.Amount:
		return move, Refuse(CodeExceedsOwed, "%s is all that is owed and free to move", owed).On("amount").With("requested", requested).With("owed", owed)
	}
	tags := move.Tags.with(nil)
	entry := Entry{
		Type: EntryUnclaimed, Movement: move.movement(), Currency: move.Currency, EntryAt: move.MovedAt,
		SourceKind: KindUnclaimed, SourceID: move.EntrySource(), PartID: move.ID, Notes: Notes{Memo: move.Memo, ReferenceNumber: move.ReferenceNumber},
		Lines: []Line{debit(b.account(from), move.Amount).of(move.PartyID).tagged(tags), credit(b.account(UnclaimedProperty), move.Amount).tagged(tags)},
	}
	if move.Source == UnclaimedRefund {
		entry.SourceKind = KindRefund
	}
	b.post(entry)
	b.claim(KindUnclaimed, move.ExternalID, move.ID)
	b.saveUnclaimed(move, "unclaimed.moved")
	return move, nil
}

// EntrySource is the source of the move's entries. Every line on refund
// liabilities has its refund as its source, so a moved refund stays that.
func (m UnclaimedMove) EntrySource() ID { return cmp.Or(m.RefundID, m.ID) }

func (m UnclaimedMove) movement() Movement {
	if m.Source == UnclaimedBalance {
		return MoveUnclaimed
	}
	return ""
}

func (b *Book) saveUnclaimed(move UnclaimedMove, event string) {
	b.save(move)
	b.emit(Event{Type: event, ObjectID: move.ID, ParentID: cmp.Or(move.RefundID, move.PartyID), Amount: move.Amount, Currency: move.Currency})
}

// ClaimUnclaimed moves money back to where it was owed. refund is the move's, if it has one.
func (b *Book) ClaimUnclaimed(move UnclaimedMove, at time.Time, refund *Refund, journal Journal) error {
	if !move.ClaimedAt.IsZero() {
		return Refuse(CodeAlreadyClaimed, "the money has already been claimed")
	}
	if err := b.checkHappened("claimed_at", b.orNow(at)); err != nil {
		return err
	}
	move.ClaimedAt = b.eventTime(b.orNow(at), move.MovedAt)
	for _, entry := range journal.standing(move.EntrySource(), move.ID) {
		reversal := entry.reversal(move.ClaimedAt)
		reversal.Movement = move.movement()
		b.post(reversal)
	}
	if refund != nil {
		refund.UnclaimedAt = time.Time{}
		b.keepRefund(refund)
	}
	b.saveUnclaimed(move, "unclaimed.claimed")
	return nil
}
