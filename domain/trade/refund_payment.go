package trade

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// The refusals of a refund payment.
var (
	CodePaymentsExceedRefund = domain.Code{Name: "PaymentsExceedRefund", Class: domain.AgainstRule}
	CodePaymentSettled       = domain.Code{Name: "PaymentSettled", Class: domain.AgainstRule}
)

// RefundPayment is one way in which a refund's money leaves.
type RefundPayment struct {
	domain.Identity
	ExternalID        string
	RefundID          domain.ID
	Currency          domain.Currency
	Amount            domain.Amount
	ProcessingFee     domain.Amount
	RefundedFees      []Fee
	Method            Method
	Processor         string
	ClearingAccountID domain.ID
	SourceID          domain.ID
	CompletedAt       time.Time // as the request dated it
	// ChequeNumber never changes once it is set. DrawnOn is the bank account that a request named with it,
	// which only the cheque register stores.
	ChequeNumber string
	DrawnOn      domain.ID `gorm:"-"`
	domain.Notes

	Status             PaymentStatus
	SentAt             time.Time
	ProcessorReference string
	ReturnCode         string
	// EarlierStatus is the one that it had before a match or a payout completed it, while that is its last step.
	EarlierStatus PaymentStatus
	// StatusOnceApproved is the one that it would have started with, had its refund not needed approval.
	StatusOnceApproved PaymentStatus
	// PaidTwice is the part that its refund no longer owed, when it was paid after it had been stopped.
	PaidTwice domain.Amount
	// Recovered is the part of that which is no longer due. The store works it out as it loads the refund.
	Recovered domain.Amount `gorm:"-"`
	Settlement
	UpdatedAt time.Time
	RemovedAt time.Time // when it was deleted, or replaced by an edit
}

// Settlement is the evidence that a payment's money has really left.
type Settlement struct {
	MatchID         domain.ID
	PayoutID        domain.ID
	SettlementRowID domain.ID // of a processor's file
	FileID          domain.ID
	TraceNumber     string
}

// Evidence names what holds the payment in the books, if anything does.
func (s Settlement) Evidence() string {
	switch {
	case !s.MatchID.IsZero():
		return "matched to a bank line"
	case !s.PayoutID.IsZero():
		return "in a payout"
	case !s.SettlementRowID.IsZero():
		return "in a processor's settlement"
	case !s.ACHFileID().IsZero():
		return "in an ACH file"
	case !s.FileID.IsZero():
		return "in a cheque run"
	}
	return ""
}

// ACHFileID is the payment's file, unless that is a cheque run.
func (s Settlement) ACHFileID() domain.ID {
	if s.TraceNumber == "" {
		return domain.ID{}
	}
	return s.FileID
}

// isSeen reports whether a bank line, a payout or a processor's file shows the payment.
func (s Settlement) isSeen() bool {
	return !s.MatchID.IsZero() || !s.PayoutID.IsZero() || !s.SettlementRowID.IsZero()
}

// isPastStopping is false for a cheque that is merely in a run, which can be stopped on its own.
func (s Settlement) isPastStopping() bool { return s.isSeen() || !s.ACHFileID().IsZero() }

// RefundPaymentOrder asks for a RefundPayment.
type RefundPaymentOrder struct {
	ExternalID    string
	Amount        domain.Amount
	ProcessingFee domain.Amount
	RefundedFees  []FeeOrder
	Route
	Source      domain.Ref
	Cheque      ChequeOrder
	CompletedAt time.Time
	Status      PaymentStatus // Completed if none
	domain.Notes
}

// Needs lists the documents that the order names.
func (o RefundPaymentOrder) Needs() Needs {
	return Needs{
		PaymentSources: []domain.Ref{o.Source}, Tenders: true, Outside: true, OtherRefunds: len(o.RefundedFees) > 0,
	}
}

// Payment finds one of the refund's payments.
func (r *Refund) Payment(id domain.ID) (*RefundPayment, error) {
	if i := slices.IndexFunc(r.Payments, func(payment RefundPayment) bool { return payment.ID == id }); i >= 0 {
		return &r.Payments[i], nil
	}
	return nil, domain.NotFound("refund payment", id)
}

// PayRefund adds a payment to a refund that is still owed.
func PayRefund(b *domain.Book, refund *Refund, order RefundPaymentOrder, records *Records) (RefundPayment, error) {
	if adopted, err := adoptPayment(b, refund, order); err != nil || !adopted.ID.IsZero() {
		return adopted, err
	}
	if err := records.checkNotRecorded(*refund, order); err != nil {
		return RefundPayment{}, err
	}
	return addToRefund(b, refund, order, records)
}

