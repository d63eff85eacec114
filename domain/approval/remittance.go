package approval

import "github.com/contraledger/contra/domain"

// WatchRemittance asks for the review of a payment to a state, or of its voiding. A person makes that
// payment, so nothing can stop it. Any rule and any amount ask, since a remittance can be split at will.
func WatchRemittance(b *domain.Book, id domain.ID, paid domain.Money, isVoided bool, last Approval) {
	if !b.Policy().HasRules() {
		return
	}
	request := Approval{
		Subject: OfRemittance, ObjectID: id, Reason: domain.Created, Currency: paid.Currency, Amount: paid.Amount,
	}
	if isVoided {
		request.Reason = domain.Deleted
	}
	ask(b, request, last)
}
