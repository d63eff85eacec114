package reports

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

// registeredRefund is a refund as it stood at the end of the report's last day.
type registeredRefund struct {
	ID              domain.ID          `json:"id"`
	ExternalID      *string            `json:"external_id"`
	ReferenceNumber *string            `json:"reference_number"`
	Date            domain.Date        `json:"date"`
	Origin          trade.Origin       `json:"origin"`
	Kind            trade.RefundKind   `json:"kind"`
	Party           party              `json:"party"`
	Status          trade.RefundStatus `json:"status"`
	Memo            *string            `json:"memo"`
	Reason          *string            `json:"reason"`
	Tags            []registeredTag    `json:"tags" doc:"Its own, and those that it takes from its sales."`
	refundFigures
	Cancelled domain.Amount       `json:"cancelled" doc:"What a cancelled refund was for. Its amount is 0."`
	Targets   []refundTarget      `json:"targets"`
	Payments  []registeredPayment `json:"payments"`

	now refundFigures // the amount and what is paid, as its page has them today
}

type registeredTag struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

type refundFigures struct {
	Amount         domain.Amount `json:"amount"`
	Paid           domain.Amount `json:"paid"`
	Fees           domain.Amount `json:"fees" doc:"The processing fees that the business paid."`
	FeesRefunded   domain.Amount `json:"fees_refunded" doc:"The fees that processors gave back."`
	ReducesRevenue domain.Amount `json:"reduces_revenue" doc:"The part debited to revenue: not taxes, tips or balances paid out."`
	RetainedFees   domain.Amount `json:"retained_fees" doc:"Kept by the business, and not part of amount."`
}

func (f *refundFigures) add(other refundFigures) {
	*f = refundFigures{
		f.Amount + other.Amount, f.Paid + other.Paid, f.Fees + other.Fees, f.FeesRefunded + other.FeesRefunded,
		f.ReducesRevenue + other.ReducesRevenue, f.RetainedFees + other.RetainedFees,
	}
}

type refundTarget struct {
	Type       trade.Target  `json:"type"`
	ID         domain.ID     `json:"id" doc:"Of the invoice, line, payment, fee, customer or credit account."`
	ExternalID *string       `json:"external_id"`
	Amount     domain.Amount `json:"amount"`

	link Link
}

type registeredPayment struct {
	ID           domain.ID           `json:"id"`
	Method       trade.Method        `json:"method"`
	Processor    *string             `json:"processor"`
	Status       trade.PaymentStatus `json:"status"`
	Amount       domain.Amount       `json:"amount"`
	Paid         domain.Amount       `json:"paid"`
	Fees         domain.Amount       `json:"fees"`
	FeesRefunded domain.Amount       `json:"fees_refunded"`
	MatchID      *domain.ID          `json:"match_id" doc:"Its bank match as of now, since a statement arrives after its days."`
	PayoutID     *domain.ID          `json:"payout_id"`
	BankLine     *matchedLine        `json:"bank_transaction" doc:"The line of that match."`
}

// standing works out how refunds stood at the end of a day. It takes the
// figures from the journal, so that nothing dated later can change them.
type standing struct {
	book *domain.Book
	day  domain.Date
}

// partFigures adds up one allocation's or payment's entries, and says whether any is dated later.
func (s standing) partFigures(journal domain.Journal, part domain.ID) (figures refundFigures, anyLater bool) {
	types := map[domain.ID]domain.EntryType{}
	for _, entry := range journal {
		if entry.PartID != part {
			continue
		}
		types[entry.ID] = entry.Type
		if entry.Date > s.day {
			anyLater = true
			continue
		}
		sign, kind := domain.Amount(1), entry.Type
		if kind == domain.EntryReversal {
			sign, kind = -1, types[entry.ReversalOfID]
		}
		for _, line := range entry.Lines {
			figures.add(s.lineFigures(kind, line, sign))
		}
	}
	return figures, anyLater
}

// lineFigures counts an entry's debits, and the credits that are their reversals. A refund's
// amount is what it made owed, since its debits also hold a retained fee and reversed discounts.
func (s standing) lineFigures(kind domain.EntryType, line domain.Line, sign domain.Amount) (figures refundFigures) {
	switch account := s.book.Chart.Account(line.AccountID); {
	case sign*line.Amount < 0 && (account.StableName == domain.RefundLiabilities || kind == domain.EntryFeeRefund):
		figures.Amount = -line.Amount
	case sign*line.Amount < 0 || account.StableName == domain.DueFromPayees && kind == domain.EntryRefundPayment:
	case kind == domain.EntryProcessorFeeRefund:
		figures.FeesRefunded = line.Amount
	case account.StableName == domain.RefundLiabilities:
		figures.Paid = line.Amount
	case kind == domain.EntryRefundPayment:
		figures.Fees = line.Amount
	case account.Type == domain.Revenue:
		figures.ReducesRevenue = line.Amount
	}
	return figures
}

