package reports

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(Definition{
		Name: "profit-and-loss", Title: "Profit and loss", Type: "Profit_And_Loss", Order: 20,
		Summary: "Gross sales, refunds, net sales, expenses and profit, in all or by month or tag",
		Takes:   slices.Concat(inAPeriod, repeatable, []string{"group_by", "tag_key", "tag_values"}),
		Needs:   []string{"start_date"},
	}, openProfitAndLoss)
}

const (
	byMonth    = "month"
	byTag      = "tag"
	maxColumns = 120
	untagged   = "(none)"
)

type profitAndLoss struct {
	Heading
	ReportingBasis   string `json:"reporting_basis" check:"oneof=ACCRUAL"`
	FullyCategorized bool   `json:"fully_categorized" doc:"Always true: every line is posted to an account."`
	results
	Columns []resultsColumn `json:"columns,omitempty" doc:"With group_by."`
}

type results struct {
	GrossSales        domain.Amount `json:"gross_sales" doc:"All revenue, before discounts and refunds."`
	Discounts         domain.Amount `json:"discounts"`
	Refunds           domain.Amount `json:"refunds" doc:"All that was posted to the refund accounts, credit notes included."`
	NetSales          domain.Amount `json:"net_sales"`
	Income            lineItem      `json:"income"`
	CostOfGoodsSold   lineItem      `json:"cost_of_goods_sold"`
	GrossProfit       domain.Amount `json:"gross_profit"`
	Expenses          lineItem      `json:"expenses"`
	ProfitBeforeTaxes domain.Amount `json:"profit_before_taxes"`
	Taxes             lineItem      `json:"taxes"`
	NetProfit         domain.Amount `json:"net_profit"`
}

type resultsColumn struct {
	Label     string      `json:"label" doc:"The month as YYYY-MM, or the tag's value."`
	StartDate domain.Date `json:"start_date"`
	EndDate   domain.Date `json:"end_date"`
	results
}

// part is where an account stands in the profit and loss.
type part int

const (
	notInResults part = iota
	salesPart
	discountsPart
	refundsPart
	costsPart
	expensesPart
	taxesPart
)

// partOf places an account by the top account that it is under.
func partOf(chart *domain.Chart, account domain.Account) part {
	for !account.ParentID.IsZero() {
		account = chart.Account(account.ParentID)
	}
	called := func(names ...string) bool {
		return slices.Contains(names, account.Subtype) || slices.Contains(names, account.StableName)
	}
	switch {
	case account.Type == domain.Revenue && called("RETURNS_ALLOWANCES") && account.StableName != domain.Discounts:
		return refundsPart
	case account.Type == domain.Revenue && account.Normality == domain.Debit:
		return discountsPart
	case account.Type == domain.Revenue:
		return salesPart
	case account.Type != domain.Expense:
		return notInResults
	case called("COGS", "COST_OF_GOODS_SOLD"):
		return costsPart
	case called("TAXES", "TAXES_LICENSES"):
		return taxesPart
	}
	return expensesPart
}

// accountsIn lists the accounts in some parts of the profit and loss.
func accountsIn(chart *domain.Chart, parts ...part) (ids []domain.ID) {
	for _, account := range chart.Accounts() {
		if slices.Contains(parts, partOf(chart, account)) {
			ids = append(ids, account.ID)
		}
	}
	return ids
}

// division is the columns of a profit and loss before its total, and the column of each movement.
type division struct {
	labels []string
	lines  []Figure
	label  func(store.Movement) string
}

func (r *Report) checkDivision() error {
	switch query := r.Query; {
	case query.TagKey == "" && (len(query.TagValues) > 0 || query.GroupBy == byTag):
		return domain.Invalid("tag_key", `the name of a tag is required, such as "store"`)
	case query.GroupBy != "":
		return checkAmong("group_by", query.GroupBy, []string{byMonth, byTag})
	}
	return nil
}

func (r *Report) months(tag db.TagFilter) (d division) {
	d.label = func(movement store.Movement) string { return movement.Month }
	for first := r.StartDate; first <= r.EndDate && len(d.labels) <= maxColumns; {
		day := first.Start(time.UTC)
		next := domain.DateOf(day.AddDate(0, 1, 1-day.Day()), time.UTC)
		d.labels = append(d.labels, monthOf(first))
		d.lines = append(d.lines, Figure{
			Dates: db.DateRange{From: first, Through: min(next.AddDays(-1), r.EndDate)}, Tag: tag,
		})
		first = next
	}
	return d
}

func monthOf(date domain.Date) string { return string(date[:len("2006-01")]) }

// tagLabel heads the column of some values. It quotes one that could be taken for another column's label.
func tagLabel(values []string) string {
	shown := slices.Clone(values)
	for i, value := range values {
		if value == untagged || strings.Contains(" "+value+" ", " + ") || strings.HasPrefix(value, `"`) {
			shown[i] = strconv.Quote(value)
		}
	}
	return cmp.Or(strings.Join(shown, " + "), untagged)
}

// tagValues gives a line with several values a column of its own, so that the columns add up.
func (r *Report) tagValues(movements []store.Movement) (d division) {
	d.label = func(movement store.Movement) string { return tagLabel(movement.TagValues) }
	values := map[string][]string{}
	for _, movement := range movements {
		values[d.label(movement)] = movement.TagValues
	}
	d.labels = slices.Sorted(maps.Keys(values))
	for _, label := range d.labels {
		tag := db.TagFilter{Key: r.Query.TagKey, Values: values[label]}
		d.lines = append(d.lines, Figure{Dates: r.Dates(), Tag: tag, TagIsWhole: true})
	}
	return d
}

