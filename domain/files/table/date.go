package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"

	"github.com/contraledger/contra/domain"
)

// DateOrder is the order of the parts in a date such as 01/02/03.
type DateOrder string

// The date orders. A date that starts with a four-digit year needs none.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
	YearFirst  DateOrder = "ymd"
)

var dateOrders = []DateOrder{DayFirst, MonthFirst, YearFirst}

// monthNames holds each month in English, German, French, Dutch, Spanish,
// Italian and Portuguese, folded. Three letters or more of a name will do.
//
//nolint:misspell // Not English.
var monthNames = [12]string{
	"january januar janner janvier januari enero gennaio janeiro",
	"february februar fevrier februari febrero febbraio fevereiro",
	"march marz maerz mrz mars maart mrt marzo marco",
	"april avril abril aprile",
	"may mai mei mayo maggio maio",
	"june juni juin junio giugno junho",
	"july juli juillet julio luglio julho",
	"august aout augustus agosto",
	"september septembre septiembre settembre setembro",
	"october oktober octobre octubre ottobre outubro",
	"november novembre noviembre novembro",
	"december dezember decembre diciembre dicembre dezembro",
}

var months = func() map[string]int {
	byName := map[string]int{}
	for i, names := range monthNames {
		for name := range strings.FieldsSeq(names) {
			for size := 3; size <= len(name); size++ {
				byName[name[:size]] = i + 1
			}
		}
	}
	delete(byName, "jui") // juin or juillet
	return byName
}()

// IsMonth reports whether a word is a month's name.
func IsMonth(word string) bool { return months[Fold(word)] > 0 }

var (
	// The day is taken as written, so a time and its zone are dropped.
	timeOfDay = regexp.MustCompile(
		`(?i)(T|,? |, ?| at | - )\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?([a-z]{1,4})? ?([+-]\d\d(:?\d\d)?)?$`)
	dateNoise = regexp.MustCompile(`(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(\d)(st|nd|rd|th|er)\b| del?\b`)
	datePart  = regexp.MustCompile(`\d+|[\pL\pM]+|[^-/., 年月日]`)
	serial    = regexp.MustCompile(`^(\d{1,6})(\.\d+)?$`)
	cjkUnits  = strings.NewReplacer("年", "-", "月", "-", "日", "")
)

// writtenDate is a date's three parts, in the order that they were written.
type writtenDate struct {
	parts [3]string
	// order is set where the form itself shows it.
	order DateOrder
	// mayBeYearFirst marks the forms that banks also use for YY-MM-DD.
	mayBeYearFirst bool
}

func splitDate(text string) (w writtenDate, ok bool) {
	if len(text) < 5 || len(text) > 64 {
		return w, false
	}
	text = strings.TrimPrefix(width.Fold.String(text), "'")
	if strings.Contains(text, ":") {
		text = timeOfDay.ReplaceAllString(text, "")
	}
	if strings.ContainsFunc(text, func(r rune) bool { return r > '9' }) {
		text = dateNoise.ReplaceAllString(cjkUnits.Replace(text), "$2")
	}
	parts := datePart.FindAllString(text, 4)
	if len(parts) == 1 && parts[0] == text {
		parts = splitCompact(text)
	}
	if len(parts) != 3 {
		return w, false
	}
	w.parts = [3]string(parts)
	for i, order := range []DateOrder{MonthFirst, DayFirst} {
		if month := months[Fold(parts[i])]; month > 0 && w.order == "" {
			w.parts[i] = strconv.Itoa(month)
			w.order = order
		}
	}
	if len(parts[0]) == 4 && w.order != MonthFirst {
		w.order = YearFirst
	}
	w.mayBeYearFirst = !strings.ContainsAny(text, "./")
	return w, true
}

// splitCompact divides a date without separators: 20260131, 31012026 or 260131.
func splitCompact(text string) []string {
	switch {
	case len(text) == 6:
		return []string{text[:2], text[2:4], text[4:]}
	case len(text) != 8 && len(text) != 14:
		return nil
	case (text[:2] == "19" || text[:2] == "20") && text[4:6] <= "12":
		return []string{text[:4], text[4:6], text[6:8]}
	}
	return []string{text[:2], text[2:4], text[4:8]}
}

// in reads the parts in an order, and gives "" if they make no real day.
func (w writtenDate) in(order DateOrder) domain.Date {
	if w.order != "" {
		order = w.order
	}
	part := func(letter string) string { return w.parts[strings.Index(string(order), letter)] }
	year, month, day := part("y"), part("m"), part("d")
	switch {
	case len(year) == 2 && year < "70":
		year = "20" + year
	case len(year) == 2:
		year = "19" + year
	}
	if len(year) != 4 {
		return ""
	}
	date, err := domain.ParseDate(year + "-" + twoDigits(month) + "-" + twoDigits(day))
	if err != nil {
		return ""
	}
	return date
}

