package approval

import (
	"bytes"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// WatchAccount follows a change to a payee's account or address, and gives its clearance afterwards.
// was is empty for a new one, and last for one that never needed approval.
func WatchAccount(b *domain.Book, was, now trade.PaymentSource, last Approval) domain.Clearance {
	reason := reasonToAsk(was, now)
	switch {
	case reason != "" && (b.Policy().PayeeAccounts || !was.IsCleared()):
		request := Approval{
			Subject: OfAccount, ObjectID: now.ID, PartyID: now.PartyID, Reason: reason,
			Destinations: []Destination{{methodOf(now), now.ID}},
		}
		return ask(b, request, last).Clearance()
	case !last.IsPending():
		return was.Clearance
	case now.Status == trade.SourceInactive:
		return withdraw(b, last).Clearance()
	}
	changed := last
	changed.Makers = withMaker(last.Makers, b.KeyID)
	return update(b, last, changed).Clearance()
}

func methodOf(source trade.PaymentSource) trade.Method {
	if source.IsAddress() {
		return trade.MethodCheck
	}
	return trade.MethodACH
}

func reasonToAsk(was, now trade.PaymentSource) domain.ApprovalReason {
	switch {
	case was.ID.IsZero():
		return domain.Created
	case now.Status == trade.SourceInactive:
		return "" // it asks when it is used again
	case was.Status == trade.SourceInactive:
		return domain.Reactivated
	case was.RoutingNumber != now.RoutingNumber || !bytes.Equal(was.SealedNumber, now.SealedNumber):
		return domain.NumberChanged
	}
	return ""
}

// DecideAccount decides on an account or an address. One that is rejected is retired.
func DecideAccount(b *domain.Book, asked Approval, decision Decision, source trade.PaymentSource) error {
	decided, err := Decide(b, asked, decision)
	if err != nil {
		return err
	}
	source.Clearance = decided.Clearance()
	if !decision.Approve {
		source.Status = trade.SourceInactive
	}
	trade.SaveSource(b, &source, "payment_source.changed")
	return nil
}
