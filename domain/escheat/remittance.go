package escheat

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// The refusals of a remittance.
var (
	CodeRemitted       = domain.Code{Name: "AlreadyRemitted", Class: domain.AgainstRule}
	CodeNothingToRemit = domain.Code{Name: "NothingToRemit", Class: domain.AgainstRule}
	CodeExceedsHeld    = domain.Code{Name: "RemittanceExceedsUnclaimed", Class: domain.AgainstRule}
	CodeVoided         = domain.Code{Name: "RemittanceVoided", Class: domain.AgainstRule}
)

// mostLeftOut bounds the moves that a remittance lists as left out.
const mostLeftOut = 1000

// Remittance is one payment of unclaimed moves to their state.
type Remittance struct {
	domain.Identity
	ExternalID string
	State      string
	Currency   domain.Currency
	Amount     domain.Amount
	Moves      int
	Method     trade.Method
	RemittedAt time.Time
	domain.Notes
	LeftOut []LeftOut
	// DrawnOn is the bank account that a request named with the cheque. The register keeps it.
	ChequeNumber string
	DrawnOn      domain.ID `gorm:"-"`

	VoidedAt      time.Time
	VoidedOn      domain.Date // the date of its entry's reversal
	VoidedMoveIDs []domain.ID // which no longer name it
}

// Payee names the state, for people to read.
func (r Remittance) Payee() string { return "State of " + r.State }

// Payment is the remittance as its bank and the cheque register see it.
func (r Remittance) Payment(b *domain.Book) trade.RefundPayment {
	payment := trade.RefundPayment{
		Identity: r.Identity, Currency: r.Currency, Amount: r.Amount, Method: r.Method, Status: trade.Submitted,
		ClearingAccountID: b.AccountID(domain.UndepositedPayments), CompletedAt: r.RemittedAt, SentAt: r.RemittedAt,
		ChequeNumber: r.ChequeNumber, DrawnOn: r.DrawnOn, Notes: r.Notes,
	}
	if !r.VoidedAt.IsZero() {
		payment.Status = trade.Cancelled
	}
	return payment
}

// takeChequeNumber checks the number of the remittance's cheque, which its reference may give.
func (r *Remittance) takeChequeNumber() error {
	order := trade.ChequeOrder{Number: r.ChequeNumber, BankAccountID: r.DrawnOn}
	if r.Method == trade.MethodCheck {
		order = order.OrReference(r.ReferenceNumber)
	}
	cheque := trade.RefundPayment{Method: r.Method}
	err := cheque.TakeChequeNumber(order)
	r.ChequeNumber = cheque.ChequeNumber
	return err
}

// LeftOut is a move that the gate kept out of a remittance.
type LeftOut struct {
	MoveID domain.ID     `json:"unclaimed_id"`
	Amount domain.Amount `json:"amount"`
	Code   string        `json:"code"`
	Cause  string        `json:"cause"`
}

// Start checks a remittance that has no moves yet.
func Start(b *domain.Book, r Remittance) (_ Remittance, err error) {
	if r.State, err = CheckState(r.State); err != nil {
		return r, err
	}
	r.Currency = cmp.Or(r.Currency, b.Business.Currency)
	r.Method = cmp.Or(r.Method, trade.MethodACH)
	r.RemittedAt = b.OrNow(r.RemittedAt)
	r.Notes, err = domain.CheckNotes(b, r.Notes, nil)
	err = cmp.Or(err, r.takeChequeNumber())
	return r, cmp.Or(err, b.CheckOpen("remitted_at", r.RemittedAt), b.CheckHappened("remitted_at", r.RemittedAt))
}

// With is the remittance with one more move, if the gate lets that money leave. refund is the move's, if it has one.
func (r Remittance) With(b *domain.Book, move trade.UnclaimedMove, refund trade.Refund) (Remittance, error) {
	if err := r.checkTakes(b, move); err != nil {
		return r, err
	}
	move.AskToLeave(b)
	if move.RefundID.IsZero() {
		b.AddOrder(domain.Order{
			PartyID: move.PartyID, ToHolder: move.Source == trade.UnclaimedBalance, MoveID: move.ID,
			Money: move.Currency.Of(move.Amount),
		})
	} else {
		b.AddOrder(refund.Order())
	}
	if r.Moves == 0 {
		r.Identity = b.NewIdentity()
	}
	r.Amount += move.Amount
	r.Moves++
	move.RemittanceID, move.RemittedAt = r.ID, r.RemittedAt
	trade.SaveUnclaimed(b, move, "unclaimed.remitted")
	return r, nil
}

