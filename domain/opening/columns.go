package opening

import (
	"regexp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
	"github.com/contraledger/contra/domain/trade"
)

// fieldNames gives the field of each heading, folded.
var fieldNames = spellings(map[string]string{
	"type": "kind rowtype", "id": "externalid", "account": "ledgeraccount", "customer": "customerid customerexternalid",
	"credit_account": "creditaccounttoken holder", "name": "customername", "amount": "balance", "currency": "ccy",
	"date": "", "due_date": "due", "tax": "salestax", "tax_account": "taxname salestaxaccount",
	"paid": "paidsofar", "refunded": "refundedsofar", "credit_limit": "limit",
	"method": "paymentmethod", "processor": "", "reference": "ref referencenumber checknumber chequenumber",
	"memo": "description note notes",
})

var typeNames = spellings(map[Type]string{
	OpenAccount: "", OpenCreditAccount: "", OpenStoreCredit: "", OpenInvoice: "",
	OpenSale: "", OpenRefund: "", OpenCheque: "cheque",
})

var methodNames = spellings(map[trade.Method]string{
	trade.MethodCash: "", trade.MethodCheck: "cheque", trade.MethodCard: "card", trade.MethodACH: "",
	trade.MethodStoreCredit: "storecredit", trade.MethodOther: "",
})

// sheetDigits is how many digits of a number a spreadsheet keeps. The rest become zeros.
const sheetDigits = 15

var roundedNumber = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d\d$`)

// spellings maps each name, folded, and its other spellings to the name.
func spellings[T ~string](others map[T]string) map[string]T {
	names := map[string]T{}
	for name, other := range others {
		for _, spelling := range append(strings.Fields(other), table.Fold(string(name))) {
			names[spelling] = name
		}
	}
	return names
}

func isHeader(row table.Row) bool {
	has := func(field string) bool {
		return slices.ContainsFunc(row.Cells, func(cell table.Cell) bool {
			return fieldNames[table.Fold(cell.Text)] == field
		})
	}
	return has("type") && has("amount")
}

// findColumns reads the header. A misspelt column must not pass for a missing
// one, so one that is unknown is refused as soon as it holds anything.
func (r *reader) findColumns(ignored []string) error {
	if !isHeader(r.Header) {
		return datafile.Faultf(r.Header.Line, "",
			"there is no header with the columns type and amount; start from the template")
	}
	r.columns = map[string]int{}
	for column, cell := range r.Header.Cells {
		field, known := fieldNames[table.Fold(cell.Text)]
		other, repeated := r.columns[field]
		switch {
		case slices.ContainsFunc(ignored, func(name string) bool { return r.Column(name) == column }):
		case repeated:
			return r.Faultf(r.Header, column, "column %d is also the %s", other+1, field).
				SettledBy("ignore_column", r.Name(column))
		case known:
			r.columns[field] = column
		case cell.Text != "" || len(r.columns) > 0: // a nameless first column only numbers the rows
			r.unknown = append(r.unknown, column)
		}
	}
	return nil
}

func (r *reader) column(field string) int {
	if column, found := r.columns[field]; found {
		return column
	}
	return table.NoColumn
}

func (r *reader) columnsOf(fields ...string) []int {
	columns := make([]int, len(fields))
	for i, field := range fields {
		columns[i] = r.column(field)
	}
	return columns
}
