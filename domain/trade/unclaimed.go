package trade

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
)

// KindUnclaimed is the kind of an UnclaimedMove.
const KindUnclaimed domain.Kind = "unclaimed_move"

// KindRemittance is the kind of the document that pays unclaimed moves to a state.
const KindRemittance domain.Kind = "remittance"

// MoveUnclaimed is a credit balance that went to unclaimed property, or came back from it.
const MoveUnclaimed domain.Movement = "UNCLAIMED"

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
	return domain.Names(UnclaimedBalance, UnclaimedCredit, UnclaimedRefund)
}

// The refusals of a move.
var (
	CodeExceedsOwed    = domain.Code{Name: "UnclaimedExceedsOwed", Class: domain.AgainstRule}
	CodeLivePayment    = domain.Code{Name: "RefundHasLivePayment", Class: domain.AgainstRule}
	CodeMoveUnfunded   = domain.Code{Name: "UnclaimedNotFunded", Class: domain.AgainstRule}
	CodeAlreadyClaimed = domain.Code{Name: "AlreadyClaimed", Class: domain.AgainstRule}
)

// UnclaimedMove is money owed but never claimed, kept in UNCLAIMED_PROPERTY until it is.
type UnclaimedMove struct {
	domain.Identity
	ExternalID string
	Source     UnclaimedSource
	PartyID    domain.ID
	RefundID   domain.ID
	Currency   domain.Currency
	Amount     domain.Amount
	MovedAt    time.Time
	domain.Notes
	ClaimedAt time.Time

	State     string      // whose law it falls under, if that is known
	OwedSince domain.Date // none if that is not known
	// The remittance that paid it to its state.
	RemittanceID domain.ID
	RemittedAt   time.Time
	// VoidedRemittanceIDs are those that it was in before, which a bank may pay all the same.
	VoidedRemittanceIDs []domain.ID
}

// AskToLeave has the gate keep the move where it is while a bank line could be one of its voided remittances.
func (m UnclaimedMove) AskToLeave(b *domain.Book) {
	if len(m.VoidedRemittanceIDs) > 0 {
		b.AddOrder(domain.Order{VoidedRemittanceIDs: m.VoidedRemittanceIDs})
	}
}

// IsRemitted reports whether the move was paid to its state.
func (m UnclaimedMove) IsRemitted() bool { return !m.RemittanceID.IsZero() }

// MoveFunding is what a balance or some store credit rests on while it lies in unclaimed property.
// A moved refund needs none, since it is held like any other.
type MoveFunding struct {
	// A holder's.
	Owes    domain.Amount
	Bounces []Bounce
	// A customer's.
	Credit StoreCredit
	Dues   []PaymentReturn
}

// reason keeps a move from its state while its owner is short of money that came back after it.
func (f MoveFunding) reason(order domain.Order) *domain.Refusal {
	isLater := func(id domain.ID) bool { return id.Compare(order.MoveID) > 0 }
	bounced := domain.Sum(f.Bounces, func(b Bounce) domain.Amount { return onlyIf(isLater(b.ID), b.Amount) })
	due := domain.Sum(f.Dues, func(back PaymentReturn) domain.Amount { return onlyIf(isLater(back.ID), back.Due) })
	short := max(min(f.Owes, bounced), 0) + due + max(-f.Credit.Free(), 0)
	if short == 0 {
		return nil
	}
	return domain.Refuse(CodeMoveUnfunded, "%s of the money that funded the move came back; "+
		"claim the move, which sets it against that, and move again whatever is still owed",
		order.Money.Currency.Of(short))
}

// UnclaimedOrder asks for an UnclaimedMove.
type UnclaimedOrder struct {
	ExternalID string
	Amount     domain.Amount // zero is all that is owed
	Currency   domain.Currency
	MovedAt    time.Time
	State      string
	OwedSince  domain.Date
	domain.Notes
	// UnsentRefundID is a refund that the owner is owed beside their balance, to which a refusal can point.
	UnsentRefundID domain.ID
}

