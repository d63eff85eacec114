package cheque

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
)

// Notice tells a bank to pay a cheque, or no longer to.
type Notice struct {
	Face
	IsVoid    bool      `json:"is_void,omitempty"`
	PaymentID domain.ID `json:"refund_payment_id"`
}

// Column is one column of a positive pay file.
type Column string

// The columns. Cents is the amount without its decimal point, and Status says issue or void.
const (
	Account Column = "account"
	Number  Column = "number"
	Date    Column = "date"
	Amount  Column = "amount"
	Cents   Column = "cents"
	Payee   Column = "payee"
	Status  Column = "status"
	Blank   Column = "blank"
)

// Values lists the columns.
func (Column) Values() []string {
	return domain.Names(Account, Number, Date, Amount, Cents, Payee, Status, Blank)
}

// DateFormat is how a bank wants its dates.
type DateFormat string

const isoDate DateFormat = "YYYY-MM-DD"

// Values lists the formats.
func (DateFormat) Values() []string {
	return domain.Names(isoDate, "YYYYMMDD", "MM/DD/YYYY", "MM/DD/YY", "MMDDYYYY", "MMDDYY", "DD/MM/YYYY")
}

var dateParts = strings.NewReplacer("YYYY", "2006", "YY", "06", "MM", "01", "DD", "02")

// Layout is how one bank wants its positive pay file. What is empty has its default.
type Layout struct {
	Columns     []Column   `json:"columns"`
	DateFormat  DateFormat `json:"date_format"`
	IssueCode   string     `json:"issue_code"`
	VoidCode    string     `json:"void_code"`
	PayeeLength int        `json:"payee_length,omitempty"` // in characters; zero cuts nothing
	Header      bool       `json:"header"`
}

// WithDefaults fills in what is empty.
func (l Layout) WithDefaults() Layout {
	if len(l.Columns) == 0 {
		l.Columns = []Column{Account, Number, Date, Amount, Payee, Status}
	}
	l.DateFormat = cmp.Or(l.DateFormat, isoDate)
	l.IssueCode = cmp.Or(l.IssueCode, "ISSUE")
	l.VoidCode = cmp.Or(l.VoidCode, "VOID")
	return l
}

// Has reports whether the file has a column.
func (l Layout) Has(column Column) bool { return slices.Contains(l.WithDefaults().Columns, column) }

// Validate refuses a layout from which a bank could not tell what to pay.
func (l Layout) Validate() error {
	l = l.WithDefaults()
	switch {
	case !l.Has(Number) || !l.Has(Amount) && !l.Has(Cents):
		return domain.Invalid("columns", "must have number, and amount or cents")
	case !l.Has(Status):
		return domain.Invalid("columns", "must have status, or the bank would take a void for an issue")
	case asText(l.IssueCode) == asText(l.VoidCode):
		return domain.Invalid("void_code", "must differ from issue_code")
	}
	return nil
}

// Write makes the positive pay file of a bank account.
func (l Layout) Write(account string, currency domain.Currency, notices []Notice) ([]byte, error) {
	l = l.WithDefaults()
	var rows [][]string
	if l.Header {
		rows = append(rows, domain.Names(l.Columns...))
	}
	dateLayout := dateParts.Replace(string(l.DateFormat))
	for _, notice := range notices {
		cells := map[Column]string{
			Account: asText(account),
			Number:  strconv.FormatInt(notice.Number, 10),
			Date:    notice.Date.Start(time.UTC).Format(dateLayout),
			Amount:  currency.Of(notice.Amount).Major(),
			Cents:   strconv.FormatInt(int64(notice.Amount), 10),
			Payee:   l.cut(asText(notice.Payee)),
			Status:  asText(l.StatusOf(notice)),
		}
		row := make([]string, len(l.Columns))
		for i, column := range l.Columns {
			row[i] = cells[column]
		}
		rows = append(rows, row)
	}
	return writeCSV(rows)
}

// StatusOf is the code that a row has, in a layout with its defaults.
func (l Layout) StatusOf(notice Notice) string {
	if notice.IsVoid {
		return l.VoidCode
	}
	return l.IssueCode
}

func (l Layout) cut(payee string) string {
	if letters := []rune(payee); l.PayeeLength > 0 && len(letters) > l.PayeeLength {
		return strings.TrimSpace(string(letters[:l.PayeeLength]))
	}
	return payee
}
