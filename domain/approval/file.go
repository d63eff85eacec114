package approval

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
)

// WatchFile follows a change to a payment file, and gives its clearance afterwards. was is empty for a new one.
func WatchFile(b *domain.Book, was, now banking.PaymentFile, last Approval) domain.Clearance {
	switch {
	case was.ID.IsZero() && b.Policy().PaymentFiles:
		request := Approval{
			Subject: OfFile, ObjectID: now.ID, Reason: domain.Created, Currency: now.Currency, Amount: now.Total,
		}
		return ask(b, request, last).Clearance()
	case !now.VoidedAt.IsZero():
		return withdraw(b, last).Clearance()
	}
	return was.Clearance
}

// DecideFile decides on a payment file. The caller voids one that is rejected.
func DecideFile(b *domain.Book, asked Approval, decision Decision, file banking.PaymentFile) error {
	decided, err := Decide(b, asked, decision)
	if err != nil {
		return err
	}
	file.Clearance = decided.Clearance()
	b.Save(file)
	return nil
}
