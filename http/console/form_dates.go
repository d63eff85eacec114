package console

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

func (f *form) date(given field) domain.Date {
	given.Kind = "date"
	in := f.add(given)
	if !in.isUsable() {
		return ""
	}
	date, err := domain.ParseDate(in.Value)
	in.refuse(err)
	return date
}

// refuseLast shows why beside the field that was just asked for.
func (f *form) refuseLast(why string) { f.Fields[len(f.Fields)-1].Error = why }

func (f *form) dates() db.DateRange {
	dates := db.DateRange{
		From: f.date(field{Name: "from", Label: "From"}), Through: f.date(field{Name: "through", Label: "To"}),
	}
	if dates.Through != "" && dates.Through < dates.From {
		f.refuseLast("Must be " + dayText(dates.From) + " or later.")
	}
	return dates
}

// instant asks for the day of an event. Today is now, and any other day is its noon.
func (f *form) instant() time.Time {
	today := f.visit.today()
	date := f.date(field{Name: "date", Label: "Date", Value: string(today), Required: true})
	if date == today || date == "" {
		return time.Time{}
	}
	return domain.Instant(date.Start(f.visit.zone).Add(12 * time.Hour))
}
