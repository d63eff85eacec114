package matching

import (
	"cmp"
	"math"
	"slices"

	"github.com/contraledger/contra/domain"
)

// slot is what the entries that are filed together have in common.
type slot struct {
	amount   domain.Amount
	term     term
	currency int16
	cheque   bool
}

type posting struct {
	slot
	day   int32
	owner int32
}

// index keeps postings in order of slot and day, so that a window is found by
// binary search however crowded its slot is.
type index []posting

func (x *index) add(s slot, day int32, owner int) {
	*x = append(*x, posting{s, day, int32(owner)})
}

func (x index) sort() { slices.SortFunc(x, comparePostings) }

func comparePostings(a, b posting) int {
	switch {
	case a.term != b.term:
		return cmp.Compare(a.term, b.term)
	case a.amount != b.amount:
		return cmp.Compare(a.amount, b.amount)
	case a.currency != b.currency:
		return cmp.Compare(a.currency, b.currency)
	case a.cheque && !b.cheque:
		return 1
	case b.cheque && !a.cheque:
		return -1
	}
	return cmp.Or(cmp.Compare(a.day, b.day), cmp.Compare(a.owner, b.owner))
}

// between lists a slot's postings from the first day to the last.
func (x index) between(s slot, first, last int32) index {
	start, _ := slices.BinarySearchFunc(x, posting{s, first, -1}, comparePostings)
	x = x[start:]
	if len(x) == 0 || x[0].slot != s {
		return nil
	}
	end, _ := slices.BinarySearchFunc(x, posting{s, last, math.MaxInt32}, comparePostings)
	return x[:end]
}

func (x index) all(s slot) index { return x.between(s, math.MinInt32, math.MaxInt32) }

// around cuts one slot's postings to a few on each side of a day.
func (x index) around(day int32, few int) index {
	after, _ := slices.BinarySearchFunc(x, day+1, func(p posting, day int32) int { return cmp.Compare(p.day, day) })
	return x[max(0, after-few):min(len(x), after+few)]
}
