package statement

import (
	"cmp"

	"github.com/contraledger/contra/domain/table"
)

// Layout says how to read one bank's CSV or XLSX export. Whatever is left zero
// is found from the file. Its JSON form is stable, as bank accounts store it.
type Layout struct {
	table.Settings
	// PositiveIsOut is for card exports, where an unsigned amount is spending
	// and one with a sign or CR is money in.
	PositiveIsOut *bool   `json:"positive_is_out,omitempty"`
	Columns       Columns `json:"columns,omitzero"`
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
	Direction    string   `json:"direction,omitempty"`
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

// None is the name of no column.
const None = "none"

// role is what a column holds.
type role int

const (
	dateRole role = iota
	amountRole
	debitRole
	creditRole
	directionRole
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
		creditRole: {"credit", &c.Credit}, directionRole: {"direction", &c.Direction}, balanceRole: {"balance", &c.Balance},
		currencyRole: {"currency", &c.Currency}, accountRole: {"account", &c.Account}, statusRole: {"status", &c.Status},
		referenceRole: {"reference", &c.Reference}, chequeRole: {"cheque_number", &c.ChequeNumber},
		endToEndRole: {"end_to_end_id", &c.EndToEndID}, bankIDRole: {"bank_id", &c.BankID},
		counterpartyRole: {"counterparty", &c.Counterparty},
	}
}

// option is the path of a role's setting in a layout's JSON.
func (r role) option() string { return "columns." + new(Columns).Settings()[r].Key }

// Or fills what this layout leaves open from a remembered one.
func (l Layout) Or(remembered Layout) Layout {
	l.Settings = l.Settings.Or(remembered.Settings)
	l.PositiveIsOut = cmp.Or(l.PositiveIsOut, remembered.PositiveIsOut)
	// One way of giving amounts replaces the other.
	if l.Columns.Amount != "" {
		remembered.Columns.Debit, remembered.Columns.Credit = "", ""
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
