package deadline

import (
	"cmp"

	"github.com/contraledger/contra/domain"
)

// The refusals of a request.
var (
	CodeNothingOwed = domain.Code{Name: "RequestExceedsOwed", Class: domain.AgainstRule}
	CodeWithdrawn   = domain.Code{Name: "RequestWithdrawn", Class: domain.AgainstRule}
)

// Owed is what a party has with the business when its request is noted.
type Owed struct {
	Balance domain.Amount // a holder's credit balance, or a customer's store credit
	Unsent  domain.Amount // of its refunds
}

// NoteRequest records that a refund was asked for.
func NoteRequest(b *domain.Book, request domain.RefundRequest, owed Owed) (_ domain.RefundRequest, err error) {
	request.RequestedAt = b.OrNow(request.RequestedAt)
	if !request.ToHolder {
		request.Amount = cmp.Or(request.Amount, owed.Balance)
	}
	request.Notes, err = domain.CheckNotes(b, request.Notes, nil)
	err = cmp.Or(err, domain.CheckNotNegative("amount", request.Amount),
		b.CheckHappened("requested_at", request.RequestedAt), owed.check(request))
	if err != nil {
		return request, err
	}
	request.Identity = b.NewIdentity()
	b.Claim(domain.KindRefundRequest, request.ExternalID, request.ID)
	saveRequest(b, request, "refund_request.noted")
	return request, nil
}

func (o Owed) check(request domain.RefundRequest) error {
	balance, requested := request.Currency.Of(o.Balance), request.Currency.Of(request.Amount)
	switch {
	case !request.ToHolder && request.Amount == 0:
		return domain.Invalid("amount", "is required, since the customer has no store credit")
	case !request.ToHolder:
		return nil
	case request.Amount > o.Balance:
		return domain.Refuse(CodeNothingOwed, "%s is more than the account's credit balance of %s; "+
			"leave the amount out to ask for all that is owed", requested, balance).
			On("amount").With("requested", requested).With("owed", balance)
	case o.Balance == 0 && o.Unsent == 0:
		return domain.Refuse(CodeNothingOwed, "the account has no credit balance and no unsent refund; "+
			"post its credit first").On("credit_account_token")
	}
	return nil
}

// WithdrawRequest stops a request's clock.
func WithdrawRequest(b *domain.Book, request domain.RefundRequest) error {
	if !request.WithdrawnAt.IsZero() {
		return domain.Refuse(CodeWithdrawn, "the request has already been withdrawn")
	}
	request.WithdrawnAt = b.Now
	saveRequest(b, request, "refund_request.withdrawn")
	return nil
}

func saveRequest(b *domain.Book, request domain.RefundRequest, event string) {
	b.Save(request)
	b.Emit(domain.Event{
		Type: event, ObjectID: request.ID, ParentID: request.PartyID, Amount: request.Amount,
		Currency: request.Currency,
	})
}
