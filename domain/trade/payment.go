package trade

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// Method is how money moves.
type Method string

// The methods. The last two are for a holder's payment only.
const (
	MethodCash        Method = "CASH"
	MethodCheck       Method = "CHECK"
	MethodCard        Method = "CREDIT_CARD"
	MethodACH         Method = "ACH"
	MethodStoreCredit Method = "CREDIT_BALANCE"
	MethodOther       Method = "OTHER"
	MethodDebitCard   Method = "DEBIT"
	MethodSecuredCard Method = "SECURED_CARD"
)

// Values lists the methods of invoice payments and refund payments.
func (Method) Values() []string {
	return domain.Names(MethodCash, MethodCheck, MethodCard, MethodACH, MethodStoreCredit, MethodOther)
}

func (m Method) isCard() bool {
	return m == MethodCard || m == MethodDebitCard || m == MethodSecuredCard
}

// Route is the way that a payment takes, which decides its clearing account.
type Route struct {
	Method    Method
	Processor string
	Account   domain.AccountRef
}

// ClearingAccount finds the account that a payment passes through. undeposited is
// the last resort, which differs for money in and money out.
func ClearingAccount(b *domain.Book, route Route, undeposited string) (domain.ID, error) {
	const field = "payment_clearing_account_identifier"
	switch {
	case route.Method == MethodStoreCredit:
		return b.AccountID(domain.CustomerCredit), nil
	case !route.Account.IsZero():
		account, err := domain.NamedAccount(b, field, route.Account, "")
		if err == nil && account.Type != domain.Asset && account.Type != domain.Liability {
			err = domain.Invalid(field, "money moves through an asset or a liability, and %s is neither", account.Name)
		}
		return account.ID, err
	case route.Method == MethodCash:
		return b.AccountID(domain.Cash), nil
	case route.Processor != "":
		account, err := domain.ChildOnFirstUse(b, "processor", domain.PaymentProcessorClearing,
			route.Processor, domain.StableForm(route.Processor)+domain.ClearingSuffix, route.Processor+" clearing")
		return account.ID, err
	case route.Method.isCard():
		return b.AccountID(domain.PaymentProcessorClearing), nil
	}
	return b.AccountID(undeposited), nil
}

// clearingLine is a payment's line on its clearing account. Store credit is a
// control account, so there the line names the customer.
func clearingLine(b *domain.Book, account, party domain.ID, amount domain.Amount) domain.Line {
	if account == b.AccountID(domain.CustomerCredit) {
		return domain.Dr(account, amount).Of(party)
	}
	return domain.Dr(account, amount)
}

// Fee is a processor's fee on a payment, or one that it gave back.
type Fee struct {
	AccountID        domain.ID     `json:"account_id"`
	Amount           domain.Amount `json:"amount"`
	Description      string        `json:"description,omitempty"`
	PassedToCustomer bool          `json:"passed_to_customer,omitempty"`
}

// FeeOrder is a Fee as a request gives it.
type FeeOrder struct {
	Account          domain.AccountRef
	Amount           domain.Amount
	Description      string
	PassedToCustomer bool
}

const maxFees = 20

func fees(b *domain.Book, list string, orders []FeeOrder) ([]Fee, error) {
	if len(orders) > maxFees {
		return nil, domain.Invalid(list, "must have at most %d items", maxFees)
	}
	var fees []Fee
	for i, order := range orders {
		account, err := domain.NamedAccount(b, "account", order.Account, domain.ProcessingFees)
		if err == nil {
			err = domain.CheckPositive("fee_amount", order.Amount)
		}
		if err != nil {
			return nil, domain.Within(domain.Item(list, i), err)
		}
		fees = append(fees, Fee{account.ID, order.Amount, order.Description, order.PassedToCustomer})
	}
	return fees, nil
}

// PaymentStatus is how far a refund payment or a holder's payment has come.
type PaymentStatus string

// The statuses. Only a holder's payment can be Refunded.
const (
	Initiated  PaymentStatus = "INITIATED"
	Pending    PaymentStatus = "PENDING"
	Processing PaymentStatus = "PROCESSING"
	Submitted  PaymentStatus = "SUBMITTED"
	Completed  PaymentStatus = "COMPLETED"
	Cancelled  PaymentStatus = "CANCELLED"
	Declined   PaymentStatus = "DECLINED"
	Failed     PaymentStatus = "FAILED"
	Returned   PaymentStatus = "RETURNED"
	Refunded   PaymentStatus = "REFUNDED"
)

// Values lists the statuses of a refund payment.
func (PaymentStatus) Values() []string {
	return domain.Names(Initiated, Pending, Processing, Submitted, Completed, Cancelled, Declined, Failed, Returned)
}

// The sets of statuses that rules and queries share.
var (
	// UnsentStatuses are those of a live payment that has posted nothing yet.
	UnsentStatuses = []PaymentStatus{Initiated, Pending, Processing}
	// SentStatuses are those of money that has left and not come back.
	SentStatuses = []PaymentStatus{Submitted, Completed}
	// EndedStatuses are those of a payment that came to nothing, which is final.
	EndedStatuses = []PaymentStatus{Cancelled, Declined, Failed, Returned}
	// ReceivedStatuses are those of a holder's payment that counts towards its account's balance.
	ReceivedStatuses = []PaymentStatus{Completed, Refunded}
)

// mayFollow lists, for each status, those that it may follow.
var mayFollow = map[PaymentStatus][]PaymentStatus{
	Pending:    {Initiated},
	Processing: {Initiated, Pending},
	Submitted:  UnsentStatuses,
	Completed:  {Initiated, Pending, Processing, Submitted},
	Cancelled:  UnsentStatuses,
	Declined:   {Initiated, Pending, Processing, Submitted},
	Failed:     {Initiated, Pending, Processing, Submitted},
	Returned:   SentStatuses,
}

func (s PaymentStatus) follows(earlier PaymentStatus) bool {
	return slices.Contains(mayFollow[s], earlier)
}

// IsSent reports whether the money has left and not come back.
func (s PaymentStatus) IsSent() bool { return slices.Contains(SentStatuses, s) }

// HasEnded reports whether the payment came to nothing, which is final.
func (s PaymentStatus) HasEnded() bool { return slices.Contains(EndedStatuses, s) }

// CodeIllegalTransition refuses a status that may not follow the present one.
var CodeIllegalTransition = domain.Code{Name: "IllegalTransition", Class: domain.AgainstRule}

func illegalTransition(from, to PaymentStatus) error {
	if from == to {
		return domain.Refuse(CodeIllegalTransition, "the payment is already %s", from).On("status")
	}
	return domain.Refuse(CodeIllegalTransition, "a payment that is %s cannot become %s", from, to).On("status")
}

// Transition is one step in the life of a refund payment or a holder's
// payment. The first is the status that it was made with.
type Transition struct {
	domain.Identity
	ExternalID         string
	PaymentID          domain.ID
	Status             PaymentStatus
	At                 time.Time
	KeyID              domain.ID
	ProcessorReference string
	ReturnCode         string
	Cheque             ChequeOrder `gorm:"-"` // the number that the payment takes with it, if any
}

// RecordTransition adds a status to a payment's history.
func RecordTransition(b *domain.Book, payment domain.ID, transition Transition) Transition {
	transition.Identity = b.NewIdentity()
	transition.PaymentID = payment
	transition.KeyID = b.KeyID
	b.Claim(domain.KindTransition, transition.ExternalID, transition.ID)
	b.Save(transition)
	return transition
}