// MoveBalanceToUnclaimed moves what could be refunded of a holder's credit balance.
func MoveBalanceToUnclaimed(b *domain.Book, account CreditAccount, order UnclaimedOrder) (UnclaimedMove, error) {
	move := UnclaimedMove{Source: UnclaimedBalance, PartyID: account.ID}
	b.AddOrder(domain.Order{PartyID: account.ID, ToHolder: true})
	return moveToUnclaimed(b, move, domain.CreditReceivable, account.Currency.Of(account.Refundable(b.Now)), order)
}

// MoveCreditToUnclaimed moves a customer's store credit, but for what is on hold.
func MoveCreditToUnclaimed(b *domain.Book, credit StoreCredit, order UnclaimedOrder) (UnclaimedMove, error) {
	move := UnclaimedMove{Source: UnclaimedCredit, PartyID: credit.CustomerID}
	b.AddOrder(domain.Order{PartyID: credit.CustomerID})
	return moveToUnclaimed(b, move, domain.CustomerCredit, credit.Currency.Of(credit.Available()), order)
}

// MoveRefundToUnclaimed moves the whole of a refund with no live payment, and freezes it.
func MoveRefundToUnclaimed(b *domain.Book, refund *Refund, order UnclaimedOrder) (UnclaimedMove, error) {
	if err := refund.checkChangeable(); err != nil {
		return UnclaimedMove{}, err
	}
	owed := refund.Currency.Of(refund.Owed())
	at := b.OrNow(order.MovedAt)
	switch live := refund.Currency.Of(refund.Committed()); {
	case live.Amount > 0:
		return UnclaimedMove{}, domain.Refuse(CodeLivePayment,
			"the refund has live payments of %s; stop or cancel them first", live).With("live", live)
	case order.Amount > 0 && order.Amount < owed.Amount:
		return UnclaimedMove{}, domain.Invalid("amount", "a refund moves whole, and this one is for %s", owed).
			With("owed", owed)
	case domain.DateOf(at, b.Zone) < domain.DateOf(refund.CompletedAt, b.Zone):
		return UnclaimedMove{}, domain.Invalid("moved_at", "is before the refund's date of %s",
			domain.DateOf(refund.CompletedAt, b.Zone))
	}
	draft := UnclaimedMove{Source: UnclaimedRefund, PartyID: refund.PartyID, RefundID: refund.ID}
	move, err := moveToUnclaimed(b, draft, domain.RefundLiabilities, owed, order)
	if err != nil {
		return move, err
	}
	b.AddOrder(refund.Order())
	refund.UnclaimedAt = move.MovedAt
	KeepRefund(b, refund)
	return move, nil
}

func moveToUnclaimed(
	b *domain.Book, move UnclaimedMove, from string, owed domain.Money, order UnclaimedOrder,
) (_ UnclaimedMove, err error) {
	move.Identity = b.NewIdentity()
	move.ExternalID = order.ExternalID
	move.MovedAt = b.OrNow(order.MovedAt)
	move.Currency, move.Amount = owed.Currency, cmp.Or(order.Amount, owed.Amount)
	move.State = order.State
	move.OwedSince = min(order.OwedSince, domain.DateOf(move.MovedAt, b.Zone))
	move.Notes, err = domain.CheckNotes(b, order.Notes, nil)
	err = cmp.Or(err, domain.CheckNotNegative("amount", order.Amount), b.CheckOpen("moved_at", move.MovedAt))
	if err != nil {
		return move, err
	}
	switch requested := owed.Currency.Of(order.Amount); {
	case order.Currency != "" && order.Currency != owed.Currency:
		return move, domain.Refuse(domain.CodeMixedCurrency, "what is owed is in %s", owed.Currency).On("currency")
	case owed.Amount == 0 || move.Amount > owed.Amount:
		refusal := domain.Refuse(CodeExceedsOwed, "%s is all that is owed and free to move", owed)
		if id := order.UnsentRefundID; !id.IsZero() {
			refusal.Message += ", apart from an unsent refund; to move that, give its refund_id, " + id.String()
		}
		return move, refusal.On("amount").With("requested", requested).With("owed", owed)
	}
	tags := move.Tags.With(nil)
	entry := domain.Entry{
		Type: domain.EntryUnclaimed, Movement: move.movement(), Currency: move.Currency, EntryAt: move.MovedAt,
		SourceKind: KindUnclaimed, SourceID: move.EntrySource(), PartID: move.ID,
		Notes: domain.Notes{Memo: move.Memo, ReferenceNumber: move.ReferenceNumber},
		Lines: []domain.Line{
			domain.Dr(b.AccountID(from), move.Amount).Of(move.PartyID).Tagged(tags),
			domain.Cr(b.AccountID(domain.UnclaimedProperty), move.Amount).Tagged(tags),
		},
	}
	if move.Source == UnclaimedRefund {
		entry.SourceKind = domain.KindRefund
	}
	b.Post(entry)
	b.Claim(KindUnclaimed, move.ExternalID, move.ID)
	SaveUnclaimed(b, move, "unclaimed.moved")
	return move, nil
}