func addToRefund(b *domain.Book, refund *Refund, order RefundPaymentOrder, records *Records) (RefundPayment, error) {
	if err := cmp.Or(refund.checkChangeable(), refund.checkNotFixed("")); err != nil {
		return RefundPayment{}, err
	}
	if err := addPayment(b, refund, order, records); err != nil {
		return RefundPayment{}, err
	}
	payment := refund.Payments[len(refund.Payments)-1]
	KeepRefund(b, refund)
	emitPayment(b, "refund_payment.created", payment)
	return payment, nil
}

func emitPayment(b *domain.Book, event string, payment RefundPayment) {
	b.Emit(paymentEvent(event, payment))
}

func paymentEvent(event string, payment RefundPayment) domain.Event {
	return domain.Event{
		Type: event, ObjectID: payment.ID, ParentID: payment.RefundID,
		Status: string(payment.Status), Amount: payment.Amount, Currency: payment.Currency,
	}
}

func addPayment(b *domain.Book, refund *Refund, order RefundPaymentOrder, records *Records) error {
	payment, err := draftPayment(b, refund, order, records)
	if err != nil {
		return err
	}
	if err := records.routeBack(b, *refund, &payment, order.Route); err != nil {
		return err
	}
	if err := refund.checkPaymentDate(b, payment); err != nil {
		return err
	}
	payment.Identity = b.NewIdentity()
	b.Claim(domain.KindRefundPayment, payment.ExternalID, payment.ID)
	records.waitIfUnapproved(b, refund, &payment)
	was := *refund
	if err := makePayment(b, refund, payment, payment.CompletedAt); err != nil {
		return err
	}
	return records.checkTenders(b, was, *refund)
}

// checkPaymentDate checks the date of a payment that is new, or that is moved.
func (r Refund) checkPaymentDate(b *domain.Book, payment RefundPayment) error {
	return cmp.Or(b.CheckOpen("completed_at", payment.CompletedAt),
		checkNotBefore(b, payment.CompletedAt, r.CompletedAt, "its refund"))
}

// draftPayment checks an order and resolves what it names, but for its route.
func draftPayment(b *domain.Book, refund *Refund, order RefundPaymentOrder, records *Records) (RefundPayment, error) {
	payment := RefundPayment{
		ExternalID: order.ExternalID, RefundID: refund.ID, Currency: refund.Currency, Amount: order.Amount,
		ProcessingFee: order.ProcessingFee, Method: order.Method, Processor: order.Processor,
		CompletedAt: b.OrNow(order.CompletedAt), Status: cmp.Or(order.Status, Completed), UpdatedAt: b.Now,
	}
	err := cmp.Or(domain.CheckPositive("refunded_amount", order.Amount),
		domain.CheckNotNegative("refund_processing_fee", order.ProcessingFee))
	if err != nil {
		return payment, err
	}
	if order.Method == MethodStoreCredit && (order.ProcessingFee > 0 || len(order.RefundedFees) > 0) {
		return payment, domain.Invalid("refund_processing_fee", "store credit takes no fees")
	}
	if err := payment.TakeChequeNumber(order.Cheque); err != nil {
		return payment, err
	}
	if payment.Notes, err = domain.CheckNotes(b, order.Notes, nil); err != nil {
		return payment, err
	}
	if payment.RefundedFees, err = fees(b, "refunded_payment_fees", order.RefundedFees); err != nil {
		return payment, err
	}
	payment.SourceID, err = records.usableSource(order.Source, refund.PartyID)
	return payment, err
}

// checkPayable refuses a payment that its refund cannot take beside its others.
func checkPayable(refund Refund, payment RefundPayment) error {
	switch committed := refund.Committed(); {
	case payment.Status.HasEnded():
		return domain.Invalid("status", "a payment starts as INITIATED, PENDING, PROCESSING, SUBMITTED or COMPLETED")
	case len(refund.Payments) >= MaxRefundParts:
		return domain.Invalid("", "a refund has at most %d payments", MaxRefundParts)
	case refund.paysCreditAsCredit(payment):
		return refuseCreditAsCredit("method")
	case refund.IsDedicated && committed > 0:
		return domain.Refuse(CodeDedicated, "a dedicated refund has one live payment")
	case committed+payment.Amount > refund.Amount:
		of := refund.Currency.Of
		return domain.Refuse(CodePaymentsExceedRefund, "%s is more than the %s still unpaid of a refund of %s",
			of(payment.Amount), of(refund.Amount-committed), of(refund.Amount)).
			On("refunded_amount").With("requested", of(payment.Amount)).With("unpaid", of(refund.Amount-committed))
	}
	return nil
}

