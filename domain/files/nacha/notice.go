package nacha

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/moov-io/ach"

	"github.com/contraledger/contra/domain"
)

// Notice is a notice of change. It moves no money, so its amount is normally zero.
type Notice struct {
	Line int
	Quote
	// Code is such as C01. Reason words it, and is empty for an unknown code.
	Code, Reason string
	Name         string
	// Corrected is the parts of the correction that its code has, as written.
	Corrected Corrected
}

// Corrected is the corrected data of a notice.
type Corrected struct {
	RoutingNumber, AccountNumber, Name string
	TransactionCode                    int
}

// span is a part of the corrected data, counted from 1. The zero span is no part.
type span struct{ first, last int }

// correctedLayouts places each code's parts. The library splits on spaces, and so loses a long account number.
var correctedLayouts = map[string]struct{ routing, account, transaction, name span }{
	"C01": {account: span{1, 17}},
	"C02": {routing: span{1, 9}},
	"C03": {routing: span{1, 9}, account: span{13, 29}},
	"C04": {name: span{1, 22}},
	"C05": {transaction: span{1, 2}},
	"C06": {account: span{1, 17}, transaction: span{21, 22}},
	"C07": {routing: span{1, 9}, account: span{10, 26}, transaction: span{27, 28}},
}

func (r *returnReader) addNotice(addenda record) error {
	quote, err := r.quote(addenda)
	if err != nil {
		return err
	}
	notice := Notice{
		Line: r.entry.line, Quote: quote, Code: strings.ToUpper(addenda.field(4, 6)), Name: r.entry.field(55, 76),
	}
	if code := ach.LookupChangeCode(notice.Code); code != nil {
		notice.Reason = code.Reason
	}
	notice.Corrected = readCorrected(notice.Code, addenda)
	r.file.Notices = append(r.file.Notices, notice)
	return nil
}

// readCorrected gives nothing if there is text between the parts, since they are then not where they belong.
func readCorrected(code string, addenda record) Corrected {
	const first, last = 36, 64
	data := addenda.letters[first-1 : last]
	take := func(part span) string {
		if part == (span{}) {
			return ""
		}
		letters := data[part.first-1 : part.last]
		text := strings.TrimSpace(string(letters))
		for i := range letters {
			letters[i] = ' '
		}
		return text
	}
	layout := correctedLayouts[code]
	corrected := Corrected{
		RoutingNumber: take(layout.routing), AccountNumber: take(layout.account), Name: take(layout.name),
	}
	corrected.TransactionCode, _ = strconv.Atoi(take(layout.transaction)) // Correction refuses a zero
	if strings.TrimSpace(string(data)) != "" {
		return Corrected{}
	}
	return corrected
}

// accountTypes gives the type of account for the first digit of a transaction code.
var accountTypes = map[int]string{2: domain.Checking, 3: domain.Savings}

// Correction is the details that the notice asks for. It refuses those that no file could pay.
func (n Notice) Correction() (BankDetails, error) {
	layout, known := correctedLayouts[n.Code]
	if !known {
		return BankDetails{}, domain.Invalid("", "this code corrects nothing that a payment source holds")
	}
	if n.Corrected == (Corrected{}) {
		return BankDetails{}, domain.Invalid("", "the corrected data is not laid out as %s requires", n.Code)
	}
	details := BankDetails{
		Name: n.Corrected.Name, Type: accountTypes[n.Corrected.TransactionCode/10],
		RoutingNumber: n.Corrected.RoutingNumber, AccountNumber: strings.ReplaceAll(n.Corrected.AccountNumber, " ", ""),
	}
	for _, part := range []struct {
		span
		fault error
	}{
		{layout.routing, CheckRoutingNumber("the new routing number", details.RoutingNumber)},
		{layout.account, CheckAccountNumber("the new account number", details.AccountNumber)},
		{layout.name, CheckName("the new name", details.Name)},
		{layout.transaction, checkAccountType(details.Type)},
	} {
		if part.span != (span{}) && part.fault != nil {
			return BankDetails{}, part.fault
		}
	}
	return details, nil
}

func checkAccountType(accountType string) error {
	if accountType == "" {
		return domain.Invalid("the new transaction code", "must be that of a checking or a savings account")
	}
	return nil
}

// BankDetails is all of a payment source that a notice can correct.
type BankDetails struct {
	Name          string
	Type          string
	RoutingNumber string
	AccountNumber string
}

// Corrected is the details with those parts replaced that a correction gives.
func (d BankDetails) Corrected(by BankDetails) BankDetails {
	return BankDetails{
		Name: cmp.Or(by.Name, d.Name), Type: cmp.Or(by.Type, d.Type),
		RoutingNumber: cmp.Or(by.RoutingNumber, d.RoutingNumber),
		AccountNumber: cmp.Or(by.AccountNumber, d.AccountNumber),
	}
}

// Overtakes reports whether the details have changed since they were sent, in a part that a correction gives.
func (d BankDetails) Overtakes(sent, correction BankDetails) bool {
	differs := func(now, then, asked string) bool { return asked != "" && now != then && now != asked }
	return differs(d.Name, sent.Name, correction.Name) || differs(d.Type, sent.Type, correction.Type) ||
		differs(d.RoutingNumber, sent.RoutingNumber, correction.RoutingNumber) ||
		differs(d.AccountNumber, sent.AccountNumber, correction.AccountNumber)
}
