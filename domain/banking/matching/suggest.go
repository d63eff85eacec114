package matching

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
)

// MaxSuggestions is the most suggestions that one line gets.
const MaxSuggestions = 5

// adviser explains the lines that were not matched.
type adviser struct {
	*matcher
	// open files the unmatched candidates by each term with their amount, by
	// amount alone (anyTerm), and by reference with their direction.
	open, byDirection index
	// takenAmounts files the matched candidates by amount alone.
	takenAmounts index
	found        []Suggestion
}

func newAdviser(m *matcher, taken []bool) *adviser {
	a := &adviser{matcher: m}
	for i := range m.candidates {
		c := &m.candidates[i]
		if taken[i] {
			a.takenAmounts.add(c.slot(anyTerm, c.cheque), c.day, i)
			continue
		}
		for _, t := range slices.Concat(c.whole, c.hints, []term{anyTerm}) {
			a.open.add(c.slot(t, c.cheque), c.day, i)
		}
		for _, reference := range c.whole {
			a.byDirection.add(c.direction(reference), c.day, i)
		}
	}
	a.open.sort()
	a.byDirection.sort()
	a.takenAmounts.sort()
	return a
}

func (e *entry) direction(t term) slot {
	return slot{amount: domain.Amount(cmp.Compare(e.amount, 0)), term: t, currency: e.currency}
}

func (a *adviser) advise(line int) Outcome {
	l := &a.lines[line]
	a.found = a.found[:0]
	for _, cheque := range chequeOrNot {
		for _, t := range slices.Concat(l.whole, l.hints) {
			a.consider(l, a.inWindow(a.open, l, t, cheque))
			a.consider(l, a.open.all(l.slot(t, cheque)))
		}
		a.consider(l, a.inWindow(a.open, l, anyTerm, cheque))
	}
	for _, reference := range l.whole {
		a.consider(l, a.byDirection.all(l.direction(reference)))
	}
	if len(a.found) == 0 {
		return Outcome{Status: Unmatched, Candidate: -1, Reason: a.whyNothing(l)}
	}
	slices.SortFunc(a.found, compareSuggestions)
	ranked := slices.Compact(a.found)
	return Outcome{
		Status: Suggested, Candidate: -1, Reason: whyOnlySuggested(ranked),
		Suggestions: slices.Clone(ranked[:min(len(ranked), MaxSuggestions)]),
	}
}

// consider weighs the candidates of one slot that are nearest to the line in time.
func (a *adviser) consider(l *entry, postings index) {
	for _, found := range postings.around(l.day, MaxSuggestions) {
		c := &a.candidates[found.owner]
		days := l.day - c.day
		s := Suggestion{Candidate: int(found.owner), Difference: l.amount - c.amount, Days: int(days)}
		note := func(e evidence, holds bool) {
			if holds {
				s.evidence |= e
			}
		}
		note(sameReference, overlap(c.whole, l.whole))
		note(partOfReference, !s.evidence.has(sameReference) && overlap(c.whole, l.hints))
		note(sameName, overlap(c.hints, l.hints))
		note(sameAmount, s.Difference == 0)
		note(inWindow, days >= -int32(a.window.Before) && days <= a.window.after(c.cheque))
		a.found = append(a.found, s)
	}
}

// overlap reports whether any of a few terms is among sorted others.
func overlap(few, sorted []term) bool {
	return slices.ContainsFunc(few, func(t term) bool {
		_, found := slices.BinarySearch(sorted, t)
		return found
	})
}

func compareSuggestions(a, b Suggestion) int {
	return cmp.Or(
		cmp.Compare(b.evidence, a.evidence),
		cmp.Compare(a.Difference.Abs(), b.Difference.Abs()),
		cmp.Compare(max(a.Days, -a.Days), max(b.Days, -b.Days)),
		cmp.Compare(b.Days, a.Days),
		cmp.Compare(a.Candidate, b.Candidate),
	)
}

func whyOnlySuggested(ranked []Suggestion) Reason {
	const everything = sameReference | sameAmount | inWindow
	full := 0
	for _, s := range ranked {
		if s.evidence.has(everything) {
			full++
		}
	}
	switch best := ranked[0].evidence; {
	case full > 1:
		return SeveralItems
	case full == 1:
		return SeveralLines
	case best.has(sameReference | sameAmount):
		return OutsideWindow
	case best.has(sameReference):
		return AmountDiffers
	case best.has(partOfReference):
		return PartialReference
	}
	return NoReference
}

func (a *adviser) whyNothing(l *entry) Reason {
	opposite := *l
	opposite.amount = -l.amount
	holds := func(x index, e *entry, terms ...term) bool {
		return slices.ContainsFunc(terms, func(t term) bool {
			return len(x.all(e.slot(t, false)))+len(x.all(e.slot(t, true))) > 0
		})
	}
	switch {
	case holds(a.candidateIndex, l, l.whole...):
		return ItemTaken
	case holds(a.candidateIndex, &opposite, l.whole...):
		return OppositeDirection
	case holds(a.open, l, anyTerm):
		return OutsideWindow
	case holds(a.takenAmounts, l, anyTerm):
		return ItemTaken
	}
	return NoItem
}
