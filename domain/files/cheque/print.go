// Package cheque writes the files of a cheque run: one for the printer, and one for the bank.
package cheque

import (
	"bytes"
	"encoding/csv"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
)

// Face is what a cheque says, and what a bank checks of it.
type Face struct {
	Number int64         `json:"number"`
	Date   domain.Date   `json:"date"`
	Amount domain.Amount `json:"amount"`
	Payee  string        `json:"payee"`
}

// Letter is a cheque to print and mail.
type Letter struct {
	Face
	Address   domain.MailingAddress
	Memo      string
	Reference string
	PaymentID domain.ID
}

var printColumns = []string{
	"cheque_number", "date", "amount", "currency", "payee", "line1", "line2", "city", "state", "postal_code", "country",
	"memo", "reference", "refund_payment_id",
}

// Print writes the CSV for a print-and-mail service.
func Print(currency domain.Currency, letters []Letter) ([]byte, error) {
	rows := [][]string{printColumns}
	for _, l := range letters {
		row := []string{strconv.FormatInt(l.Number, 10), string(l.Date), currency.Of(l.Amount).Major(),
			string(currency)}
		for _, text := range []string{
			l.Payee, l.Address.Line1, l.Address.Line2, l.Address.City, l.Address.State, l.Address.PostalCode,
			l.Address.Country, l.Memo, l.Reference,
		} {
			row = append(row, asText(text))
		}
		rows = append(rows, append(row, l.PaymentID.String()))
	}
	return writeCSV(rows)
}

// asText keeps a user's text on one line, and from running as a formula.
func asText(text string) string {
	text = domain.OneLine(text)
	if strings.HasPrefix(text, "'") {
		return text // it is no formula, and a second apostrophe would be printed
	}
	return domain.NotAFormula(text)
}

func writeCSV(rows [][]string) ([]byte, error) {
	var data bytes.Buffer
	out := csv.NewWriter(&data)
	out.UseCRLF = true
	err := out.WriteAll(rows)
	return data.Bytes(), err
}
