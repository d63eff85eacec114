package ui

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// Date adds a field for a day, and gives its value.
func (f *Form) Date(given Field) domain.Date {
	given.Kind = "date"
	in := f.Add(given)
	if !in.IsUsable() {
		return ""
	}
	date, err := domain.ParseDate(in.Value)
	in.Refuse(err)
	return date
}

// refuseLast shows why beside the field that was just asked for.
func (f *Form) refuseLast(why string) { f.Fields[len(f.Fields)-1].Error = why }

// Dates adds the two ends of a period.
func (f *Form) Dates() db.DateRange {
	dates := db.DateRange{
		From: f.Date(Field{Name: "from", Label: "From"}), Through: f.Date(Field{Name: "through", Label: "To"}),
	}
	if dates.Through != "" && dates.Through < dates.From {
		f.refuseLast("Must be " + DayText(dates.From) + " or later.")
	}
	return dates
}

// Instant asks for the day of an event, which the rules keep out of the future.
func (f *Form) Instant() time.Time {
	date := f.Date(Field{Name: "date", Label: "Date", Value: string(f.Viewer.Today()), Required: true})
	if date < f.Viewer.Today() {
		f.confirmIfFar(date)
	}
	return f.Viewer.InstantOf(date)
}

// AnyInstant asks for a day that may be in the future too.
func (f *Form) AnyInstant(given Field) time.Time {
	given.Name, given.Label, given.Required = "date", "Date", true
	date := f.Date(given)
	f.confirmIfFar(date)
	return f.Viewer.InstantOf(date)
}

// confirmIfFar asks before it takes a day whose year or month is probably mistyped.
func (f *Form) confirmIfFar(date domain.Date) {
	const daysBack, daysAhead = 366, 31
	today, howFar := f.Viewer.Today(), "more than a month from now"
	switch {
	case date == "":
		return
	case date < today.AddDays(-daysBack):
		howFar = "more than a year ago"
	case date <= today.AddDays(daysAhead):
		return
	}
	// The box is named for its day, so that a tick does not carry over to another.
	box := Field{Name: "sure_" + string(date), Label: "Yes, date it " + DayText(date)}
	if !f.Ticked(box) && f.Sent && f.Values.Get(IntentField) == "" {
		f.refuseLast("That is " + howFar + ". Tick this, or correct the date.")
	}
}

// InstantOf is a day's noon. For today it is no time, which a use case takes as now.
func (v *Visit) InstantOf(date domain.Date) time.Time {
	if date == v.Today() || date == "" {
		return time.Time{}
	}
	return domain.Instant(date.Start(v.Zone).Add(12 * time.Hour))
}