// EntrySource is the source of the move's entries. Every line on refund
// liabilities has its refund as its source, so a moved refund stays that.
func (m UnclaimedMove) EntrySource() domain.ID { return cmp.Or(m.RefundID, m.ID) }

func (m UnclaimedMove) movement() domain.Movement {
	if m.Source == UnclaimedBalance {
		return MoveUnclaimed
	}
	return ""
}

// SaveUnclaimed records a move, and adds an event about it to the feed.
func SaveUnclaimed(b *domain.Book, move UnclaimedMove, event string) {
	b.Save(move)
	b.Emit(domain.Event{
		Type: event, ObjectID: move.ID, ParentID: cmp.Or(move.RefundID, move.PartyID), Amount: move.Amount,
		Currency: move.Currency,
	})
}

// ClaimUnclaimed moves money back to where it was owed. refund is the move's, if it has one.
func ClaimUnclaimed(b *domain.Book, move UnclaimedMove, at time.Time, refund *Refund, journal domain.Journal) error {
	if !move.ClaimedAt.IsZero() {
		return domain.Refuse(CodeAlreadyClaimed, "the money has already been claimed")
	}
	if err := b.CheckHappened("claimed_at", b.OrNow(at)); err != nil {
		return err
	}
	move.ClaimedAt = b.EventTime(b.OrNow(at), move.MovedAt)
	for _, entry := range journal.Standing(move.EntrySource(), move.ID) {
		reversal := entry.Reversal(move.ClaimedAt)
		reversal.Movement = move.movement()
		b.Post(reversal)
	}
	if refund != nil {
		refund.UnclaimedAt = time.Time{}
		KeepRefund(b, refund)
	}
	SaveUnclaimed(b, move, "unclaimed.claimed")
	if move.IsRemitted() {
		return bookDueFromState(b, move)
	}
	return nil
}

// bookDueFromState funds the claim of money that the state already has.
func bookDueFromState(b *domain.Book, move UnclaimedMove) error {
	due, err := domain.BuiltInAccount(b, domain.DueFromStates)
	if err != nil {
		return err
	}
	tags := move.Tags.With(nil)
	b.Post(domain.Entry{
		Type: domain.EntryDueFromState, Currency: move.Currency, EntryAt: b.EventTime(move.ClaimedAt, move.RemittedAt),
		SourceKind: KindRemittance, SourceID: move.RemittanceID, PartID: move.ID,
		Notes: domain.Notes{Memo: "Claimed after it was remitted to " + move.State},
		Lines: []domain.Line{
			domain.Dr(due, move.Amount).Tagged(tags),
			domain.Cr(b.AccountID(domain.UnclaimedProperty), move.Amount).Tagged(tags),
		},
	})
	return nil
}
