package approval

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/cheque"
)

// WatchFile follows a change to a payment file, and gives its clearance afterwards. was is empty for a new one.
func WatchFile(b *domain.Book, was, now banking.PaymentFile, last Approval) domain.Clearance {
	switch {
	case was.ID.IsZero() && b.Policy().PaymentFiles:
		request := Approval{
			Subject: OfFile, ObjectID: now.ID, Reason: domain.Created, Currency: now.Currency, Amount: now.Total,
		}
		if now.PositivePay != nil {
			request.Amount += domain.Sum(now.Honoured(), func(n cheque.Notice) domain.Amount { return n.Amount })
			last.Makers = now.PositivePay.Writers // nobody else may have seen whom their cheques pay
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

// ReviewOfCheque is how a handwritten cheque stands, given the requests of its refund or its remittance, oldest first.
func ReviewOfCheque(id domain.ID, requests []Approval) domain.Clearance {
	for _, a := range slices.Backward(requests) {
		if a.Subject == OfRemittance || slices.Contains(a.Unstopped, id) {
			return a.Clearance()
		}
	}
	return domain.Clearance{}
}
