package statement

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/table"
)

// Layout says how to read one bank's export. Whatever is left zero is found
// from the file. Its JSON form is stable, as bank accounts store it.
type Layout struct {
	// Header is a digest of the header that the layout was found under.
	Header string `json:"header,omitempty"`
	table.Settings
	// PositiveIsOut is for card exports, where an unsigned amount is spending
	// and one with a sign or CR is money in.
	PositiveIsOut *bool `json:"positive_is_out,omitempty"`
	// SignShown says that this file or an earlier one settled that an amount's own sign gives its direction.
	SignShown bool `json:"sign_shown,omitempty"`
	// BalanceShown says that this file or an earlier one had a balance beside every booked row.
	BalanceShown bool `json:"balance_shown,omitempty"`
	// NoBalance is what their balances showed of a row that has none, beside a row of its day that has one.
	NoBalance meaning `json:"no_balance,omitempty"`
	// OneAccount says that they had only one value in the account's column, which so may hold something else.
	OneAccount bool `json:"one_account,omitempty"`
	// MarksShown names the columns, such as Posted, in which this file or an earlier one marked its booked rows.
	MarksShown []string `json:"marks_shown,omitempty"`
	// AccountInTitle says that this file or an earlier one told its accounts apart by names in titles.
	AccountInTitle bool    `json:"account_in_title,omitempty"`
	Columns        Columns `json:"columns,omitzero"`
	// Meanings explain the bank's words, as in "K=in" or "Blocked=not_booked". The first that fits counts.
	Meanings []string `json:"meaning,omitempty"`

	// wasCard says that spending was positive under some header that may be this one.
	wasCard bool
}

// Columns name each column by its header or by its number, counted from 1.
// None turns off a column that would be found.
type Columns struct {
	Date string `json:"date,omitempty"`
	// A table has either Amount, or both Debit (money out) and Credit (money in).
	Amount string `json:"amount,omitempty"`
	Debit  string `json:"debit,omitempty"`
	Credit string `json:"credit,omitempty"`
	// Direction says of each Amount whether it is a debit or a credit.
	Direction string `json:"direction,omitempty"`
	// Fee is charged on top of each amount.
	Fee          string   `json:"fee,omitempty"`
	Balance      string   `json:"balance,omitempty"`
	Currency     string   `json:"currency,omitempty"`
	Account      string   `json:"account,omitempty"`
	Status       string   `json:"status,omitempty"`
	Reference    string   `json:"reference,omitempty"`
	ChequeNumber string   `json:"cheque_number,omitempty"`
	EndToEndID   string   `json:"end_to_end_id,omitempty"`
	BankID       string   `json:"bank_id,omitempty"`
	Counterparty string   `json:"counterparty,omitempty"`
	Description  []string `json:"description,omitempty"`
}

const (
	// None is the name of no column.
	None = "none"
	// Titles is the account's column where rows of text name the account of the rows under them.
	Titles = "titles"
)

// role is what a column holds.
type role int

const (
	dateRole role = iota
	amountRole
	debitRole
	creditRole
	directionRole
	feeRole
	balanceRole
	currencyRole
	accountRole
	statusRole
	referenceRole
	chequeRole
	endToEndRole
	bankIDRole
	counterpartyRole
	// roles counts those above, which have one column each.
	roles
)

// ColumnSetting is one of the Columns that name a single column.
type ColumnSetting struct {
	// Key is its JSON name.
	Key  string
	Name *string
}

// Settings lists every column but the description, for a form or a set of flags.
func (c *Columns) Settings() []ColumnSetting {
	return []ColumnSetting{
		dateRole: {"date", &c.Date}, amountRole: {"amount", &c.Amount}, debitRole: {"debit", &c.Debit},
		creditRole: {"credit", &c.Credit}, directionRole: {"direction", &c.Direction},
		balanceRole:  {"balance", &c.Balance},
		currencyRole: {"currency", &c.Currency}, accountRole: {"account", &c.Account},
		statusRole:    {"status", &c.Status},
		referenceRole: {"reference", &c.Reference}, chequeRole: {"cheque_number", &c.ChequeNumber},
		endToEndRole: {"end_to_end_id", &c.EndToEndID}, bankIDRole: {"bank_id", &c.BankID},
		counterpartyRole: {"counterparty", &c.Counterparty}, feeRole: {"fee", &c.Fee},
	}
}

// option is the path of a role's setting in a layout's JSON.
func (r role) option() string { return "columns." + new(Columns).Settings()[r].Key }

// Validate refuses a layout that could fit no file.
func (l Layout) Validate() error {
	const most = 200
	if len(l.Meanings) > most {
		return domain.Invalid("meaning", "may be given up to %d times", most)
	}
	for _, given := range l.Meanings {
		if word, means := splitMeaning(given); word == "" || !slices.Contains(meanings, means) {
			return domain.Invalid("meaning", `must be a word and "=in", "=out", "=booked" or "=not_booked"`)
		}
	}
	return l.Settings.Validate()
}

// Set answers the question of a datafile.Fault, and reports whether a layout has such an option.
func (l *Layout) Set(option, answer string) bool {
	switch option {
	case "sheet":
		l.Sheet = answer
	case "separator":
		l.Separator = answer
	case "encoding":
		l.Encoding = answer
	case "header_line":
		l.HeaderLine, _ = strconv.Atoi(answer) // anything else asks again
	case "decimal_mark":
		l.DecimalMark = table.DecimalMark(answer)
	case "date_order":
		l.DateOrder = table.DateOrder(answer)
	case "positive_is_out":
		l.PositiveIsOut = new(answer == "true")
	case "meaning":
		l.Meanings = slices.Concat([]string{answer}, l.Meanings)
	default:
		columns := l.Columns.Settings()
		i := slices.IndexFunc(columns, func(column ColumnSetting) bool { return "columns."+column.Key == option })
		if i < 0 {
			return false
		}
		*columns[i].Name = answer
	}
	return true
}

// or fills what this layout leaves open from a remembered one.
func (l Layout) or(remembered Layout) Layout {
	l.wasCard = remembered.wasCard
	l.SignShown = remembered.SignShown
	l.BalanceShown = remembered.BalanceShown
	l.NoBalance = remembered.NoBalance
	l.OneAccount = remembered.OneAccount
	l.MarksShown = remembered.MarksShown
	l.AccountInTitle = remembered.AccountInTitle
	l.Meanings = distinct(slices.Concat(l.Meanings, remembered.Meanings))
	l.Settings = l.Or(remembered.Settings)
	l.PositiveIsOut = cmp.Or(l.PositiveIsOut, remembered.PositiveIsOut)
	// One way of giving amounts replaces the other.
	if l.Columns.Amount != "" && l.Columns.Amount != remembered.Columns.Amount {
		remembered.Columns.Debit, remembered.Columns.Credit, remembered.Columns.Fee = "", "", ""
	}
	if l.Columns.Debit != "" || l.Columns.Credit != "" {
		remembered.Columns.Amount, remembered.Columns.Direction = "", ""
	}
	old := remembered.Columns.Settings()
	for i, setting := range l.Columns.Settings() {
		*setting.Name = cmp.Or(*setting.Name, *old[i].Name)
	}
	if len(l.Columns.Description) == 0 {
		l.Columns.Description = remembered.Columns.Description
	}
	return l
}