func twoDigits(part string) string {
	if len(part) == 1 {
		return "0" + part
	}
	return part
}

// orders lists those in which the parts make a real day.
func (w writtenDate) orders() (fitting []string) {
	for _, order := range dateOrders {
		if w.in(order) != "" {
			fitting = append(fitting, string(order))
		}
	}
	return fitting
}

// IsDate reports whether the cell's text is a date in any order. Bare numbers
// of six digits or fewer are not counted.
func (c Cell) IsDate() bool {
	w, ok := splitDate(c.Text)
	return ok && !serial.MatchString(c.Text) && len(w.orders()) > 0
}

// IsDay also counts a spreadsheet's number of days, which could as well be an amount.
func (t *Table) IsDay(cell Cell) bool { return cell.IsDate() || t.serialDate(cell) != "" }

// rememberedDates bounds the dates that are kept to be read only once.
const rememberedDates = 4096

// dateSurvey counts the different dates that fit each of dateOrders.
type dateSurvey struct {
	fits [3]int
	seen map[string]bool
}

func (s *dateSurvey) add(cell Cell) {
	if s.seen[cell.Text] || cell.Numeric {
		return
	}
	if len(s.seen) < rememberedDates {
		s.seen[cell.Text] = true
	}
	w, ok := splitDate(cell.Text)
	if !ok || w.order != "" {
		return
	}
	for i, order := range dateOrders {
		if w.in(order) != "" && (order != YearFirst || w.mayBeYearFirst) {
			s.fits[i]++
		}
	}
}

// best lists the orders that the most dates fit.
func (s *dateSurvey) best() (orders []DateOrder) {
	for i, order := range dateOrders {
		if s.fits[i] == slices.Max(s.fits[:]) {
			orders = append(orders, order)
		}
	}
	return orders
}

// Date reads the day in a cell. The whole table has one date order.
func (t *Table) Date(row Row, column int) (domain.Date, error) {
	if date, known := t.dates[row.Text(column)]; known {
		return date, nil
	}
	date, err := t.readDate(row, column)
	if err == nil && len(t.dates) < rememberedDates {
		t.dates[row.Text(column)] = date
	}
	return date, err
}

func (t *Table) readDate(row Row, column int) (domain.Date, error) {
	cell := row.Cell(column)
	if cell.Text == "" {
		return "", t.Faultf(row, column, "the date is missing")
	}
	if date := t.serialDate(cell); date != "" {
		return date, nil
	}
	w, ok := splitDate(cell.Text)
	date := w.in(t.orders[0])
	if !ok || date == "" && len(w.orders()) == 0 {
		return "", t.Faultf(row, column, "%.40q is not a real date", cell.Text)
	}
	for _, order := range t.orders[1:] {
		if other := w.in(order); other != date {
			return "", t.unsettledOrder(row, column, date != "" && other != "")
		}
	}
	switch {
	case date != "":
		return date, nil
	case t.given.DateOrder == "":
		return "", t.Faultf(row, column, "%.40q is not a real date in the order %s that the file's other dates have",
			cell.Text, t.orders[0])
	}
	return "", t.Faultf(row, column, "%.40q is not a real date in the order %s", cell.Text, t.orders[0]).
		SettledBy("date_order", w.orders()...)
}

func (t *Table) unsettledOrder(row Row, column int, fitsBoth bool) error {
	cause := "%.40q is in a different order from other dates in the file"
	if fitsBoth {
		cause = "%.40q can be read in more than one order, and the other dates do not settle which"
	}
	var choices []string
	for _, order := range t.orders {
		choices = append(choices, string(order))
	}
	return t.Faultf(row, column, cause, row.Text(column)).SettledBy("date_order", choices...)
}

// serialDate reads a spreadsheet's count of days, which a CSV file also gets
// from a column that lost its format. Only counts from 1970 to 2099 pass, so
// that a stray number is not taken for a date.
func (t *Table) serialDate(cell Cell) domain.Date {
	match := serial.FindStringSubmatch(cell.Text)
	if match == nil || len(match[1]) != 5 {
		return ""
	}
	epoch := domain.Date("1899-12-30")
	if t.from1904 {
		epoch = "1904-01-01"
	}
	days, _ := strconv.Atoi(match[1])
	if date := epoch.AddDays(days); date >= "1970" && date < "2100" {
		return date
	}
	return ""
}
