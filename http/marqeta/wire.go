package marqeta

import (
	"strings"
	"time"
	"unicode/utf8"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
)

// token is the name that a caller gives to what it makes. An empty one is none.
type token string

func (t *token) UnmarshalText(text []byte) error {
	const longest = 36
	switch length := utf8.RuneCount(text); {
	case length > longest:
		return domain.Invalid("", "has %d characters, and the limit is %d", length, longest)
	case length > 0 && strings.TrimSpace(string(text)) == "":
		return domain.Invalid("", "must not be blank")
	}
	*t = token(text)
	return nil
}

// Named is the part of a body that names the new object.
type Named struct {
	Token token `json:"token" check:"max=36" doc:"Its name, and its idempotency key. A UUID is made if there is none."`
}

// million is Marqeta's limit on a credit limit, a fee and an adjustment, in cents.
const million domain.Amount = 1_000_000_00

// cents reads dollars of either sign, up to a limit.
func cents(field string, number web.Decimal, most domain.Amount) (domain.Amount, error) {
	amount, err := domain.USD.Parse(string(number))
	if err == nil && amount > most {
		err = domain.Invalid("", "must be at most %s", domain.USD.Of(most))
	}
	return amount, domain.Within(field, err)
}

// positiveCents reads an amount. Zero must stop here: to a rule it can mean "all".
func positiveCents(field string, number web.Decimal, most domain.Amount) (domain.Amount, error) {
	amount, err := cents(field, number, most)
	if err == nil && amount <= 0 {
		err = domain.Invalid(field, "must be at least 0.01")
	}
	return amount, err
}

func dollars(amount domain.Amount) web.Decimal { return web.Decimal(domain.USD.Of(amount).Major()) }

// millis cuts a time as Marqeta prints most of them.
func millis(at time.Time) time.Time { return at.Truncate(time.Millisecond) }

// seconds cuts a time as Marqeta prints a refund's.
func seconds(at time.Time) time.Time { return at.Truncate(time.Second) }

// Marqeta's names for a payment that was declined and one that failed.
const (
	achError = "ACH_ERROR"
	sysError = "SYS_ERROR"
)

// paymentStatus is Marqeta's status of a holder's payment.
type paymentStatus string

func (paymentStatus) Values() []string {
	return append(refundStatus("").Values(), string(trade.Refunded), sysError, achError)
}

func paymentStatusOf(status trade.PaymentStatus) paymentStatus {
	switch status {
	case trade.Declined:
		return achError
	case trade.Failed:
		return sysError
	default:
		return paymentStatus(status)
	}
}

func (s paymentStatus) ours() trade.PaymentStatus {
	switch s {
	case achError:
		return trade.Declined
	case sysError:
		return trade.Failed
	default:
		return trade.PaymentStatus(s)
	}
}

// refundStatus is Marqeta's status of a refund, which has no word for a failure.
type refundStatus string

func (refundStatus) Values() []string {
	return []string{"INITIATED", "PENDING", "PROCESSING", "SUBMITTED", "CANCELLED", "COMPLETED", "RETURNED"}
}

func refundStatusOf(status trade.PaymentStatus) refundStatus {
	if status == trade.Declined || status == trade.Failed {
		status = trade.Cancelled
	}
	return refundStatus(status)
}
