package domain

import (
	"database/sql/driver"
	"fmt"
	"time"
)

// Date is a calendar day as YYYY-MM-DD, so dates compare with < and >.
// The zero value is no date.
type Date string

// The years that a book accepts.
const (
	firstYear = 1900
	lastYear  = 2999
)

// ParseDate accepts a real day written as YYYY-MM-DD.
func ParseDate(text string) (Date, error) {
	day, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return "", Refuse(CodeInvalid, "%.40q is not a real date in the form YYYY-MM-DD", text)
	}
	return Date(text), checkYear(day)
}

// ParseTime accepts an RFC 3339 time, and returns it as it will be stored.
func ParseTime(text string) (time.Time, error) {
	at, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		return at, Refuse(CodeInvalid, "%.40q is not a time with its zone, such as 2026-03-31T17:00:00Z", text)
	}
	return Instant(at), checkYear(at)
}

func checkYear(at time.Time) error {
	if at.Year() < firstYear || at.Year() > lastYear {
		return Refuse(CodeInvalid, "the year must be from %d to %d", firstYear, lastYear)
	}
	return nil
}

// Instant cuts a time to UTC microseconds, which both databases keep exactly.
func Instant(at time.Time) time.Time { return at.UTC().Truncate(time.Microsecond) }

// DateOf is the day on which at falls in a zone.
func DateOf(at time.Time, zone *time.Location) Date {
	return Date(at.In(zone).Format(time.DateOnly))
}

// Start is the first instant of the day in a zone.
func (d Date) Start(zone *time.Location) time.Time {
	at, _ := time.ParseInLocation(time.DateOnly, string(d), zone)
	// Where clocks skip midnight, that time resolves into the day before.
	if d != "" && DateOf(at, zone) < d {
		at = at.Add(time.Hour)
	}
	return at.UTC()
}

// AddDays is the date some days later, or earlier if days is negative.
func (d Date) AddDays(days int) Date {
	return DateOf(d.Start(time.UTC).AddDate(0, 0, days), time.UTC)
}

// DaysSince counts the days from an earlier date to this one.
func (d Date) DaysSince(earlier Date) int {
	const secondsPerDay = 24 * 60 * 60
	return int((d.Start(time.UTC).Unix() - earlier.Start(time.UTC).Unix()) / secondsPerDay)
}

// UnmarshalText reads YYYY-MM-DD.
func (d *Date) UnmarshalText(text []byte) (err error) {
	*d, err = ParseDate(string(text))
	return err
}

// Value stores no date as NULL.
func (d Date) Value() (driver.Value, error) {
	if d == "" {
		return nil, nil
	}
	return string(d), nil
}

// Scan reads a date as either database returns it.
func (d *Date) Scan(value any) error {
	switch value := value.(type) {
	case nil:
		*d = ""
	case string:
		*d = Date(value)
	case time.Time:
		*d = DateOf(value, time.UTC)
	default:
		return fmt.Errorf("a date cannot be read from %T", value)
	}
	return nil
}

// Latest is the later of two times.
func Latest(a, b time.Time) time.Time {
	if a.Before(b) {
		return b
	}
	return a
}
