package settlement

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// cells reads a row by the names of its columns. It keeps the first fault, so that a mapping need check none.
type cells struct {
	table   *table.Table
	columns map[string]int
	row     table.Row
	err     error
}

func newCells(grid *table.Table, m mapping) (*cells, error) {
	c := &cells{table: grid, columns: map[string]int{}}
	for _, name := range m.required {
		if !c.has(name) {
			return nil, datafile.Faultf(grid.Header.Line, "",
				"the column %q is missing; export the file with it", strings.Split(name, "|")[0])
		}
	}
	grid.Survey(c.all(m.dates), c.all(m.amounts))
	return c, nil
}

// column finds the first that the file has of some names, which "|" parts.
func (c *cells) column(names string) int {
	column, known := c.columns[names]
	if known {
		return column
	}
	for name := range strings.SplitSeq(names, "|") {
		if column = c.table.Column(name); column != table.NoColumn {
			break
		}
	}
	c.columns[names] = column
	return column
}

func (c *cells) all(names []string) (columns []int) {
	for _, name := range names {
		columns = append(columns, c.column(name))
	}
	return columns
}

func (c *cells) has(name string) bool { return c.column(name) != table.NoColumn }

func (c *cells) text(name string) string {
	return domain.Truncate(c.row.Text(c.column(name)), domain.MaxName)
}

func (c *cells) fail(name, format string, args ...any) {
	c.err = cmp.Or(c.err, error(c.table.Faultf(c.row, c.column(name), format, args...)))
}

// rounded is how a spreadsheet writes a long number whose last digits it has dropped.
var rounded = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d+$`)

// id reads a text that must be whole to name anything.
func (c *cells) id(name string) string {
	text := strings.TrimPrefix(c.text(name), "'")
	if rounded.MatchString(text) {
		c.fail(name, "%q is an id that a spreadsheet has rounded; import the file as the processor wrote it", text)
	}
	return text
}

// ownID reads the processor's id of the row.
func (c *cells) ownID(name string) string {
	id := c.id(name)
	if id == "" {
		c.fail(name, "the id is missing")
	}
	return id
}

func (c *cells) date(name string) domain.Date {
	date, err := c.table.Date(c.row, c.column(name))
	c.err = cmp.Or(c.err, err)
	return date
}

func (c *cells) optionalDate(name string) domain.Date {
	if c.text(name) == "" {
		return ""
	}
	return c.date(name)
}

var clock = regexp.MustCompile(`(?i)(\d\d?):(\d\d)(?::[\d.]+)? ?([ap]m)?|^\d{5}(\.\d+)$`)

// minute is the time of day in a date's cell, or 0 if it has none. It only puts a day's rows in order.
func (c *cells) minute(name string) int {
	parts := clock.FindStringSubmatch(c.text(name))
	if parts == nil {
		return 0
	}
	if fraction, err := strconv.ParseFloat(parts[4], 64); err == nil {
		return (int(fraction*24*60*60) + 1) / 60
	}
	hour, _ := strconv.Atoi(parts[1])
	minute, _ := strconv.Atoi(parts[2])
	switch strings.ToLower(parts[3]) {
	case "am":
		hour %= 12
	case "pm":
		hour = hour%12 + 12
	}
	return hour*60 + minute
}

var currencyCode = regexp.MustCompile(`^[A-Z]{3}$`)

// currency takes any code of three letters. Whether a book can hold it is for the rules to say.
func (c *cells) currency(name string) domain.Currency {
	code := strings.ToUpper(c.text(name))
	if !currencyCode.MatchString(code) {
		c.fail(name, "%.40q is not a currency code such as USD", c.text(name))
	}
	return domain.Currency(code)
}

func (c *cells) amount(name string, currency domain.Currency) domain.Amount {
	if _, err := domain.ParseCurrency(string(currency)); err != nil {
		currency = domain.USD // for its two decimals
	}
	amount, err := c.table.Amount(c.row, c.column(name), currency, table.Debit)
	c.err = cmp.Or(c.err, err)
	return amount
}

func (c *cells) amountOrZero(name string, currency domain.Currency) domain.Amount {
	if c.text(name) == "" {
		return 0
	}
	return c.amount(name, currency)
}

// money reads the columns that most formats have, and proves that they agree.
func (c *cells) money(row *Row, gross string) {
	row.Currency = c.currency("Currency")
	row.Gross = c.amount(gross, row.Currency)
	row.Fee = c.amountOrZero("Fee", row.Currency)
	if c.amount("Net", row.Currency) != row.Net() {
		c.fail("Net", "%.40q is not %.40q less the fee of %.40q", c.text("Net"), c.text(gross), c.text("Fee"))
	}
}

func (c *cells) read(line table.Row, m mapping) (Row, error) {
	c.row = line
	c.err = c.table.CheckWidth(line)
	row := m.read(c)
	row.Line = line.Line
	switch {
	case row.Gross == 0 && row.Kind != payoutTotal:
		row.Kind = Fee // it moves nothing else
	case row.Kind == "" || !row.Kind.fits(row.Gross):
		row.Kind = Unknown
	}
	return row, c.err
}

// digest is the key of a row that has no id, made of what no later export of it changes.
func digest(row Row, processor string, more ...string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %s %s %d %q",
		processor, table.Fold(row.Category), row.Date, row.Currency, row.Gross, more))
	return fmt.Sprintf("%x", sum[:16])
}
