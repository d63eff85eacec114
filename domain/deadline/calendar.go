package deadline

import (
	"slices"
	"strings"
	"time"

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/us"

	"github.com/contraledger/contra/domain"
)

// KindCalendar is the kind of a Calendar.
const KindCalendar domain.Kind = "calendar"

// MaxHolidays bounds a business's own holidays.
const MaxHolidays = 1000

// Weekday is a day of the week, such as MONDAY.
type Weekday string

// Values lists the days.
func (Weekday) Values() []string {
	return []string{"MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"}
}

// Calendar says on which days a business is open. A book keeps each one that it has had.
type Calendar struct {
	domain.Identity
	Weekdays        []Weekday
	FederalHolidays bool
	Holidays        []domain.Date // its own, in order
}

// UsualCalendar is that of a business which has set none.
func UsualCalendar() Calendar {
	return Calendar{Weekdays: []Weekday{"MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY"}, FederalHolidays: true}
}

// SetCalendar replaces the business's calendar.
func SetCalendar(b *domain.Book, was, calendar Calendar) (Calendar, error) {
	var open []Weekday
	for _, day := range Weekday("").Values() {
		if slices.Contains(calendar.Weekdays, Weekday(day)) {
			open = append(open, Weekday(day))
		}
	}
	switch {
	case len(open) == 0:
		return calendar, domain.Invalid("weekdays", "must have at least one day, such as MONDAY")
	case len(calendar.Holidays) > MaxHolidays:
		return calendar, domain.Invalid("holidays", "must have at most %d days", MaxHolidays)
	}
	calendar.Identity = b.NewIdentity()
	calendar.Weekdays = open
	calendar.Holidays = slices.Compact(slices.Sorted(slices.Values(calendar.Holidays)))
	b.Save(calendar)
	b.Emit(domain.Event{
		Type: "calendar.changed", ObjectID: calendar.ID, ParentID: b.Business.ID, Changes: domain.Diff(was, calendar),
	})
	return calendar, nil
}

var federal = cal.Calendar{Holidays: us.Holidays}

// isFederalHoliday moves Sunday's holiday to Monday. Saturday's closes no Friday: many
// businesses open then, and a day wrongly taken for closed would make a refund late.
func isFederalHoliday(day time.Time) bool {
	falls, observed, _ := federal.IsHoliday(day)
	return falls || observed && day.Weekday() == time.Monday
}

// IsOpen reports whether a day is a business day.
func (c Calendar) IsOpen(date domain.Date) bool {
	day := date.Start(time.UTC)
	_, isOwnHoliday := slices.BinarySearch(c.Holidays, date)
	isHoliday := isOwnHoliday || c.FederalHolidays && isFederalHoliday(day)
	return !isHoliday && slices.Contains(c.Weekdays, Weekday(strings.ToUpper(day.Weekday().String())))
}

// The periods of Regulation Z, 12 CFR 1026.11(a).
const (
	businessDaysToRefund = 7
	monthsToRefund       = 6
)

// RequestDue is the last day on which to send a refund that was asked for on some day.
func (c Calendar) RequestDue(received domain.Date) domain.Date {
	day := received
	for counted := 0; counted < businessDaysToRefund; {
		day = day.AddDays(1)
		if c.IsOpen(day) {
			counted++
		}
	}
	return day
}

// BalanceDue is the last day on which to send a balance that nobody asked for. Where
// the month is too short for the day on which the balance arose, it is that month's last.
func BalanceDue(since domain.Date) domain.Date {
	arose := since.Start(time.UTC)
	due := arose.AddDate(0, monthsToRefund, 0)
	if due.Day() != arose.Day() {
		due = due.AddDate(0, 0, -due.Day())
	}
	return domain.DateOf(due, time.UTC)
}
