package domain

import (
	"slices"
	"time"
)

// CreditAccount is a holder's line of credit. A negative balance is money
// that the business owes the holder.
type CreditAccount struct {
	Identity
	ExternalID  string
	Name        string
	Description string
	Currency    Currency
	CreditLimit Amount

	UserToken          string
	BusinessToken      string
	BundleToken        string
	CreditProductToken string
	ExternalOfferID    string

	BillingCycleDay   int
	CardLevel         string
	EDisclosureActive bool
	ACHHoldDays       int
	CheckHoldDays     int

	// Uncleared repeats the payments that may still be within their hold days,
	// so that the cap needs no search through an account's payments.
	Uncleared []UnclearedPayment
	History
	UpdatedAt time.Time

	Balance Amount // derived from its lines
}

// UnclearedPayment is money received that cannot be refunded or spent yet.
type UnclearedPayment struct {
	PaymentID ID        `json:"payment_id"`
	Amount    Amount    `json:"amount"`
	Until     time.Time `json:"until"`
}

// Ref is how the account can be named.
func (a CreditAccount) Ref() Ref { return Ref{a.ID, a.ExternalID} }

// Token is the caller's name for the account, or else ours.
func (a CreditAccount) Token() string { return Token(a.ID, a.ExternalID) }

// UnclearedAt sums the payments that are still within their hold days.
func (a CreditAccount) UnclearedAt(now time.Time) Amount {
	var total Amount
	for _, payment := range a.Uncleared {
		if payment.Until.After(now) {
			total += payment.Amount
		}
	}
	return total
}

// Refundable is the most that a refund of the balance can be.
func (a CreditAccount) Refundable(now time.Time) Amount {
	return max(-a.Owes(now), 0)
}

// Owes is the balance without the payments that are still within their hold days.
func (a CreditAccount) Owes(now time.Time) Amount { return a.Balance + a.UnclearedAt(now) }

// AvailableCredit is what the holder may still spend.
func (a CreditAccount) AvailableCredit(now time.Time) Amount {
	return a.CreditLimit - a.Balance - a.UnclearedAt(now)
}

// OpenCreditAccount makes a credit account.
func (b *Book) OpenCreditAccount(account CreditAccount) (CreditAccount, error) {
	if err := checkPositive("credit_limit", account.CreditLimit); err != nil {
		return CreditAccount{}, err
	}
	if account.UserToken != "" && account.BusinessToken != "" {
		return CreditAccount{}, Invalid("business_token", "an account has a user_token or a business_token, not both")
	}
	account.Identity, account.UpdatedAt, account.Currency = b.identity(), b.Now, USD
	b.claim(KindCreditAccount, account.ExternalID, account.ID)
	b.save(account)
	b.emit(Event{Type: "credit_account.created", ObjectID: account.ID})
	return account, nil
}

// setUncleared brings the account's uncleared payments up to date with one of them.
func (b *Book) setUncleared(account CreditAccount, payment HolderPayment) {
	uncleared := slices.DeleteFunc(slices.Clone(account.Uncleared), func(other UnclearedPayment) bool {
		return other.PaymentID == payment.ID || !other.Until.After(b.Now)
	})
	if payment.IsOnHold(b.Now) {
		uncleared = append(uncleared, UnclearedPayment{payment.ID, payment.Amount, payment.HoldEndsAt})
	}
	if !slices.Equal(uncleared, account.Uncleared) {
		account.Uncleared, account.UpdatedAt = uncleared, b.Now
		b.save(account)
	}
}

// Movement is how an entry reads on a credit account's statement.
type Movement string

// The movements. Undoing a refund has the movement of the refund.
const (
	MovePurchase           Movement = "PURCHASE"
	MoveMerchantRefund     Movement = "MERCHANT_REFUND"
	MoveInterest           Movement = "INTEREST"
	MoveFee                Movement = "FEE"
	MoveReturnedPaymentFee Movement = "RETURNED_PAYMENT_FEE"
	MovePayment            Movement = "PAYMENT"
	MovePaymentReturn      Movement = "PAYMENT_RETURN"
	MovePaymentRefund      Movement = "PAYMENT_REFUND"
	MoveBalanceRefund      Movement = "BALANCE_REFUND"
	MoveAdjustment         Movement = "ADJUSTMENT"
	MovePurchaseAdjustment Movement = "PURCHASE_ADJUSTMENT"
	MoveFeeAdjustment      Movement = "FEE_ADJUSTMENT"
	MoveInterestAdjustment Movement = "INTEREST_ADJUSTMENT"
)

// holderLines raises a credit account's balance against another account, or
// lowers it if amount is negative. The debit comes first.
func (b *Book) holderLines(account ID, amount Amount, against ID) []Line {
	lines := []Line{debit(b.account(CreditReceivable), amount).of(account), credit(against, amount)}
	if amount < 0 {
		slices.Reverse(lines)
	}
	return lines
}