func (r Remittance) checkTakes(b *domain.Book, move trade.UnclaimedMove) error {
	moved := domain.DateOf(move.MovedAt, b.Zone)
	switch err := checkHeld(move); {
	case err != nil:
		return err
	case move.State != r.State:
		return domain.Invalid("", "move %s is for %s, not %s; correct its state first",
			move.ID, cmp.Or(move.State, "no state"), r.State)
	case move.Currency != r.Currency:
		return domain.Refuse(domain.CodeMixedCurrency, "move %s is in %s, and the remittance in %s",
			move.ID, move.Currency, r.Currency)
	case moved > domain.DateOf(r.RemittedAt, b.Zone):
		return domain.Invalid("", "move %s is dated %s, which is after the remittance", move.ID, moved)
	}
	return nil
}

// LeaveOut notes why a move could not go.
func (r *Remittance) LeaveOut(move trade.UnclaimedMove, why *domain.Refusal) {
	if len(r.LeftOut) < mostLeftOut {
		r.LeftOut = append(r.LeftOut, LeftOut{move.ID, move.Amount, why.Code.Name, why.Message})
	}
}

// Finish posts the payment, which then waits for its bank line. held is the balance of unclaimed property.
func Finish(b *domain.Book, r Remittance, held domain.Amount) error {
	amount, left := r.Currency.Of(r.Amount), r.Currency.Of(held)
	switch {
	case r.Moves == 0 && len(r.LeftOut) > 0:
		return domain.Refuse(CodeNothingToRemit, "none of the moves for %s can go; of move %s: %s",
			r.State, r.LeftOut[0].MoveID, r.LeftOut[0].Cause)
	case r.Moves == 0:
		return domain.Refuse(CodeNothingToRemit, "no unclaimed money in %s is waiting for %s", r.Currency, r.State)
	case r.Amount > held:
		return domain.Refuse(CodeExceedsHeld, "the moves add up to %s, but unclaimed property holds only %s; "+
			"if a manual entry has recorded their payment, reverse that entry first", amount, left).
			With("requested", amount).With("held", left)
	}
	tags := r.Tags.With(nil)
	b.Post(domain.Entry{
		Type: domain.EntryRemittance, Currency: r.Currency, EntryAt: r.RemittedAt,
		SourceKind: trade.KindRemittance, SourceID: r.ID,
		Notes: domain.Notes{
			Memo: cmp.Or(r.Memo, "Unclaimed property remitted to "+r.State), ReferenceNumber: r.ReferenceNumber,
		},
		Lines: []domain.Line{
			domain.Dr(b.AccountID(domain.UnclaimedProperty), r.Amount).Tagged(tags),
			domain.Cr(b.AccountID(domain.UndepositedPayments), r.Amount).Tagged(tags),
		},
	})
	b.Claim(trade.KindRemittance, r.ExternalID, r.ID)
	save(b, r, "remittance.created")
	return nil
}

// Unmark takes a move out of a remittance that is being voided.
func (r *Remittance) Unmark(b *domain.Book, move trade.UnclaimedMove) {
	r.VoidedMoveIDs = append(r.VoidedMoveIDs, move.ID)
	move.RemittanceID, move.RemittedAt = domain.ID{}, time.Time{}
	move.VoidedRemittanceIDs = slices.Concat(move.VoidedRemittanceIDs, []domain.ID{r.ID})
	trade.SaveUnclaimed(b, move, "unclaimed.changed")
}

// Void undoes a remittance that was never paid, and what its moves' claims made due from the state.
func Void(b *domain.Book, r Remittance, journal domain.Journal) error {
	if !r.VoidedAt.IsZero() {
		return domain.Refuse(CodeVoided, "the remittance has already been voided")
	}
	r.stepBack(b)
	b.Correct(journal.Standing(r.ID, domain.ID{}))
	r.VoidedAt = b.Now
	r.VoidedOn = domain.DateOf(b.CorrectionTime(r.RemittedAt), b.Zone)
	save(b, r, "remittance.voided")
	return nil
}

// stepBack asks that no bank line could be the remittance, and has the gate watch for one from now on.
func (r Remittance) stepBack(b *domain.Book) {
	step, _ := trade.StepBackOf(b, r.Payment(b))
	step.Identity = b.NewIdentity()
	step.RefundID = r.ID
	step.IsRemittance = true
	b.AddStepBack(step)
	b.Save(step)
}

func save(b *domain.Book, r Remittance, event string) {
	b.Save(r)
	b.Emit(domain.Event{Type: event, ObjectID: r.ID, Amount: r.Amount, Currency: r.Currency})
}