// dividedFigures has a column for each part of the division, and the total last.
func (r *Report) dividedFigures(tx *store.Tx) (figures, division, error) {
	var d division
	if err := r.checkDivision(); err != nil {
		return figures{}, d, err
	}
	filter := r.movements(r.Dates())
	filter.Accounts = accountsIn(tx.Book.Chart, salesPart, discountsPart, refundsPart, costsPart,
		expensesPart, taxesPart)
	if r.Query.GroupBy != byTag || len(r.Query.TagValues) > 0 {
		filter.Tag = db.TagFilter{Key: r.Query.TagKey, Values: r.Query.TagValues}
	}
	switch r.Query.GroupBy {
	case byMonth:
		filter.ByMonth = true
		d = r.months(filter.Tag)
	case byTag:
		filter.ByTag = r.Query.TagKey
	}
	movements, err := tx.Movements(filter)
	if err != nil {
		return figures{}, d, err
	}
	if r.Query.GroupBy == byTag {
		d = r.tagValues(movements)
	}
	if len(d.labels) > maxColumns {
		return figures{}, d, domain.Invalid("group_by",
			"gives more than the limit of %d columns; shorten the period, or name tag_values", maxColumns)
	}
	f := figures{tx.Book.Chart, len(d.labels) + 1, map[domain.ID][]domain.Amount{}}
	for _, movement := range movements {
		f.add(movement.AccountID, len(d.labels), movement.Net())
		if d.label != nil {
			f.add(movement.AccountID, slices.Index(d.labels, d.label(movement)), movement.Net())
		}
	}
	d.lines = append(d.lines, Figure{Dates: r.Dates(), Tag: filter.Tag})
	return f, d, nil
}

func openProfitAndLoss(tx *store.Tx, r *Report) (*profitAndLoss, error) {
	f, d, err := r.dividedFigures(tx)
	if err != nil {
		return nil, err
	}
	section := func(name string, lines Section, side domain.Direction) item {
		belongs := func(account domain.Account) bool { return sections[lines].has(f.chart, account) }
		return f.section(name, sections[lines].title, side, belongs).over(lines, side)
	}
	profit := func(name string, lines Section, parts ...item) item {
		return group(name, sections[lines].title, f.width, parts...).over(lines, domain.Credit)
	}
	var (
		sales     = section("GROSS_SALES", GrossSales, domain.Credit)
		discounts = section("DISCOUNTS_AND_ALLOWANCES", Discounts, domain.Debit)
		refunds   = section("REFUNDS", Refunds, domain.Debit)
		costs     = section("COST_OF_GOODS_SOLD", Costs, domain.Debit)
		expenses  = section("OPERATING_EXPENSES", Expenses, domain.Debit)
		taxes     = section("TAXES", Taxes, domain.Debit)

		income      = profit("REVENUE", NetSales, sales, discounts.subtracted(), refunds.subtracted())
		gross       = profit("", GrossProfit, income, costs.subtracted())
		beforeTaxes = profit("", ProfitBeforeTaxes, gross, expenses.subtracted())
		net         = profit("", Earnings, beforeTaxes, taxes.subtracted())
	)
	resultsAt := func(at int) results {
		return results{
			sales.values[at], discounts.values[at], refunds.values[at], income.values[at], income.column(at),
			costs.column(at), gross.values[at], expenses.column(at), beforeTaxes.values[at],
			taxes.column(at), net.values[at],
		}
	}
	body := &profitAndLoss{
		Heading: r.Heading, ReportingBasis: accrual, FullyCategorized: true, results: resultsAt(len(d.labels)),
	}
	for at, label := range d.labels {
		body.Columns = append(body.Columns, resultsColumn{
			label, d.lines[at].Dates.From, d.lines[at].Dates.Through, resultsAt(at),
		})
	}

	r.Headlines = []Headline{{"Net sales", r.amount(body.NetSales)}, {"Net profit", r.amount(body.NetProfit)}}
	if share, known := (Month{Sales: body.GrossSales, Refunds: body.Refunds}).Share(); known {
		r.Headlines = append(r.Headlines,
			Headline{"Refunds as a share of sales", Cell{Kind: PercentCell, Text: share.StringFixed(1)}})
	}

	s := &statement{report: r, columns: d.lines}
	for _, part := range income.children {
		if len(part.children) > 0 || part.name != discounts.name {
			s.add(part, 0, 1)
		}
	}
	s.row(TotalRow, 0, income.label, income, 1)
	if len(costs.children) > 0 {
		s.add(costs, 0, -1)
		s.row(TotalRow, 0, gross.label, gross, 1)
	}
	s.add(expenses, 0, -1)
	if len(taxes.children) > 0 {
		s.row(TotalRow, 0, beforeTaxes.label, beforeTaxes, 1)
		s.add(taxes, 0, -1)
	}
	s.row(TotalRow, 0, "Net profit", net, 1)
	r.Tables = []Table{{
		Name: "accounts", Title: "Profit and loss", Rows: eachOf(s.rows),
		Columns: slices.Concat(columns(TextCell, "Account"), columns(AmountCell, d.labels...),
			columns(AmountCell, "Total")),
	}}
	return body, nil
}