func (s standing) refund(history refundHistory) registeredRefund {
	refund := registeredRefund{
		ID: history.ID, ExternalID: orNull(history.ExternalID), ReferenceNumber: orNull(history.ReferenceNumber),
		Memo: orNull(history.Memo), Reason: orNull(history.Reason), Tags: []registeredTag{},
		Date: domain.DateOf(history.CompletedAt, s.book.Zone), Origin: history.Origin, Kind: history.Kind,
		Party:   refundParty(history.RefundDetail),
		Targets: []refundTarget{}, Payments: []registeredPayment{},
	}
	refund.now.Amount = history.Amount
	if !history.IsUndone() {
		refund.now.Paid = history.Amount - history.Owed()
	}
	for _, tag := range history.SharedTags() {
		refund.Tags = append(refund.Tags, registeredTag{tag.Key, tag.Value})
	}
	for _, allocation := range history.Allocations {
		figures, anyLater := s.partFigures(history.Journal, allocation.ID)
		if figures.Amount != 0 {
			figures.RetainedFees = allocation.RetainedFee
		}
		refund.add(figures)
		if figures.Amount != 0 || !anyLater && allocation.RemovedAt.IsZero() {
			refund.Targets = append(refund.Targets, targetOf(allocation, refund.Party))
		}
	}
	then := trade.Refund{Kind: history.Kind, Amount: refund.Amount}
	for _, payment := range history.Payments {
		figures, anyLater := s.partFigures(history.Journal, payment.ID)
		status := s.status(history, payment, figures.Paid != 0, anyLater)
		refund.add(figures)
		if status == "" {
			continue
		}
		refund.Payments = append(refund.Payments, registeredPayment{
			payment.ID, payment.Method, orNull(payment.Processor), status, payment.Amount, figures.Paid, figures.Fees,
			figures.FeesRefunded, orNull(payment.MatchID), orNull(payment.PayoutID),
			matchedLineOf(s.book.Chart, history.Matches[payment.MatchID]),
		})
		// What it paid twice did not pay the refund.
		then.Payments = append(then.Payments, trade.RefundPayment{Amount: figures.Paid, Status: status})
	}
	if refund.Amount == 0 {
		then.UndoneAt, refund.Cancelled = history.firstUndoing()
		for _, allocation := range history.Allocations {
			if !allocation.UndoneAt.IsZero() && allocation.UndoneAt.Equal(then.UndoneAt) {
				refund.Targets = append(refund.Targets, targetOf(allocation, refund.Party))
			}
		}
	}
	refund.Status = then.DerivedStatus()
	if history.Kind == trade.FeeRefund {
		refund.Paid = refund.Amount // it was credited at once
	}
	return refund
}

// firstUndoing is when a refund was undone, and for how much, even if it has been granted again since.
func (h refundHistory) firstUndoing() (at time.Time, amount domain.Amount) {
	for _, allocation := range h.Allocations {
		if at.IsZero() {
			at = allocation.UndoneAt
		}
		if !at.IsZero() && allocation.UndoneAt.Equal(at) {
			amount += allocation.Amount
		}
	}
	if at.IsZero() && h.IsUndone() {
		return h.UndoneAt, h.Amount
	}
	return at, amount
}

// status is a payment's last status by the day that agrees with whether it
// stood as sent in the journal, or none if the payment was not there.
func (s standing) status(history refundHistory, payment trade.RefundPayment, sent, anyLater bool) trade.PaymentStatus {
	transitions := history.Transitions[payment.ID]
	if !sent && !payment.RemovedAt.IsZero() {
		return ""
	}
	for i, transition := range slices.Backward(transitions) {
		byThen := domain.DateOf(transition.At, s.book.Zone) <= s.day
		wasPaidAfterAll := i < len(transitions)-1
		couldStand := !anyLater || !transition.Status.HasEnded() || wasPaidAfterAll
		if byThen && transition.Status.IsSent() == sent && couldStand {
			return transition.Status
		}
	}
	if sent {
		return trade.Submitted
	}
	return ""
}

func refundParty(refund store.RefundDetail) party {
	if refund.Kind == trade.CustomerRefund {
		return party{refund.PartyID, domain.KindCustomer, orNull(refund.Customer.ExternalID), refund.Customer.Name()}
	}
	account := refund.CreditAccount
	return party{
		refund.PartyID, domain.KindCreditAccount, orNull(account.ExternalID),
		cmp.Or(account.Name, domain.Token(account.ID, account.ExternalID)),
	}
}

func targetOf(a trade.Allocation, owner party) refundTarget {
	target := refundTarget{a.Target, owner.ID, owner.ExternalID, a.Amount, owner.cell().Link}
	switch a.Target {
	case trade.OnInvoice:
		target.ID, target.ExternalID = a.InvoiceID, orNull(a.InvoiceExternalID)
		target.link = toDocument(domain.KindInvoice, a.InvoiceID)
	case trade.OnInvoiceLine:
		target.ID, target.ExternalID = a.InvoiceLineID, orNull(a.InvoiceLineExternalID)
		target.link = toDocument(domain.KindInvoice, a.InvoiceID)
	case trade.OnInvoicePayment:
		target.ID, target.ExternalID = a.InvoicePaymentID, orNull(a.InvoicePaymentExternalID)
		target.link = toDocument(domain.KindInvoicePayment, a.InvoicePaymentID)
	case trade.OnFee:
		target.ID, target.ExternalID = a.ActivityID, nil
	}
	return target
}
