// Package matching pairs bank lines with the items that they settle.
//
// A wrong match is worse than none. A pair is matched only when currency,
// direction, amount, date window and a whole reference all agree, and neither
// side has another such partner. Anything weaker is a suggestion for a person.
package matching

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
)

// Line is a line of a bank statement. Money in is positive.
type Line struct {
	domain.Money
	Date         domain.Date
	References   []string
	ChequeNumber string
	// BankID is the bank's id for the line. It counts only where there is no reference.
	BankID       string
	Description  string
	Counterparty string
	// Elsewhere lines are another bank account's, and only compete for candidates.
	Elsewhere bool
	// Doubt, if any, is why only a person may match the line.
	Doubt Reason
	// Rejected are the candidates that a person has unmatched it from.
	Rejected []int
}

// Candidate is an open item, or a known group of them, signed as the bank
// would show it.
type Candidate struct {
	domain.Money
	Date       domain.Date
	Cheque     bool
	References []string // the likeliest first
	// OnlyHere candidates cannot be those of a line elsewhere.
	OnlyHere bool
	// Name is the other party's. It only helps to rank suggestions.
	Name string
	// Processor is set for a payout, whose line may name only that.
	Processor string
	// Members are a group's items, where those are candidates too.
	Members []int
	// Doubt, if any, is why only a person may match the candidate.
	Doubt Reason
}

// Window is how many days before and after a candidate its line may be booked.
type Window struct {
	Before      int `json:"days_before"`
	After       int `json:"days_after"`
	ChequeAfter int `json:"cheque_days_after"`
}

// maxWindow is the most days that a window may reach either way.
const maxWindow = 3660

// DefaultWindow is the days within which a bank usually shows a payment.
func DefaultWindow() Window {
	return Window{Before: domain.BankDaysBefore, After: domain.BankDaysAfter, ChequeAfter: domain.ChequeDaysAfter}
}

// Validate refuses a window that is negative or longer than ten years.
func (w Window) Validate() error {
	fields := []string{"days_before", "days_after", "cheque_days_after"}
	for i, days := range []int{w.Before, w.After, w.ChequeAfter} {
		if days < 0 || days > maxWindow {
			return domain.Invalid(fields[i], "must be from 0 to %d days", maxWindow)
		}
	}
	return nil
}

func (w Window) after(cheque bool) int32 {
	if cheque {
		return int32(w.ChequeAfter)
	}
	return int32(w.After)
}

// Match gives the outcome of each line, in the lines' order. Which lines are
// matched, and to what, does not depend on the order of either list. It takes
// time in proportion to n log n, however many amounts or references are equal.
func Match(lines []Line, candidates []Candidate, window Window) []Outcome {
	m := newMatcher(lines, candidates, window)
	outcomes := make([]Outcome, len(lines))
	claims := make([]int, len(candidates)) // how many lines want each item, alone or in a group
	for line := range lines {
		if candidate, reference, ok := m.onlyCandidate(line); ok && !m.hasRival(line, candidate) {
			outcomes[line] = Outcome{Status: Matched, Candidate: candidate, Reference: m.written(candidate, reference)}
			for _, item := range m.itemsOf(candidate) {
				claims[item]++
			}
		}
	}
	taken := make([]bool, len(candidates))
	for line, outcome := range outcomes {
		if outcome.Status != Matched {
			continue
		}
		if doubt := m.doubt(lines[line], outcome.Candidate, claims); doubt != "" {
			outcomes[line] = Outcome{Reason: doubt}
			continue
		}
		for _, item := range m.itemsOf(outcome.Candidate) {
			taken[item] = true
		}
	}
	for group, candidate := range candidates {
		taken[group] = taken[group] ||
			slices.ContainsFunc(candidate.Members, func(item int) bool { return taken[item] })
	}
	matchPayouts(lines, candidates, window, outcomes, taken)
	adviser := newAdviser(m, taken)
	for line, outcome := range outcomes {
		if outcome.Status != Matched {
			outcomes[line] = adviser.advise(line)
			outcomes[line].Reason = cmp.Or(outcome.Reason, outcomes[line].Reason)
		}
	}
	return outcomes
}

func (m *matcher) itemsOf(candidate int) []int {
	if members := m.given[candidate].Members; members != nil {
		return members
	}
	return []int{candidate}
}

