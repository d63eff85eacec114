package domain

import (
	"slices"
	"time"
)

// TallyWindow is how long a party's unapproved refunds count together.
const TallyWindow = 24 * time.Hour

// mostByMinute is how many sums a tally keeps before it merges them by the hour.
const mostByMinute = 32

// Refunded is an amount of refunds, at the time from which it counts.
type Refunded struct {
	At       time.Time `json:"at"`
	Currency Currency  `json:"currency"`
	Amount   Amount    `json:"amount"`
	Goodwill Amount    `json:"goodwill,omitempty"` // the part that no sale stands behind
}

// RefundTally is what an approval policy must know of one party. It repeats
// the party's recent refunds, so that judging another needs no search through them.
type RefundTally struct {
	ID ID // the party's
	// Recent is the unapproved refunds, oldest first. Those of one minute share
	// a sum, or those of one hour if there are many. A sum counts from its latest.
	Recent []Refunded
	// Granted is the credit that the party was given by an adjustment or an opening balance, and
	// that no refund has paid out yet. Paying it out is goodwill.
	Granted []Money
}

// Key is the party's id.
func (t RefundTally) Key() ID { return t.ID }

// Counts reports whether a refund that was counted at one time still counts at another.
func Counts(countedAt, now time.Time) bool { return now.Sub(countedAt) < TallyWindow }

// Total sums the refunds in a currency that still count.
func (t RefundTally) Total(currency Currency, now time.Time) Refunded {
	total := Refunded{At: now, Currency: currency}
	for _, sum := range t.Recent {
		if sum.Currency == currency && Counts(sum.At, now) {
			total.Amount += sum.Amount
			total.Goodwill += sum.Goodwill
		}
	}
	return total
}

// NextTime is when a refund made now counts from. It never runs back, although servers' clocks differ.
func (t RefundTally) NextTime(now time.Time) time.Time {
	if len(t.Recent) == 0 {
		return now
	}
	return Latest(now, t.Recent[len(t.Recent)-1].At)
}

// Without takes a refund out of the tally.
func (t RefundTally) Without(refund Refunded, now time.Time) RefundTally {
	refund.Amount = -refund.Amount
	refund.Goodwill = -refund.Goodwill
	return t.With(refund, now)
}

// With adds a refund to the tally, and drops what no longer counts.
func (t RefundTally) With(refund Refunded, now time.Time) RefundTally {
	if refund.Amount == 0 || !Counts(refund.At, now) {
		return t
	}
	t.Recent = slices.DeleteFunc(slices.Clone(t.Recent), func(sum Refunded) bool { return !Counts(sum.At, now) })
	i := slices.IndexFunc(t.Recent, func(sum Refunded) bool {
		return sum.Currency == refund.Currency && !sum.At.Before(refund.At)
	})
	if i >= 0 {
		t.Recent[i].Amount += refund.Amount
		t.Recent[i].Goodwill += refund.Goodwill
		return t
	}
	t.Recent = mergedBy(time.Minute, append(t.Recent, refund))
	if len(t.Recent) > mostByMinute {
		t.Recent = mergedBy(time.Hour, t.Recent)
	}
	return t
}

// mergedBy adds each sum to the next in its currency, if they fall in the same unit of time.
func mergedBy(unit time.Duration, sums []Refunded) (merged []Refunded) {
	for _, sum := range sums {
		i := slices.IndexFunc(merged, func(earlier Refunded) bool {
			return earlier.Currency == sum.Currency && earlier.At.Truncate(unit).Equal(sum.At.Truncate(unit))
		})
		if i >= 0 {
			sum.Amount += merged[i].Amount
			sum.Goodwill += merged[i].Goodwill
			merged = slices.Delete(merged, i, i+1)
		}
		merged = append(merged, sum)
	}
	return merged
}

// GrantedIn is the granted credit in a currency.
func (t RefundTally) GrantedIn(currency Currency) Amount {
	for _, granted := range t.Granted {
		if granted.Currency == currency {
			return granted.Amount
		}
	}
	return 0
}

// Granting adds to the granted credit, or takes from it.
func (t RefundTally) Granting(change Money) RefundTally {
	if change.Amount == 0 {
		return t
	}
	granted := change.Currency.Of(t.GrantedIn(change.Currency) + change.Amount)
	t.Granted = slices.DeleteFunc(slices.Clone(t.Granted), func(m Money) bool { return m.Currency == change.Currency })
	if granted.Amount > 0 {
		t.Granted = append(t.Granted, granted)
	}
	return t
}
