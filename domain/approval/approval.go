// Package approval holds the rules of a second person's approval: what asks for one, and who may give it.
// The store shows it every change to a book that has a policy, so no other rule needs to know of it.
package approval

import (
	"cmp"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// KindDecision is the scope of the idempotency keys of decisions.
const KindDecision domain.Kind = "approval"

// MaxNote bounds the note of a decision, in characters.
const MaxNote = 2000

// The refusals of a decision.
var (
	CodeOwnRequest = domain.Code{Name: "ApprovalNeedsSecondPerson", Class: domain.Forbidden}
	CodeClosed     = domain.Code{Name: "ApprovalClosed", Class: domain.AgainstRule}
)

// Subject is the kind of thing that is to be approved.
type Subject string

// The subjects.
const (
	OfRefund     Subject = "REFUND"
	OfAccount    Subject = "PAYEE_ACCOUNT"
	OfFile       Subject = "PAYMENT_FILE"
	OfDeletion   Subject = "PAYMENT_DELETION"
	OfRemittance Subject = "REMITTANCE"
)

// PastSubjects are those that have always happened before anyone is asked.
var PastSubjects = []Subject{OfDeletion, OfRemittance}

// Values lists the subjects.
func (Subject) Values() []string {
	return domain.Names(OfRefund, OfAccount, OfFile, OfDeletion, OfRemittance)
}

// Approval asks a second person to agree to one thing, as it then was. A change
// that could matter to them makes a new Approval, so nobody approves what they have not seen.
type Approval struct {
	domain.Identity
	Subject  Subject
	ObjectID domain.ID // the refund, payment source, payment file, remittance or deleted payment
	RefundID domain.ID
	PartyID  domain.ID
	Reason   domain.ApprovalReason
	Currency domain.Currency
	Amount   domain.Amount
	// RaisedFrom is what a refund was for before it was raised. It is zero for any other request.
	RaisedFrom domain.Amount
	PolicyID   domain.ID
	// Destinations are where the money goes: those of a refund's payments, or the account itself.
	Destinations []Destination
	// Unstopped are a refund's payments that had left before anyone could be asked.
	Unstopped []domain.ID
	// Makers are the keys and people who made or changed the object, and so may not decide.
	Makers      []domain.ID
	RequestedBy domain.ID

	Status domain.ApprovalStatus
	// ClosingID places the decision or withdrawal among the book's other ids.
	ClosingID domain.ID `audit:"-"`
	ClosedAt  time.Time
	ClosedBy  domain.ID
	Note      string
}

// Destination is where one payment goes. It has no source if the method needs none, or while the payee has none.
type Destination struct {
	Method   trade.Method `json:"method"`
	SourceID domain.ID    `json:"payment_source_id,omitzero"`
}

// IsAfterTheFact reports whether the approval is of something that has already happened.
func (a Approval) IsAfterTheFact() bool {
	return slices.Contains(PastSubjects, a.Subject) || len(a.Unstopped) > 0
}

// IsPending reports whether the approval waits for a decision.
func (a Approval) IsPending() bool { return a.Status == domain.ApprovalPending }

// CheckPending refuses a decision on a request that no longer waits for one.
func (a Approval) CheckPending() error {
	const withdrawn = "the request was withdrawn, because %s has changed or is gone; look for a newer one"
	switch {
	case a.IsPending():
		return nil
	case a.Status != domain.ApprovalWithdrawn:
		return domain.Refuse(CodeClosed, "the request is already %s", a.Status)
	case a.Subject == OfRefund:
		return domain.Refuse(CodeClosed, withdrawn, "refund "+a.RefundID.String())
	}
	return domain.Refuse(CodeClosed, withdrawn, "what it was for")
}

// Clearance is what the approval's object keeps of it.
func (a Approval) Clearance() domain.Clearance {
	return domain.Clearance{ApprovalID: a.ID, ApprovalStatus: a.Status}
}

// ask makes a request in place of the object's last one, if it had any.
func ask(b *domain.Book, request, last Approval) Approval {
	withdraw(b, last)
	request.Identity = b.NewIdentity()
	request.Status = domain.ApprovalPending
	request.PolicyID = b.Policy().ID
	request.RequestedBy = b.KeyID
	request.Makers = withMaker(last.Makers, b.KeyID)
	return save(b, request, "approval.requested")
}

// withdraw closes a request that nobody need decide any more.
func withdraw(b *domain.Book, a Approval) Approval {
	if !a.IsPending() {
		return a
	}
	return save(b, closed(b, a, domain.ApprovalWithdrawn), "approval.withdrawn")
}

func closed(b *domain.Book, a Approval, status domain.ApprovalStatus) Approval {
	a.Status = status
	a.ClosingID = b.NewIdentity().ID
	a.ClosedAt = b.Now
	a.ClosedBy = b.KeyID
	return a
}

func save(b *domain.Book, a Approval, event string) Approval {
	b.Save(a)
	b.Emit(domain.Event{
		Type: event, ObjectID: a.ID, ParentID: cmp.Or(a.RefundID, a.ObjectID), Status: string(a.Status),
		Amount: a.Amount, Currency: a.Currency,
	})
	return a
}

// withMaker adds a key or a person to some makers. The command line is neither, and has no id.
func withMaker(makers []domain.ID, maker domain.ID) []domain.ID {
	if maker.IsZero() {
		return makers
	}
	return including(makers, maker)
}

// including is a list with some more items, each once. It leaves the list itself as it is.
func including[T comparable](list []T, more ...T) []T {
	for _, item := range more {
		if !slices.Contains(list, item) {
			list = append(slices.Clip(list), item)
		}
	}
	return list
}

// Decision is a person's answer to a request.
type Decision struct {
	Approve bool
	Note    string
	By      domain.Actor
	// CreatedBy is who first made the refund or the account, perhaps before there was a policy.
	CreatedBy domain.ID
}

// Status is the one that the decision gives.
func (d Decision) Status() domain.ApprovalStatus {
	if d.Approve {
		return domain.ApprovalApproved
	}
	return domain.ApprovalRejected
}

// CheckSecondPerson refuses a decision by one of a request's makers, or by whoever acts for one.
func (d Decision) CheckSecondPerson(a Approval) error {
	makers := withMaker(a.Makers, d.CreatedBy)
	switch {
	case slices.Contains(makers, d.By.ID):
		return domain.Refuse(CodeOwnRequest, "you made or changed this, so someone else must decide")
	case slices.ContainsFunc(makers, d.By.ActsFor):
		return domain.Refuse(CodeOwnRequest,
			"you act for someone who made or changed this, as a key acts for its maker, so someone else must decide")
	}
	return nil
}

// Decide approves or rejects a pending request. What that means for its object is the caller's next step.
func Decide(b *domain.Book, a Approval, decision Decision) (Approval, error) {
	if utf8.RuneCountInString(decision.Note) > MaxNote {
		return a, domain.Invalid("note", "must have at most %d characters", MaxNote)
	}
	if err := cmp.Or(a.CheckPending(), decision.CheckSecondPerson(a)); err != nil {
		return a, err
	}
	a.Note = decision.Note
	event := "approval.rejected"
	if decision.Approve {
		event = "approval.approved"
	}
	return save(b, closed(b, a, decision.Status()), event), nil
}
