package bank

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/trade"
)

// finding is what a search made of one line.
type finding struct {
	lineID domain.ID
	amount domain.Amount
	order  *banking.MatchOrder // if it is matched or booked
	advice banking.Advice
	// forRules says that a bank rule fits the line, and that the matcher found nothing that the line may be.
	forRules bool
}

func (f finding) isBooking() bool { return f.order != nil && f.order.Rule == banking.ByBankRule }

// findings runs the matcher.
func (s *search) findings() []finding {
	outcomes := matching.Match(s.lines, s.candidates, s.window)
	found := make([]finding, len(s.lineIDs))
	for i := range found {
		outcome, f := outcomes[i], &found[i]
		f.lineID = s.lineIDs[i]
		f.amount = s.lines[i].Amount
		switch {
		case outcome.Status == matching.Matched:
			s.take(outcome.Candidate)
			f.order = &banking.MatchOrder{
				Rule: banking.ByReference, Reference: outcome.Reference, Named: []domain.ID{s.named[outcome.Candidate]},
			}
			continue
		case s.lines[i].Amount == 0 && s.lines[i].Doubt == "":
			f.order = &banking.MatchOrder{Rule: banking.ByZeroAmount}
			continue
		}
		f.advice = banking.Advice{Reason: string(outcome.Reason), Suggestions: s.suggestions(outcome.Suggestions)}
		s.warnOfCleared(s.lines[i], &f.advice)
		s.warnOfStopped(s.lines[i], &f.advice)
		f.forRules = s.fitsRule[i] && !mayBeInBooks(*f, outcome.Suggestions)
	}
	return found
}

func (s *search) take(candidate int) {
	s.taken[s.named[candidate]] = true
	for _, member := range s.candidates[candidate].Members {
		s.taken[s.named[member]] = true
	}
}

// mayBeInBooks reports whether the matcher's advice is of money that the line could be.
func mayBeInBooks(f finding, suggestions []matching.Suggestion) bool {
	return f.advice.Reason == string(matching.StoppedPayment) || f.advice.Reason == string(matching.ChequeCleared) ||
		slices.ContainsFunc(suggestions, matching.Suggestion.MayBeItsMoney)
}

// warnOfCleared says so if a debit names a cheque that the bank has paid before.
func (s *search) warnOfCleared(line matching.Line, advice *banking.Advice) {
	isCleared := func(number string) bool { return !s.cheques[number].MatchID.IsZero() }
	if len(s.cheques) > 0 && line.Amount < 0 && slices.ContainsFunc(matching.ChequesOf(line), isCleared) {
		advice.Reason = string(matching.ChequeCleared)
	}
}

// warnOfStopped says why a line has closed the gate, and offers the stopped payment even
// where the matcher did not, as when a stale cheque is paid.
func (s *search) warnOfStopped(line matching.Line, advice *banking.Advice) {
	for _, step := range slices.Backward(append(s.quotable.By(line), s.stopped[-line.Amount]...)) {
		if !banking.CouldBe(step.StepBack, s.account, line) {
			continue
		}
		advice.Reason = string(matching.StoppedPayment)
		if step.IsRemittance || !trade.StepBackConcerns(step.StepBack, step.Payment) {
			continue // nothing is left to match, so the line is to be booked
		}
		isOffered := func(offered banking.Suggestion) bool {
			return slices.Contains(offered.Reasons, advice.Reason) || offered.ItemID == step.Named(-line.Amount)
		}
		if !slices.ContainsFunc(advice.Suggestions, isOffered) {
			agrees := matching.SameReference
			if slices.Contains(step.Amounts, -line.Amount) {
				agrees = matching.SameAmount
			}
			offer := banking.Suggestion{
				ItemID: step.Named(-line.Amount), Reasons: []string{string(agrees), advice.Reason},
			}
			kept := min(len(advice.Suggestions), matching.MaxSuggestions-1)
			advice.Suggestions = append(advice.Suggestions[:kept], offer)
		}
		return
	}
}

// suggestions offers a payment with its fees only where they make the line's amount, and then not apart.
func (s *search) suggestions(ranked []matching.Suggestion) (kept []banking.Suggestion) {
	var together []int
	for _, suggestion := range ranked {
		if s.fees[suggestion.Candidate] != 0 && suggestion.Difference == 0 {
			together = append(together, s.candidates[suggestion.Candidate].Members...)
		}
	}
	for _, suggestion := range ranked {
		offered := banking.Suggestion{ItemID: s.named[suggestion.Candidate], Fees: s.fees[suggestion.Candidate]}
		if offered.Fees != 0 && suggestion.Difference != 0 || slices.Contains(together, suggestion.Candidate) {
			continue
		}
		for _, reason := range suggestion.Reasons() {
			offered.Reasons = append(offered.Reasons, string(reason))
		}
		if s.candidates[suggestion.Candidate].Doubt == matching.StoppedPayment {
			offered.Reasons = append(offered.Reasons, string(matching.StoppedPayment))
		}
		if offered.Fees != 0 {
			offered.Reasons = append(offered.Reasons, string(matching.WithFees))
		}
		kept = append(kept, offered)
	}
	return kept
}