// doubt is why a pair that fully agrees is left to a person, if it is.
func (m *matcher) doubt(line Line, candidate int, claims []int) Reason {
	switch {
	case slices.ContainsFunc(m.itemsOf(candidate), func(item int) bool { return claims[item] > 1 }):
		return SeveralLines
	case slices.Contains(line.Rejected, candidate):
		return UndoneBefore
	case isOtherCheque(line, m.given[candidate]):
		return OtherCheque
	}
	return cmp.Or(line.Doubt, m.given[candidate].Doubt)
}

// entry is a line or a candidate, reduced to what is compared.
type entry struct {
	currency int16
	cheque   bool
	day      int32
	amount   domain.Amount
	// whole holds the references that can make a match. hints holds a
	// candidate's name, or the references and names that a line only hints at.
	whole, hints []term
}

func (e *entry) slot(t term, cheque bool) slot {
	return slot{amount: e.amount, term: t, currency: e.currency, cheque: cheque}
}

type matcher struct {
	window            Window
	vocabulary        *vocabulary
	given             []Candidate
	lines, candidates []entry
	// Both sides are filed by whole reference, currency and amount.
	lineIndex, candidateIndex index
}

func newMatcher(lines []Line, candidates []Candidate, window Window) *matcher {
	m := &matcher{
		window: window, vocabulary: newVocabulary(), given: candidates,
		lines: make([]entry, len(lines)), candidates: make([]entry, len(candidates)),
	}
	currencies := map[domain.Currency]int16{}
	days := map[domain.Date]int32{}
	reduce := func(money domain.Money, date domain.Date) entry {
		if _, known := currencies[money.Currency]; !known {
			currencies[money.Currency] = int16(len(currencies))
		}
		if _, known := days[date]; !known {
			days[date] = int32(date.DaysSince("2000-01-01"))
		}
		return entry{currency: currencies[money.Currency], amount: money.Amount, day: days[date]}
	}
	for i, candidate := range candidates {
		e := reduce(candidate.Money, candidate.Date)
		e.cheque = candidate.Cheque
		e.whole, e.hints = m.vocabulary.learn(candidate)
		for _, reference := range e.whole {
			m.candidateIndex.add(e.slot(reference, e.cheque), e.day, i)
		}
		m.candidates[i] = e
	}
	anywhere := make([]bool, m.vocabulary.next) // the references that a line elsewhere can compete for
	for i, candidate := range candidates {
		for _, reference := range m.candidates[i].whole {
			anywhere[reference] = anywhere[reference] || !candidate.OnlyHere
		}
	}
	for i, line := range lines {
		e := reduce(line.Money, line.Date)
		e.whole, e.hints = m.vocabulary.spot(line)
		if line.Elsewhere {
			e.whole = slices.DeleteFunc(e.whole, func(reference term) bool { return !anywhere[reference] })
		}
		for _, reference := range e.whole {
			m.lineIndex.add(e.slot(reference, false), e.day, i)
		}
		m.lines[i] = e
	}
	m.lineIndex.sort()
	m.candidateIndex.sort()
	return m
}

var chequeOrNot = [...]bool{false, true}

// onlyCandidate finds the candidate that fully agrees with a line, if there is
// exactly one, and a reference that they share.
func (m *matcher) onlyCandidate(line int) (candidate int, shared term, ok bool) {
	l := &m.lines[line]
	for _, reference := range l.whole {
		for _, cheque := range chequeOrNot {
			for _, found := range m.inWindow(m.candidateIndex, l, reference, cheque) {
				if !ok {
					candidate, shared, ok = int(found.owner), reference, true
				} else if int(found.owner) != candidate {
					return 0, 0, false
				}
			}
		}
	}
	return candidate, shared, ok
}

// hasRival reports whether another line fully agrees with the candidate.
func (m *matcher) hasRival(line, candidate int) bool {
	c := &m.candidates[candidate]
	first, last := c.day-int32(m.window.Before), c.day+m.window.after(c.cheque)
	for _, reference := range c.whole {
		for _, found := range m.lineIndex.between(c.slot(reference, false), first, last) {
			if int(found.owner) != line {
				return true
			}
		}
	}
	return false
}

// inWindow lists the candidates with a term and the line's amount, whose window holds the line.
func (m *matcher) inWindow(candidates index, l *entry, t term, cheque bool) index {
	return candidates.between(l.slot(t, cheque), l.day-m.window.after(cheque), l.day+int32(m.window.Before))
}

// written is a reference as the candidate gave it.
func (m *matcher) written(candidate int, shared term) string {
	given := m.given[candidate]
	for _, reference := range given.References {
		for _, form := range formsOf(reference, given.Cheque) {
			if m.vocabulary.terms[form] == shared {
				return reference
			}
		}
	}
	return ""
}
