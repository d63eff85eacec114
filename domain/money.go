package domain

import (
	"math/bits"
	"regexp"
	"slices"

	"github.com/shopspring/decimal"
)

// The refusals of amounts that do not go together.
var (
	CodeSumsDisagree  = Code{"SumsDisagree", Malformed}
	CodeMixedCurrency = Code{"MixedCurrencies", AgainstRule}
)

// Amount is a count of a currency's minor units.
type Amount int64

// MaxAmount is the most that one amount may be.
const MaxAmount Amount = 1e13

// Money is an amount in a currency.
type Money struct {
	Amount   Amount
	Currency Currency
}

// Of is an amount of this currency.
func (c Currency) Of(amount Amount) Money { return Money{amount, c} }

// decimalText bounds length and exponent first, since decimal would
// otherwise expand 1e999999999 digit by digit.
var decimalText = regexp.MustCompile(`^[+-]?(\d{1,30}(\.\d{0,30})?|\.\d{1,30})([eE][+-]?\d{1,2})?$`)

// ParseDecimal reads decimal text exactly.
func ParseDecimal(text string) (decimal.Decimal, error) {
	if !decimalText.MatchString(text) {
		return decimal.Zero, Refuse(CodeInvalid, "%.40q is not a decimal number of at most 30 digits", text)
	}
	return decimal.NewFromString(text)
}

// Parse reads major units ("12.50") as minor units. It refuses digits finer
// than the currency and sizes beyond MaxAmount.
func (c Currency) Parse(text string) (Amount, error) {
	major, err := ParseDecimal(text)
	if err != nil {
		return 0, err
	}
	minor := major.Shift(c.Digits())
	if !minor.IsInteger() {
		return 0, Refuse(CodeInvalid, "%s has more than the %d decimals of %s", text, c.Digits(), c)
	}
	if minor.Abs().GreaterThan(decimal.NewFromInt(int64(MaxAmount))) {
		return 0, Refuse(CodeInvalid, "%s is beyond the limit of %s", text, c.Of(MaxAmount))
	}
	return Amount(minor.IntPart()), nil
}

// Major prints the amount in major units, with all the currency's decimals.
func (m Money) Major() string {
	digits := m.Currency.Digits()
	return decimal.New(int64(m.Amount), -digits).StringFixed(digits)
}

func (m Money) String() string { return m.Major() + " " + string(m.Currency) }

// Abs is the amount without its sign.
func (a Amount) Abs() Amount { return max(a, -a) }

// CheckPositive refuses an amount that is not above zero, or is too large.
func CheckPositive(field string, amount Amount) error {
	if amount <= 0 {
		return Invalid(field, "must be above zero")
	}
	return CheckNotNegative(field, amount)
}

// CheckNotNegative refuses an amount that is below zero, or is too large.
func CheckNotNegative(field string, amount Amount) error {
	switch {
	case amount < 0:
		return Invalid(field, "must not be negative")
	case amount > MaxAmount:
		return Invalid(field, "must be at most %d minor units", MaxAmount)
	}
	return nil
}

// Sum adds up one amount from each item.
func Sum[T any](items []T, amount func(T) Amount) Amount {
	var total Amount
	for _, item := range items {
		total += amount(item)
	}
	return total
}

// Spread divides total in proportion to weights, by largest remainder, so the
// shares add up exactly and none passes its weight unless total passes theirs.
// With no weight at all, the first share takes everything.
func Spread(total Amount, weights []Amount) []Amount {
	shares := make([]Amount, len(weights))
	whole := Sum(weights, func(weight Amount) Amount { return weight })
	if whole == 0 {
		if len(shares) > 0 {
			shares[0] = total
		}
		return shares
	}
	remainders := make([]uint64, len(weights))
	order := make([]int, len(weights))
	left := total
	for i, weight := range weights {
		high, low := bits.Mul64(uint64(total), uint64(weight))
		share, remainder := bits.Div64(high, low, uint64(whole))
		shares[i], remainders[i], order[i] = Amount(share), remainder, i
		left -= shares[i]
	}
	slices.SortStableFunc(order, func(a, b int) int { return int(int64(remainders[b] - remainders[a])) })
	for _, i := range order[:left] {
		shares[i]++
	}
	return shares
}
