package domain

import "time"

// The refusals of a date.
var (
	CodePeriodClosed = Code{"PeriodClosed", AgainstRule}
	CodeFutureDate   = Code{"ReceivedInFuture", AgainstRule}
)

// FirstOpenDate is the first day that takes postings, or none if no day is closed.
func (b *Book) FirstOpenDate() Date {
	if b.Head.ClosedThrough == "" {
		return ""
	}
	return b.Head.ClosedThrough.AddDays(1)
}

func (b *Book) isClosed(at time.Time) bool { return DateOf(at, b.Zone) <= b.Head.ClosedThrough }

// CheckOpen refuses a new document dated in a closed period.
func (b *Book) CheckOpen(field string, at time.Time) error {
	if !b.isClosed(at) {
		return nil
	}
	return Refuse(CodePeriodClosed, "%s is in a closed period; the first open date is %s",
		DateOf(at, b.Zone), b.FirstOpenDate()).On(field)
}

// CheckHappened refuses what is said to have taken place more than a day from
// now. No report would show it until then. The day allows for zones and clocks.
func (b *Book) CheckHappened(field string, at time.Time) error {
	if at.After(b.Now.Add(24 * time.Hour)) {
		return Refuse(CodeFutureDate, "%s is more than a day in the future, so this cannot have happened yet",
			DateOf(at, b.Zone)).On(field)
	}
	return nil
}

// CorrectionTime dates an edit, a deletion or a void: with the original, or
// on the first open day.
func (b *Book) CorrectionTime(original time.Time) time.Time {
	if b.isClosed(original) {
		return b.FirstOpenDate().Start(b.Zone)
	}
	return original
}

// EventTime dates something that really happened, such as a return: on its
// own day, but never before the original or in a closed period.
func (b *Book) EventTime(at, original time.Time) time.Time {
	if at.Before(original) {
		at = original
	}
	return b.CorrectionTime(at)
}
