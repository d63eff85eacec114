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

// Instant asks for the day of an event. Today is now, and any other day is its noon.
func (f *Form) Instant() time.Time {
	today := f.Viewer.Today()
	date := f.Date(Field{Name: "date", Label: "Date", Value: string(today), Required: true})
	if date == today || date == "" {
		return time.Time{}
	}
	return domain.Instant(date.Start(f.Viewer.Zone).Add(12 * time.Hour))
}
