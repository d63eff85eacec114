// Package reports reads the books. Each report is one snapshot, and takes no lock.
//
// A report registers a Definition, and so gets its route, its command and
// every format. It gives a typed body for JSON, and tables for all the rest.
package reports

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// Service makes reports.
type Service struct{ db *db.DB }

// New makes the service.
func New(database *db.DB) *Service { return &Service{database} }

// Definition describes one report.
type Definition struct {
	Name    string // in its route and its command
	Title   string
	Type    string // the "type" of its JSON
	Summary string
	Order   int      // its place in a list of reports
	Takes   []string // the parameters of a Query that it reads, beside those that all do
	Needs   []string // those of them that must be given

	body reflect.Type
	open func(*store.Tx, *Report) (any, error)
}

var definitions []Definition

// register adds a report. open gives the Report its tables and returns its
// JSON, a struct that embeds the Report's Heading.
func register[Body any](definition Definition, open func(*store.Tx, *Report) (*Body, error)) {
	definition.body = reflect.TypeFor[Body]()
	definition.open = func(tx *store.Tx, report *Report) (any, error) { return open(tx, report) }
	definitions = append(definitions, definition)
	slices.SortStableFunc(definitions, func(a, b Definition) int { return a.Order - b.Order })
}

// byKey marks a report that reads what is open, and not the book's history.
func byKey[Body any](open func(*store.Tx, *Report) (*Body, error)) func(*store.Tx, *Report) (*Body, error) {
	return func(tx *store.Tx, report *Report) (*Body, error) {
		if err := tx.PlanByKey(); err != nil {
			return nil, err
		}
		return open(tx, report)
	}
}

// Definitions lists the reports.
func Definitions() []Definition { return slices.Clone(definitions) }

// Find looks a report up by name.
func Find(name string) (Definition, error) {
	var known []string
	for _, definition := range definitions {
		if definition.Name == name {
			return definition, nil
		}
		known = append(known, definition.Name)
	}
	return Definition{}, domain.Refuse(domain.CodeNotFound, "there is no report %.60q; there are %s",
		name, strings.Join(known, ", "))
}

// Body is the type of the report's JSON.
func (d Definition) Body() reflect.Type { return d.body }

// Heading says what a report covers.
type Heading struct {
	Type          string          `json:"type"`
	BusinessID    domain.ID       `json:"business_id"`
	Currency      domain.Currency `json:"currency"`
	StartDate     domain.Date     `json:"start_date,omitempty"`
	EndDate       domain.Date     `json:"end_date,omitempty"`
	EffectiveDate domain.Date     `json:"effective_date,omitempty"`
	ThroughEntry  int64           `json:"through_entry" doc:"The number of the last entry that the figures include."`
}

// Dates is the days that the report covers. A position has no first day.
func (h Heading) Dates() db.DateRange {
	return db.DateRange{From: h.StartDate, Through: cmp.Or(h.EndDate, h.EffectiveDate)}
}

// Period is the dates in words.
func (h Heading) Period() string {
	switch dates := h.Dates(); {
	case dates.From != "":
		return string(dates.From + " to " + dates.Through)
	case h.EffectiveDate != "":
		return "As of " + string(dates.Through)
	default:
		return "Through " + string(dates.Through)
	}
}

// Report is one run of a report. Its rows are read as they are asked for, so
// it is of use only until the function that Read gave it to returns.
type Report struct {
	Heading
	Definition Definition
	Query      Query
	Business   string // its legal name
	Tables     []Table
	Headlines  []Headline // the figures that other pages quote
	LastEntry  int64      // the book's, which is later than ThroughEntry for an earlier run

	body     any
	deferred map[any]func(*jsonWriter) error // by the address of the body's field that each one writes
}

// Headline is a figure for the top of a report's page.
type Headline struct {
	Label string
	Cell
}

// Read opens a report on one snapshot of a book, and gives it to use.
func (s *Service) Read(
	ctx context.Context, business domain.ID, name string, query Query, use func(*Report) error,
) error {
	definition, err := Find(name)
	if err != nil {
		return err
	}
	if err := definition.check(query); err != nil {
		return err
	}
	_, err = store.ReadReplica(ctx, s.db, business, *cmp.Or(query.ThroughEntry, new(int64)),
		func(tx *store.Tx) (_ struct{}, err error) {
			report := &Report{
				Definition: definition, Query: query, Business: tx.Book.Business.LegalName,
				LastEntry: tx.Book.Head.EntryNumber, deferred: map[any]func(*jsonWriter) error{},
			}
			if report.Heading, err = definition.heading(tx.Book, query); err != nil {
				return struct{}{}, err
			}
			if report.body, err = definition.open(tx, report); err != nil {
				return struct{}{}, err
			}
			if err := report.keepTable(query.Table); err != nil {
				return struct{}{}, err
			}
			return struct{}{}, use(report)
		})
	return err
}

func (r *Report) keepTable(name string) error {
	if name == "" {
		return nil
	}
	var known []string
	for _, table := range r.Tables {
		if table.Name == name {
			r.Tables = []Table{table}
			return nil
		}
		known = append(known, table.Name)
	}
	return domain.Invalid("table", "%.60q is not one of %s", name, strings.Join(known, ", "))
}

// movements picks what the report's entries moved over some days.
func (r *Report) movements(dates db.DateRange) store.MovementFilter {
	return store.MovementFilter{Currency: r.Currency, Dates: dates, ThroughEntry: r.ThroughEntry}
}

// before is all days before the report's first, and whether there are any.
func (r *Report) before() (db.DateRange, bool) {
	if r.StartDate == "" {
		return db.DateRange{}, false
	}
	return db.DateRange{Through: r.StartDate.AddDays(-1)}, true
}

// toDate is all days through the report's last.
func (r *Report) toDate() db.DateRange { return db.DateRange{Through: r.Dates().Through} }
