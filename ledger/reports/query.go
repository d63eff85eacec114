package reports

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
)

// Query is the parameters of every report. Its tags name and describe them
// for a route and a command alike.
type Query struct {
	Currency       domain.Currency `query:"currency" doc:"The business's by default."`
	StartDate      domain.Date     `query:"start_date" doc:"The period's first day, as YYYY-MM-DD."`
	EndDate        domain.Date     `query:"end_date" doc:"The period's last day; today by default."`
	EffectiveDate  domain.Date     `query:"effective_date" doc:"The day at whose end balances are taken; today by default."`
	ThroughEntry   *int64          `query:"through_entry" doc:"Leave out the entries after this number, to get an earlier run's figures."`
	ReportingBasis string          `query:"reporting_basis" doc:"ACCRUAL, the only basis."`
	GroupBy        string          `query:"group_by" doc:"month for a column per month, or tag for one per value of tag_key."`
	TagKey         string          `query:"tag_key" doc:"Only lines with a tag of this dimension."`
	TagValues      []string        `query:"tag_values" doc:"Only lines with one of these values of tag_key."`
	AccountID      domain.ID       `query:"account_id" doc:"Only this account and those under it."`
	BankAccountID  domain.ID       `query:"bank_account_id" doc:"The bank account."`
	Table          string          `query:"table" doc:"Only this table of the report. JSON always has them all."`
	Format         Format          `query:"format" doc:"json, csv, xlsx or table."`
}

// The parameters that every report takes, and the usual sets of the rest.
var (
	takenByAll = []string{"currency", "reporting_basis", "table", "format"}
	onADay     = []string{"effective_date"}
	inAPeriod  = []string{"start_date", "end_date"}
	repeatable = []string{"through_entry"}
)

// Parameter is one field of a Query.
type Parameter struct {
	Name, Doc string
	Required  bool
	Field     reflect.StructField
}

func parameters() (all []Parameter) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Query]()) {
		all = append(all, Parameter{Name: field.Tag.Get("query"), Doc: field.Tag.Get("doc"), Field: field})
	}
	return all
}

// Parameters lists what the report takes.
func (d Definition) Parameters() (taken []Parameter) {
	for _, parameter := range parameters() {
		if d.takes(parameter.Name) {
			parameter.Required = slices.Contains(d.Needs, parameter.Name)
			taken = append(taken, parameter)
		}
	}
	return taken
}

func (d Definition) takes(name string) bool {
	return slices.Contains(d.Takes, name) || slices.Contains(takenByAll, name)
}

func (d Definition) check(query Query) error {
	var taken []string
	for _, parameter := range d.Parameters() {
		taken = append(taken, parameter.Name)
	}
	for _, parameter := range parameters() {
		switch given := !reflect.ValueOf(query).FieldByIndex(parameter.Field.Index).IsZero(); {
		case given && !d.takes(parameter.Name):
			return domain.Invalid(parameter.Name, "is not a parameter of %s, which takes %s",
				d.Name, strings.Join(taken, ", "))
		case !given && slices.Contains(d.Needs, parameter.Name):
			return domain.Invalid(parameter.Name, "is required")
		}
	}
	switch {
	case query.ReportingBasis != "" && query.ReportingBasis != accrual:
		return domain.Invalid("reporting_basis", "%.40q is not offered; reports are on the %s basis",
			query.ReportingBasis, accrual)
	case query.EndDate != "" && query.EffectiveDate != "" && query.EndDate != query.EffectiveDate:
		return domain.Invalid("end_date", "is the same thing as effective_date here; give one of them")
	case query.Format != "":
		return checkAmong("format", string(query.Format), Format("").Values())
	}
	return nil
}

const accrual = "ACCRUAL"

func checkAmong(field, value string, accepted []string) error {
	if !slices.Contains(accepted, value) {
		return domain.Invalid(field, "%.40q is not one of %s", value, strings.Join(accepted, ", "))
	}
	return nil
}

// heading fills in what a query leaves to the book.
func (d Definition) heading(book *domain.Book, query Query) (Heading, error) {
	last := cmp.Or(query.EndDate, query.EffectiveDate, book.Today())
	heading := Heading{
		Type: d.Type, BusinessID: book.Business.ID, Currency: cmp.Or(query.Currency, book.Business.Currency),
		StartDate: query.StartDate, ThroughEntry: *cmp.Or(query.ThroughEntry, &book.Head.EntryNumber),
	}
	if d.takes("effective_date") {
		heading.EffectiveDate = last
	}
	if d.takes("end_date") && (query.StartDate != "" || heading.EffectiveDate == "") {
		heading.EndDate = last
	}
	if last < query.StartDate {
		field := "end_date"
		if query.EffectiveDate != "" {
			field = "effective_date"
		}
		return heading, domain.Invalid(field, "%s is before the start of the period; it must be %s or later",
			last, query.StartDate)
	}
	return heading, checkThroughEntry(book, heading.ThroughEntry)
}

func checkThroughEntry(book *domain.Book, number int64) error {
	if number < 0 || number > book.Head.EntryNumber {
		return domain.Invalid("through_entry", "must be from 0 to %d, the book's last entry", book.Head.EntryNumber)
	}
	return nil
}
