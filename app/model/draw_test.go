package model_test

import (
	"encoding/json"
	"fmt"
	"time"
)

func (r *run) chance(percent int) bool { return r.random.IntN(100) < percent }

func (r *run) between(least, most int64) int64 { return least + r.random.Int64N(most-least+1) }

func oneOf[T any](r *run, choices ...T) T { return choices[r.random.IntN(len(choices))] }

// recent mostly picks among the last few, so that operations pile up on one document.
func recent[T any](r *run, all []*T, few int) *T {
	if len(all) == 0 {
		return nil
	}
	if r.chance(8) {
		few *= 8
	}
	return oneOf(r, all[max(0, len(all)-few):]...)
}

// mostly picks one that suits an operation, and now and then one that may not.
func mostly[T any](r *run, all []*T, suits func(*T) bool) *T {
	if r.chance(20) {
		return recent(r, all, 6)
	}
	return recent(r, where(all[max(0, len(all)-40):], suits), 4)
}

// amount is of any size, with many so small that rounding shows.
func (r *run) amount() int64 { return r.between(1, oneOf[int64](r, 9, 500, 20000, 20000, 20000)) }

// near is an amount that tries a limit: mostly under it, often at it, at times one over.
func (r *run) near(limit int64) int64 {
	switch draw := r.random.IntN(100); {
	case draw < 10 || limit <= 0:
		return max(limit, 0) + 1
	case draw < 40:
		return limit
	}
	return r.between(1, limit)
}

func (r *run) sometimes(percent int, amount int64) int64 {
	if r.chance(percent) {
		return amount
	}
	return 0
}

// moment is now, or is backdated.
func (r *run) moment() time.Time {
	return r.now.Add(-time.Duration(r.between(0, oneOf[int64](r, 0, 0, 0, 30, 30, 100, 400))) * time.Hour)
}

// momentOrAhead is now and then too far ahead for anything to have happened.
func (r *run) momentOrAhead() time.Time {
	if r.chance(3) {
		return r.now.Add(30 * time.Hour)
	}
	return r.moment()
}

// mostlySince keeps most moments from being refused as too early.
func (r *run) mostlySince(earliest, at time.Time) time.Time {
	if isTooEarly(at, earliest) && r.chance(85) {
		return r.now
	}
	return at
}

// name is a new key. That of a refused request is drawn again, and must still be free.
func (b *books) name(kind string) string {
	change(b, &b.names, 1)
	return fmt.Sprintf("%s-%d", kind, b.names)
}

func stamp(at time.Time) string { return at.Format(time.RFC3339) }

func dollars(cents int64) json.Number {
	if cents < 0 {
		return "-" + dollars(-cents)
	}
	return json.Number(fmt.Sprintf("%d.%02d", cents/100, cents%100))
}

func account(name string) object {
	if name == namedTax {
		return object{"type": "Tax_Name", "name": "Metro"}
	}
	return object{"type": "StableName", "stable_name": name}
}

func where[T any](all []T, keep func(T) bool) (kept []T) {
	for _, one := range all {
		if keep(one) {
			kept = append(kept, one)
		}
	}
	return kept
}

func each[T, U any](all []T, of func(T) U) []U {
	results := make([]U, len(all))
	for i, one := range all {
		results[i] = of(one)
	}
	return results
}

func sum[T any](all []T, of func(T) int64) (total int64) {
	for _, one := range all {
		total += of(one)
	}
	return total
}

// withSign also marks money in, so that a file of deposits alone still says which way they go.
func withSign(cents int64) string {
	if cents < 0 {
		return dollars(cents).String()
	}
	return "+" + dollars(cents).String()
}
