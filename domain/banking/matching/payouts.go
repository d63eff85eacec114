package matching

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/contraledger/contra/domain"
)

// matchPayouts pairs the payouts and lines that no reference has paired. A bank seldom quotes a payout's
// id, so the processor's name stands in for it, under the same rules. taken gains the payouts that match.
func matchPayouts(lines []Line, candidates []Candidate, window Window, outcomes []Outcome, taken []bool) {
	var payouts []Candidate
	var payoutAt []int
	processors := map[domain.Money][]string{}
	for i, candidate := range candidates {
		if name := candidate.Processor; name != "" && !taken[i] {
			payouts = append(payouts,
				Candidate{Money: candidate.Money, Date: candidate.Date, References: []string{name}})
			payoutAt = append(payoutAt, i)
			if !slices.Contains(processors[candidate.Money], name) {
				processors[candidate.Money] = append(processors[candidate.Money], name)
			}
		}
	}
	var deposits []Line
	var lineAt []int
	for i, line := range lines {
		named := line.naming(processors[line.Money])
		if outcomes[i].Status != Matched && len(named) > 0 {
			deposits = append(deposits, Line{
				Money: line.Money, Date: line.Date, References: named, Doubt: cmp.Or(line.Doubt, outcomes[i].Reason),
			})
			lineAt = append(lineAt, i)
		}
	}
	if len(deposits) == 0 {
		return
	}
	for i, outcome := range Match(deposits, payouts, window) {
		if outcome.Status != Matched {
			continue
		}
		line := lineAt[i]
		outcome.Candidate = payoutAt[outcome.Candidate]
		if slices.Contains(lines[line].Rejected, outcome.Candidate) {
			outcomes[line].Reason = UndoneBefore
			continue
		}
		outcomes[line] = outcome
		taken[outcome.Candidate] = true
	}
}

// naming picks the processors whose names the line has as whole words. Banks often run "payments" on to one.
func (l Line) naming(processors []string) (named []string) {
	if len(processors) == 0 {
		return nil
	}
	text := lettersOf(strings.Join(append([]string{l.Description, l.Counterparty}, l.References...), " "))
	for _, processor := range processors {
		name := strings.TrimSuffix(lettersOf(processor), "PAYMENTS ")
		if name != " " && (strings.Contains(text, name) || strings.Contains(text, name[:len(name)-1]+"PAYMENT")) {
			named = append(named, processor)
		}
	}
	return named
}

// lettersOf gives a text's words of letters in capitals, with a space before and after each.
func lettersOf(text string) string {
	words := strings.FieldsFunc(strings.ToUpper(text), func(r rune) bool { return !unicode.IsLetter(r) })
	return " " + strings.Join(append(words, ""), " ")
}
