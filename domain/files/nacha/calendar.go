package nacha

import (
	"time"

	"github.com/moov-io/base"

	"github.com/contraledger/contra/domain"
)

// MaxDaysAhead bounds an effective date. A file's payments count as sent from the day on which it is made.
const MaxDaysAhead = 30

// NextBankingDay is the first day after one on which the Federal Reserve settles ACH entries.
func NextBankingDay(day domain.Date) domain.Date {
	return domain.DateOf(base.NewTime(day.Start(time.UTC)).AddBankingDay(1).Time, time.UTC)
}

// checkEffectiveDate refuses a day on which the payments of a file made today cannot settle.
func checkEffectiveDate(day, today domain.Date) error {
	const field = "effective_date"
	switch _, err := domain.ParseDate(string(day)); {
	case err != nil:
		return domain.Within(field, err)
	case day < today:
		return domain.Invalid(field, "must not be before the day on which the file is made")
	case day > today.AddDays(MaxDaysAhead):
		return domain.Invalid(field, "must be at most %d days ahead, so no later than %s",
			MaxDaysAhead, today.AddDays(MaxDaysAhead))
	case !base.NewTime(day.Start(time.UTC)).IsBankingDay():
		return domain.Invalid(field, "%s is not a banking day; the next one is %s", day, NextBankingDay(day))
	}
	return nil
}
