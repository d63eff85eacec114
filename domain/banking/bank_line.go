package banking

import (
	"github.com/contraledger/contra/domain"
)

// LineStatus is how far a bank line has come.
type LineStatus string

// The statuses of a bank line. The first two need a person.
const (
	LineUnmatched LineStatus = "UNMATCHED"
	LineSuggested LineStatus = "SUGGESTED"
	LineMatched   LineStatus = "MATCHED"
	LineBooked    LineStatus = "BOOKED"
)

// Values lists the statuses.
func (LineStatus) Values() []string {
	return domain.Names(LineUnmatched, LineSuggested, LineMatched, LineBooked)
}

// BankLine is one line of a bank account's statements. It counts while any import holds it.
type BankLine struct {
	domain.Identity
	BankAccountID domain.ID
	ImportID      domain.ID // the import that brought it
	Currency      domain.Currency
	BankTransaction
	Status LineStatus
	Advice
	MatchID    domain.ID
	MatchedOn  domain.Date
	ReopenedOn domain.Date // when a match of a closed period was undone
	Rejected   []domain.ID // what a person has unmatched it from, which is never matched to it again unasked
	WasUndone  bool        // a person has undone a match or a booking of it, so no bank rule takes it
}

// Advice is why a line was not matched, and what it might be.
type Advice struct {
	Reason      string
	Suggestions []Suggestion // best first
}

// Suggestion is something that a person may confirm as a line's match.
type Suggestion struct {
	ItemID  domain.ID `json:"item_id"`
	Reasons []string  `json:"reasons"`
	// Fees, if any, are those of the item's payment, which the line holds too.
	Fees domain.Amount `json:"fees,omitempty"`
}

// SuggestionID names one of the line's suggestions.
func (l BankLine) SuggestionID(item domain.ID) domain.ID { return l.ID.Derive(item.String()) }

// Suggested finds the item behind one of the line's suggestions.
func (l BankLine) Suggested(id domain.ID) (domain.ID, error) {
	if err := l.checkUnmatched(); err != nil {
		return domain.ID{}, err
	}
	for _, suggestion := range l.Suggestions {
		if l.SuggestionID(suggestion.ItemID) == id {
			return suggestion.ItemID, nil
		}
	}
	return domain.ID{}, domain.NotFound("suggestion for this bank line", id)
}

// With is an unmatched line under new advice.
func (l BankLine) With(advice Advice) BankLine {
	l.Advice = advice
	l.Status = LineUnmatched
	if len(advice.Suggestions) > 0 {
		l.Status = LineSuggested
	}
	return l
}

// Advise keeps advice with a line, unless it has been matched since.
func Advise(b *domain.Book, line BankLine, advice Advice) {
	if line.MatchID.IsZero() {
		b.Save(line.With(advice))
	}
}

func (l BankLine) checkUnmatched() error {
	if !l.MatchID.IsZero() {
		return domain.Refuse(CodeLineMatched, "the bank line is already %s; undo match %s first", l.Status, l.MatchID)
	}
	return nil
}
