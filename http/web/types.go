package web

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// None is the input of a route that takes nothing.
type None struct{}

// Decimal is a JSON number, kept as its text so that no float ever holds it.
// The zero value is an absent number.
type Decimal string

func (d *Decimal) bind(_ binder, v value, _ rules) error {
	if !v.isNumber() {
		return domain.Invalid("", "must be a number")
	}
	*d = Decimal(v)
	return nil
}

// MarshalJSON writes the number as it is.
func (d Decimal) MarshalJSON() ([]byte, error) { return []byte(d), nil }

func (Decimal) schema(*describer, rules) *schema { return &schema{Type: "number"} }

// Quantity is a decimal that may be sent as a number or as a string.
type Quantity string

func (q *Quantity) bind(_ binder, v value, _ rules) error {
	if !v.isNumber() && (!v.isString() || len(v) == len(`""`)) {
		return domain.Invalid("", "must be a decimal number")
	}
	*q = Quantity(strings.Trim(string(v), `"`))
	return nil
}

func (Quantity) schema(*describer, rules) *schema {
	return &schema{OneOf: []*schema{{Type: "number"}, {Type: "string"}}}
}

// RawJSON is any JSON value, kept as it was sent but for its spacing. The zero value is null.
type RawJSON string

func (r *RawJSON) bind(_ binder, v value, _ rules) error {
	var compact bytes.Buffer
	err := json.Compact(&compact, v)
	*r = RawJSON(compact.String())
	return err
}

// MarshalJSON writes the value as it is.
func (r RawJSON) MarshalJSON() ([]byte, error) {
	if r == "" {
		return []byte("null"), nil
	}
	return []byte(r), nil
}

func (RawJSON) schema(*describer, rules) *schema { return &schema{Nullable: true} }

// Patch is a field of an edit, which null clears and absence leaves alone.
type Patch[T any] struct {
	Value T
	Given bool
}

// Pointer is nil for a field that was absent.
func (p Patch[T]) Pointer() *T {
	if !p.Given {
		return nil
	}
	return &p.Value
}

func (p *Patch[T]) clear() { p.Given = true }

func (p *Patch[T]) bind(b binder, v value, r rules) error {
	p.Given = true
	return b.value(reflect.ValueOf(&p.Value).Elem(), v, r)
}

func (Patch[T]) schema(d *describer, r rules) *schema { return d.schema(reflect.TypeFor[*T](), r) }

// BulkItem is one item of a bulk request, with the fingerprint that it would have on its own.
type BulkItem[T any] struct {
	Value       T
	Fingerprint domain.Hash
}

func (i *BulkItem[T]) bind(b binder, v value, r rules) (err error) {
	if i.Fingerprint, err = fingerprint(b.operation, v); err != nil {
		return err
	}
	return b.value(reflect.ValueOf(&i.Value).Elem(), v, r)
}

func (BulkItem[T]) schema(d *describer, r rules) *schema { return d.schema(reflect.TypeFor[T](), r) }

// Moment is one end of a filter's range: a whole day, or an instant.
type Moment struct {
	Date domain.Date
	Time time.Time
}

// UnmarshalText reads YYYY-MM-DD or an RFC 3339 time.
func (m *Moment) UnmarshalText(text []byte) (err error) {
	if len(text) <= len(time.DateOnly) {
		return m.Date.UnmarshalText(text)
	}
	// A "+" that was not escaped in the URL arrives as a space.
	m.Time, err = domain.ParseTime(strings.Replace(string(text), " ", "+", 1))
	return err
}

// Onwards is the range that starts at a moment, and has no end.
func (m Moment) Onwards() db.Span {
	return db.Span{Dates: db.DateRange{From: m.Date}, Times: db.TimeRange{From: m.Time}}
}

// Span is the range between two moments, with both included. end names the second one's field.
func Span(from, through Moment, end string) (db.Span, error) {
	span := db.Span{
		Dates: db.DateRange{From: from.Date, Through: through.Date},
		Times: db.TimeRange{From: from.Time, Through: through.Time},
	}
	if through.Date != "" && through.Date < from.Date || !through.Time.IsZero() && through.Time.Before(from.Time) {
		return span, domain.Invalid(end, "is before the start of the range")
	}
	return span, nil
}

// Dates is the range between two days, with both included.
func Dates(from, through domain.Date) (db.DateRange, error) {
	span, err := Span(Moment{Date: from}, Moment{Date: through}, "end_date")
	return span.Dates, err
}

// OrNull is nil for a zero value, which JSON shows as null.
func OrNull[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

// Map converts a list. The result is never nil, so JSON shows it as an array.
func Map[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}
