package statement

import (
	"fmt"

	"github.com/contraledger/contra/domain"
)

// WarningCode is the stable name of a warning.
type WarningCode string

// The warnings.
const (
	BalanceGap      WarningCode = "BALANCE_GAP"
	BalanceCurrency WarningCode = "BALANCE_CURRENCY"
	BalanceRow      WarningCode = "BALANCE_ROW"
	ControlTotalGap WarningCode = "CONTROL_TOTAL_GAP"
	Correction      WarningCode = "CORRECTION"
	NotBooked       WarningCode = "NOT_BOOKED"
	SignAssumed     WarningCode = "SIGN_ASSUMED"
)

// Warning is something that a person should know about a file that was read.
type Warning struct {
	Code    WarningCode `json:"code"`
	Account string      `json:"account,omitempty"`
	Message string      `json:"message"`
	Gap     *Gap        `json:"gap,omitempty"`
}

// Gap holds the figures that do not tie, in minor units. A control total adds
// up several currencies and so has none.
type Gap struct {
	Currency domain.Currency `json:"currency,omitempty"`
	Stated   domain.Amount   `json:"stated"`
	Computed domain.Amount   `json:"computed"`
	// Difference is Stated less Computed.
	Difference domain.Amount `json:"difference"`
}

func gapOf(currency domain.Currency, stated, computed domain.Amount) *Gap {
	return &Gap{currency, stated, computed, stated - computed}
}

func (r *reader) warn(code WarningCode, account string, gap *Gap, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	if account != "" {
		message = fmt.Sprintf("account %s: %s", account, message)
	}
	r.file.Warnings = append(r.file.Warnings, Warning{code, account, message, gap})
}

func (r *reader) warnNotBooked(count int) {
	if count > 0 {
		r.warn(NotBooked, "", nil, "transactions left out because they are pending or were declined: %d", count)
	}
}

// checkBalances drops a balance in another currency, and ties the rest.
func (r *reader) checkBalances(s *Statement) {
	for _, balance := range []**Balance{&s.Opening, &s.Closing} {
		if *balance == nil {
			continue
		}
		if s.Currency == "" {
			s.Currency = (*balance).Currency
		}
		if (*balance).Currency != s.Currency {
			r.warn(BalanceCurrency, s.Account, nil, "the balance of %s cannot tie with a statement in %s",
				(*balance).Money, s.Currency)
			*balance = nil
		}
	}
	if s.Opening == nil || s.Closing == nil {
		return
	}
	moved := domain.Sum(s.Lines, func(line Line) domain.Amount { return line.Amount })
	if gap := gapOf(s.Currency, s.Closing.Amount, s.Opening.Amount+moved); gap.Difference != 0 &&
		gap.Difference != s.warnedOf {
		r.warn(BalanceGap, s.Account, gap,
			"the opening balance of %s and lines of %s make %s, but the closing balance is %s: a difference of %s",
			s.Opening.Money, s.Currency.Of(moved), s.Currency.Of(gap.Computed), s.Closing.Money,
			s.Currency.Of(gap.Difference))
	}
}
