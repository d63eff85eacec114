package matching

import "github.com/contraledger/contra/domain"

// Status is what became of a line.
type Status string

// The statuses of a line.
const (
	Matched   Status = "MATCHED"
	Suggested Status = "SUGGESTED"
	Unmatched Status = "UNMATCHED"
)

// Outcome is the answer for one line.
type Outcome struct {
	Status Status
	// Candidate is the index of a matched line's candidate, and otherwise -1.
	Candidate int
	// Reference is the candidate's reference that made the match.
	Reference string
	// Reason is why the line was not matched.
	Reason Reason
	// Suggestions hold at most MaxSuggestions unmatched candidates, best first.
	// One candidate may be suggested for several lines.
	Suggestions []Suggestion
}

// Suggestion is a candidate that a person may confirm.
type Suggestion struct {
	Candidate int
	// Difference is the line's amount less the candidate's.
	Difference domain.Amount
	// Days is how long after the candidate the line was booked.
	Days     int
	evidence evidence
}

// evidence is what agrees in a pair. A larger value ranks higher.
type evidence uint8

const (
	inWindow evidence = 1 << iota
	sameName
	partOfReference
	sameAmount
	sameReference
)

func (e evidence) has(all evidence) bool { return e&all == all }

// MayBeItsMoney reports whether the line could be the candidate, a part of it, or it and something more.
func (s Suggestion) MayBeItsMoney() bool {
	return s.Difference == 0 || s.evidence.has(sameReference|inWindow)
}

// Reasons lists what speaks for and against the suggestion.
func (s Suggestion) Reasons() []Reason {
	either := func(e evidence, present, absent Reason) Reason {
		if s.evidence.has(e) {
			return present
		}
		return absent
	}
	reasons := []Reason{
		either(sameReference, SameReference, either(partOfReference, PartialReference, NoReference)),
		either(sameAmount, SameAmount, AmountDiffers),
		either(inWindow, WithinWindow, OutsideWindow),
	}
	if s.evidence.has(sameName) {
		reasons = append(reasons, SameName)
	}
	return reasons
}

// Reason is a stable code for a finding about a line or a suggestion.
type Reason string

// The reasons.
const (
	SameReference     Reason = "SAME_REFERENCE"
	SameAmount        Reason = "SAME_AMOUNT"
	SameName          Reason = "SAME_NAME"
	WithinWindow      Reason = "WITHIN_WINDOW"
	PartialReference  Reason = "PARTIAL_REFERENCE"
	NoReference       Reason = "NO_REFERENCE"
	AmountDiffers     Reason = "AMOUNT_DIFFERS"
	OutsideWindow     Reason = "OUTSIDE_WINDOW"
	SeveralItems      Reason = "SEVERAL_ITEMS"
	SeveralLines      Reason = "SEVERAL_LINES"
	ItemTaken         Reason = "ITEM_TAKEN"
	OppositeDirection Reason = "OPPOSITE_DIRECTION"
	NoItem            Reason = "NO_ITEM"
	UndoneBefore      Reason = "UNDONE_BEFORE"
	OnHold            Reason = "ON_HOLD"
	StoppedPayment    Reason = "STOPPED_PAYMENT"
	NotYetArrived     Reason = "FUTURE_DATE"
	ItemChanged       Reason = "ITEM_CHANGED"
	OtherCheque       Reason = "OTHER_CHEQUE"
	ChequeCleared     Reason = "CHEQUE_CLEARED"
	WithFees          Reason = "WITH_FEES"

	MayBeAwaited        Reason = "MAY_BE_AWAITED"
	RuleAccountArchived Reason = "RULE_ACCOUNT_ARCHIVED"
)

var explanations = map[Reason]string{
	SameReference:     "a whole reference agrees",
	SameAmount:        "the amount agrees",
	SameName:          "the line names the same party",
	WithinWindow:      "the date is within the window",
	PartialReference:  "the reference appears only in a longer one, or may be there by chance",
	NoReference:       "no reference agrees",
	AmountDiffers:     "the amount differs",
	OutsideWindow:     "the date is outside the window",
	SeveralItems:      "more than one open item agrees with this line",
	SeveralLines:      "another bank line agrees with the same open item",
	ItemTaken:         "the open item with this reference or amount was matched to another line",
	OppositeDirection: "the open item with this reference and amount moves money the other way",
	NoItem:            "no open item in this currency and direction has this amount or reference",
	UndoneBefore:      "a person undid this match before",
	OnHold:            "the payment's refund is on hold",
	StoppedPayment: "the line may be a payment that was stopped, deleted or in a voided file, " +
		"so nothing is paid in its place until the line is explained",
	NotYetArrived: "the line brings money in more than a day from now",
	ItemChanged:   "the open item changed while the line was being matched; reconcile again",
	OtherCheque:   "the line gives another cheque number",
	ChequeCleared: "the cheque with this number has already cleared, so the bank may have paid it twice",
	WithFees:      "the amount is that of the payment together with its fees",
	MayBeAwaited: "a bank rule fits, but the line could be a payment, an ACH file or an open item " +
		"that the books await",
	RuleAccountArchived: "a bank rule fits, but the account that it books to is archived",
}

// Explain words the reason for a person.
func (r Reason) Explain() string { return explanations[r] }
