package domain

import (
	"slices"
	"time"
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
	return names(MethodCash, MethodCheck, MethodCard, MethodACH, MethodStoreCredit, MethodOther)
}

func (m Method) isCard() bool {
	return m == MethodCard || m == MethodDebitCard || m == MethodSecuredCard
}

// Route is the way that a payment takes, which decides its clearing account.
type Route struct {
	Method    Method
	Processor string
	Account   AccountRef
}

// clearing finds the account that a payment passes through. undeposited is
// the last resort, which differs for money in and money out.
func (b *Book) clearing(route Route, undeposited string) (ID, error) {
	const field = "payment_clearing_account_identifier"
	switch {
	case route.Method == MethodStoreCredit:
		return b.account(CustomerCredit), nil
	case !route.Account.IsZero():
		account, err := b.namedAccount(field, route.Account, "")
		if err == nil && account.Type != Asset && account.Type != Liability {
			err = Invalid(field, "money moves through an asset or a liability, and %s is neither", account.Name)
		}
		return account.ID, err
	case route.Method == MethodCash:
		return b.account(Cash), nil
	case route.Processor != "":
		account, err := b.childOnFirstUse("processor", PaymentProcessorClearing,
			route.Processor, stableForm(route.Processor)+clearingSuffix, route.Processor+" clearing")
		return account.ID, err
	case route.Method.isCard():
		return b.account(PaymentProcessorClearing), nil
	}
	return b.account(undeposited), nil
}

// clearingLine is a payment's line on its clearing account. Store credit is a
// control account, so there the line names the customer.
func (b *Book) clearingLine(account, party ID, amount Amount) Line {
	if account == b.account(CustomerCredit) {
		return debit(account, amount).of(party)
	}
	return debit(account, amount)
}

// Fee is a processor's fee on a payment, or one that it gave back.
type Fee struct {
	AccountID        ID     `json:"account_id"`
	Amount           Amount `json:"amount"`
	Description      string `json:"description,omitempty"`
	PassedToCustomer bool   `json:"passed_to_customer,omitempty"`
}

// FeeOrder is a Fee as a request gives it.
type FeeOrder struct {
	Account          AccountRef
	Amount           Amount
	Description      string
	PassedToCustomer bool
}

const maxFees = 20

func (b *Book) fees(list string, orders []FeeOrder) ([]Fee, error) {
	if len(orders) > maxFees {
		return nil, Invalid(list, "must have at most %d items", maxFees)
	}
	var fees []Fee
	for i, order := range orders {
		account, err := b.namedAccount("account", order.Account, ProcessingFees)
		if err == nil {
			err = checkPositive("fee_amount", order.Amount)
		}
		if err != nil {
			return nil, Within(Item(list, i), err)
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
	return names(Initiated, Pending, Processing, Submitted, Completed, Cancelled, Declined, Failed, Returned)
}

// mayFollow lists, for each status, those that it may follow.
var mayFollow = map[PaymentStatus][]PaymentStatus{
	Pending:    {Initiated},
	Processing: {Initiated, Pending},
	Submitted:  {Initiated, Pending, Processing},
	Completed:  {Initiated, Pending, Processing, Submitted},
	Cancelled:  {Initiated, Pending, Processing},
	Declined:   {Initiated, Pending, Processing, Submitted},
	Failed:     {Initiated, Pending, Processing, Submitted},
	Returned:   {Submitted, Completed},
}

func (s PaymentStatus) follows(earlier PaymentStatus) bool {
	return slices.Contains(mayFollow[s], earlier)
}

// IsSent reports whether the money has left and not come back.
func (s PaymentStatus) IsSent() bool { return s == Submitted || s == Completed }

// HasEnded reports whether the payment came to nothing, which is final.
func (s PaymentStatus) HasEnded() bool {
	return s == Cancelled || s == Declined || s == Failed || s == Returned
}

// CodeIllegalTransition refuses a status that may not follow the present one.
var CodeIllegalTransition = Code{"IllegalTransition", AgainstRule}

func illegalTransition(from, to PaymentStatus) error {
	if from == to {
		return Refuse(CodeIllegalTransition, "the payment is already %s", from).On("status")
	}
	return Refuse(CodeIllegalTransition, "a payment that is %s cannot become %s", from, to).On("status")
}

// Transition is one step in the life of a refund payment or a holder's
// payment. The first is the status that it was made with.
type Transition struct {
	Identity
	ExternalID         string
	PaymentID          ID
	Status             PaymentStatus
	At                 time.Time
	KeyID              ID
	ProcessorReference string
	ReturnCode         string
}

func (b *Book) recordTransition(payment ID, transition Transition) Transition {
	transition.Identity, transition.PaymentID, transition.KeyID = b.identity(), payment, b.KeyID
	b.claim(KindTransition, transition.ExternalID, transition.ID)
	b.save(transition)
	return transition
}
