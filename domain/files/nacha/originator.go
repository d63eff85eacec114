// Package nacha writes ACH credit files and reads the returns and notices of
// change that come back.
package nacha

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/moov-io/ach"

	"github.com/contraledger/contra/domain"
)

// Originator holds what a bank tells a business to put in its ACH files.
type Originator struct {
	// RoutingNumber is that of the business's own bank. It begins each trace number.
	RoutingNumber string `json:"routing_number"`
	BankName      string `json:"bank_name,omitempty"`
	// CompanyName appears on the receiver's statement, cut to 16 characters.
	CompanyName string `json:"company_name"`
	CompanyID   string `json:"company_id"`
	// ImmediateDestination and ImmediateOrigin both default to RoutingNumber.
	ImmediateDestination string `json:"immediate_destination,omitempty"`
	ImmediateOrigin      string `json:"immediate_origin,omitempty"`
	// EntryDescription appears on the receiver's statement. It defaults to REFUND.
	EntryDescription string `json:"entry_description,omitempty"`
	// Offset, if set, is the account's type. Each batch then ends with a debit of the account for its total.
	Offset string `json:"offset,omitempty"`
	// LineEnding is CRLF, or else LF.
	LineEnding string `json:"line_ending,omitempty"`
}

// CodeTracesUsedUp refuses a trace number beyond MaxSequence.
var CodeTracesUsedUp = domain.Code{Name: "TraceNumbersUsedUp", Class: domain.AgainstRule}

var (
	// The first two digits name a Federal Reserve district or a special use.
	routingNumber = regexp.MustCompile(`^(0\d|1[0-2]|2[1-9]|3[0-2]|6[1-9]|7[0-2]|80)\d{7}$`)
	accountNumber = regexp.MustCompile(`^[0-9A-Za-z][0-9A-Za-z-]{0,16}$`)
	companyID     = regexp.MustCompile(`^[0-9A-Za-z]{1,10}$`)
	origin        = regexp.MustCompile(`^[0-9A-Z]?\d{9}$`)
)

// CheckRoutingNumber refuses what is not an ABA routing number.
func CheckRoutingNumber(field, number string) error {
	switch {
	case !routingNumber.MatchString(number) || isZeros(number):
		return domain.Invalid(field, "must be an ABA routing number of nine digits")
	case ach.CheckRoutingNumber(number) != nil:
		return domain.Invalid(field, "fails its check digit, so one of its digits is wrong")
	}
	return nil
}

// CheckAccountNumber refuses an account number that an ACH entry cannot hold.
// The refusal does not repeat it.
func CheckAccountNumber(field, number string) error {
	if !accountNumber.MatchString(number) || isZeros(number) {
		return domain.Invalid(field, "must be 1 to 17 letters, digits or hyphens, and not all zeros")
	}
	return nil
}

func isZeros(text string) bool { return strings.Trim(text, "0- ") == "" }

// Validate refuses settings that would make a file that a bank rejects.
func (o Originator) Validate() error {
	if err := CheckRoutingNumber("routing_number", o.RoutingNumber); err != nil {
		return err
	}
	switch {
	case isZeros(fit(o.CompanyName, companyNameWidth)):
		return domain.Invalid("company_name", "must be a name in Latin letters")
	case !companyID.MatchString(o.CompanyID) || isZeros(o.CompanyID):
		return domain.Invalid("company_id", "must be the 1 to 10 letters or digits that the bank assigned")
	case o.ImmediateOrigin != "" && (!origin.MatchString(o.ImmediateOrigin) || isZeros(o.ImmediateOrigin)):
		return domain.Invalid("immediate_origin", "must be nine digits, after at most one digit or capital letter")
	case o.EntryDescription != "" &&
		(isZeros(fit(o.EntryDescription, descriptionWidth)) || len(o.EntryDescription) > descriptionWidth):
		return domain.Invalid("entry_description",
			"must be a word or two of at most %d Latin letters", descriptionWidth)
	}
	return CheckRoutingNumber("immediate_destination", cmp.Or(o.ImmediateDestination, o.RoutingNumber))
}

// trace is the trace number with a given sequence number, counted from 1.
func (o Originator) trace(sequence int) string {
	return fmt.Sprintf("%.8s%07d", o.RoutingNumber, sequence)
}

// CRLF is the line ending that some banks need in an ACH file.
const CRLF = "CRLF"
