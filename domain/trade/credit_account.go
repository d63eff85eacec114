package trade

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// CreditAccount is a holder's line of credit. A negative balance is money
// that the business owes the holder.
type CreditAccount struct {
	domain.Identity
	ExternalID  string
	Name        string
	Description string
	Currency    domain.Currency
	CreditLimit domain.Amount

	MailingAddress domain.MailingAddress // for cheques, which are made out to Name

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

	Balance domain.Amount // derived from its lines
}

// UnclearedPayment is money received that cannot be refunded or spent yet.
type UnclearedPayment struct {
	PaymentID domain.ID     `json:"payment_id"`
	Amount    domain.Amount `json:"amount"`
	Until     time.Time     `json:"until"`
}

// Ref is how the account can be named.
func (a CreditAccount) Ref() domain.Ref { return domain.Ref{ID: a.ID, ExternalID: a.ExternalID} }

// Token is the caller's name for the account, or else ours.
func (a CreditAccount) Token() string { return domain.Token(a.ID, a.ExternalID) }

// UnclearedAt sums the payments that are still within their hold days.
func (a CreditAccount) UnclearedAt(now time.Time) domain.Amount {
	var total domain.Amount
	for _, payment := range a.Uncleared {
		if payment.Until.After(now) {
			total += payment.Amount
		}
	}
	return total
}

// Refundable is the most that a refund of the balance can be.
func (a CreditAccount) Refundable(now time.Time) domain.Amount {
	return max(-a.Owes(now), 0)
}

// Owes is the balance without the payments that are still within their hold days.
func (a CreditAccount) Owes(now time.Time) domain.Amount { return a.Balance + a.UnclearedAt(now) }

// AvailableCredit is what the holder may still spend.
func (a CreditAccount) AvailableCredit(now time.Time) domain.Amount {
	return a.CreditLimit - a.Balance - a.UnclearedAt(now)
}

// CodeFundsRefund refuses to take away the credit that a waiting refund pays out.
var CodeFundsRefund = domain.Code{Name: "BalanceFundsRefund", Class: domain.AgainstRule}

// CheckRaise refuses a correction that leaves the holder owing while one of their owed refunds has yet to leave.
func (a CreditAccount) CheckRaise(now time.Time, raise domain.Amount, owed []Refund) error {
	owes := a.Currency.Of(a.Owes(now) + raise)
	for _, refund := range owed {
		if raise > 0 && owes.Amount > 0 && refund.Kind.IsPaidOut() && refund.Unsent() > 0 {
			return domain.Refuse(CodeFundsRefund, "the holder would owe %s while refund %s waits to pay them %s; "+
				"cancel its payment first", owes, refund.ID, a.Currency.Of(refund.Unsent())).On("amount")
		}
	}
	return nil
}

// OpenCreditAccount makes a credit account.
func OpenCreditAccount(b *domain.Book, account CreditAccount) (CreditAccount, error) {
	if err := domain.CheckPositive("credit_limit", account.CreditLimit); err != nil {
		return CreditAccount{}, err
	}
	if account.UserToken != "" && account.BusinessToken != "" {
		return CreditAccount{}, domain.Invalid("business_token",
			"an account has a user_token or a business_token, not both")
	}
	account.Identity = b.NewIdentity()
	account.UpdatedAt = b.Now
	account.Currency = domain.USD
	b.Claim(domain.KindCreditAccount, account.ExternalID, account.ID)
	b.Emit(domain.Event{Type: "credit_account.created", ObjectID: account.ID})
	var err error
	account.MailingAddress, err = mailChequesTo(b, account.ID, account.Name, account.MailingAddress, nil)
	b.Save(account)
	return account, err
}

// ChangeHolder edits the name and the address of a credit account, given its payment sources.
func ChangeHolder(b *domain.Book, account CreditAccount, change PayeeChange, sources []PaymentSource) (err error) {
	domain.SetIfGiven(&account.Name, change.Name)
	domain.SetIfGiven(&account.MailingAddress, change.Address)
	account.MailingAddress, err = mailChequesTo(b, account.ID, account.Name, account.MailingAddress, sources)
	account.UpdatedAt = b.Now
	b.Save(account)
	b.Emit(domain.Event{Type: "credit_account.changed", ObjectID: account.ID})
	return err
}

// setUncleared brings the account's uncleared payments up to date with one of them.
func setUncleared(b *domain.Book, account CreditAccount, payment HolderPayment) {
	uncleared := slices.DeleteFunc(slices.Clone(account.Uncleared), func(other UnclearedPayment) bool {
		return other.PaymentID == payment.ID || !other.Until.After(b.Now)
	})
	if payment.IsOnHold(b.Now) {
		uncleared = append(uncleared, UnclearedPayment{payment.ID, payment.Amount, payment.HoldEndsAt})
	}
	if !slices.Equal(uncleared, account.Uncleared) {
		account.Uncleared = uncleared
		account.UpdatedAt = b.Now
		b.Save(account)
	}
}

// holderLines raises a credit account's balance against another account, or
// lowers it if amount is negative. The debit comes first.
func holderLines(b *domain.Book, account domain.ID, amount domain.Amount, against domain.ID) []domain.Line {
	lines := []domain.Line{
		domain.Dr(b.AccountID(domain.CreditReceivable), amount).Of(account), domain.Cr(against, amount),
	}
	if amount < 0 {
		slices.Reverse(lines)
	}
	return lines
}