// makePayment adds a drafted payment to its refund, and posts it if it starts
// out sent. One that still waits may be dated ahead, for when it is meant to go.
func makePayment(b *domain.Book, refund *Refund, payment RefundPayment, at time.Time) error {
	if err := checkPayable(*refund, payment); err != nil {
		return err
	}
	b.AddOrder(refund.orderToRecord(payment, RefundPayment{}))
	if payment.Status.IsSent() {
		if err := b.CheckHappened("completed_at", at); err != nil {
			return err
		}
		payment.SentAt = at
		PostPayment(b, *refund, payment, at)
	}
	RecordTransition(b, payment.ID, Transition{Status: payment.Status, At: at})
	refund.Payments = append(refund.Payments, payment)
	return nil
}

// PaymentLines is how many lines of a REFUND_PAYMENT entry move the refund
// itself. They come first, and its fee's after them.
const PaymentLines = 2

// PostPayment posts the entries of a refund payment that is sent.
func PostPayment(b *domain.Book, refund Refund, payment RefundPayment, at time.Time) {
	tags, feeTags := refund.Tags.With(payment.Tags), refund.SharedTags().With(payment.Tags)
	clearing := func(amount domain.Amount) domain.Line {
		return clearingLine(b, payment.ClearingAccountID, refund.PartyID, amount).Tagged(tags)
	}
	entry := domain.Entry{
		Type: domain.EntryRefundPayment, Currency: refund.Currency, EntryAt: at, SourceKind: domain.KindRefund,
		SourceID: refund.ID, PartID: payment.ID,
		Notes: domain.Notes{
			Memo:            cmp.Or(payment.Memo, refund.Memo),
			ReferenceNumber: refund.ReferenceOf(payment),
		},
		Lines: []domain.Line{
			domain.Dr(b.AccountID(domain.RefundLiabilities), payment.Amount).Of(refund.PartyID).Tagged(tags),
			clearing(-payment.Amount),
			domain.Dr(b.AccountID(domain.ProcessingFees), payment.ProcessingFee).Tagged(feeTags),
			clearing(-payment.ProcessingFee),
		},
	}
	b.Post(entry)
	entry.Type = domain.EntryProcessorFeeRefund
	entry.Lines = nil
	for _, fee := range payment.RefundedFees {
		entry.Lines = append(entry.Lines, clearing(fee.Amount), domain.Cr(fee.AccountID, fee.Amount).Tagged(feeTags))
	}
	b.Post(entry)
}

// AwaitsFile reports whether the payment waits for a file of ours of some method. One that is
// PROCESSING, or has a processor or a cheque's number, is in someone else's hands, and must not go twice.
func (p RefundPayment) AwaitsFile(method Method) bool {
	return p.Method == method && p.Processor == "" && p.ChequeNumber == "" &&
		(p.Status == Initiated || p.Status == Pending) && p.RemovedAt.IsZero()
}

// AwaitsAnyFile reports whether an ACH file or a cheque run would take the payment.
func (p RefundPayment) AwaitsAnyFile() bool {
	return p.AwaitsFile(MethodACH) || p.AwaitsFile(MethodCheck)
}

// IsUnsent reports whether the payment is live, and has posted nothing yet.
func (p RefundPayment) IsUnsent() bool {
	return !p.IsStopped() && !p.Status.IsSent() && p.Status != Returned
}

// IsStopped reports whether the payment was deleted, or came to nothing without its money moving.
func (p RefundPayment) IsStopped() bool {
	return !p.RemovedAt.IsZero() || p.Status.HasEnded() && p.Status != Returned
}

// NetFees is what a payment's fees add to it at the bank, once it is sent.
func (p RefundPayment) NetFees() domain.Amount { return p.feesBack() - p.ProcessingFee }

func (p RefundPayment) feesBack() domain.Amount {
	return domain.Sum(p.RefundedFees, func(fee Fee) domain.Amount { return fee.Amount })
}

// NextStatuses lists the statuses that the payment may take from here.
func (p RefundPayment) NextStatuses() (next []PaymentStatus) {
	for _, status := range p.Status.Values() {
		if p.checkMove(PaymentStatus(status)) == nil {
			next = append(next, PaymentStatus(status))
		}
	}
	return next
}

// Payable is the most that a new payment of the refund can be, if the gate lets it leave.
func (r Refund) Payable() domain.Amount {
	if r.checkChangeable() != nil || r.checkNotFixed("") != nil {
		return 0
	}
	return r.Amount - r.Committed()
}
