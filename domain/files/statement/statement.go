// Package statement reads banks' statement files: CSV, XLSX, OFX and QFX,
// CAMT.053, MT940 and BAI2.
//
// A line that cannot be read fails the whole file with a datafile.Fault; it is
// never skipped or read as zero. Balances that do not tie are only a warning.
package statement

import (
	"cmp"
	"context"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/files/table"
)

// Format is a kind of statement file.
type Format string

// The formats. OFX includes QFX.
const (
	CSV   Format = "CSV"
	XLSX  Format = "XLSX"
	OFX   Format = "OFX"
	CAMT  Format = "CAMT053"
	MT940 Format = "MT940"
	BAI2  Format = "BAI2"
)

// Options supply what a file may leave open.
type Options struct {
	// Currency is used only where the file names none.
	Currency domain.Currency
	// Account is the name of the account that is wanted, if it is known. It shows which column holds accounts.
	Account string
	// Layout applies to tables, its meanings also to OFX, and its encoding to every format.
	Layout Layout
	// Remembered holds the layouts of earlier files, the latest first. Each
	// fills what Layout leaves open, but only under the header that it had.
	Remembered []Layout
}

// File is all that was read from one file.
type File struct {
	Format Format
	// Statements are in the file's order. An account may have several, or none
	// with lines.
	Statements []Statement
	Warnings   []Warning
	// Layout is set for a table, and for a file whose words had to be explained.
	// Once remembered, it reads the bank's next export without a question.
	Layout *Layout

	// mayNameCards marks a table whose accounts could be something else, so that None turns them off.
	mayNameCards bool
}

// Statement is a run of lines on one account in one currency.
type Statement struct {
	// Account is as the bank wrote it, and empty if the file names none.
	Account  string
	Currency domain.Currency
	// Opening and Closing are nil where the file has none.
	Opening, Closing *Balance
	Lines            []Line
	// Corrections take back lines that the bank reported earlier.
	Corrections []BankCorrection

	warnedOf domain.Amount // a gap that its running balances have already shown
}

// Balance is what the bank holds for us; an overdraft is negative. A table may
// give no date.
type Balance struct {
	domain.Money
	Date domain.Date
}

// Line is a booked transaction. Money in is positive.
type Line struct {
	Account  string          `json:"account"`
	Date     domain.Date     `json:"date"`
	Amount   domain.Amount   `json:"amount"`
	Currency domain.Currency `json:"currency"`
	// Reference is the payer's or payee's own: the file's reference field, or
	// else the cheque number or end-to-end id. It is never BankID.
	Reference    string `json:"reference"`
	Description  string `json:"description"`
	Counterparty string `json:"counterparty,omitempty"`
	ChequeNumber string `json:"cheque_number,omitempty"`
	EndToEndID   string `json:"end_to_end_id,omitempty"`
	// BankID is the bank's id for the line. Banks repeat, reuse and change
	// these, so it is no key.
	BankID          string   `json:"bank_id,omitempty"`
	OtherReferences []string `json:"other_references,omitempty"`
	// SourceLine is the line of the file on which the transaction starts.
	SourceLine int `json:"-"`

	corrects string // the BankID of the line that it replaces
}

// References lists every reference that the line has, once each.
func (l Line) References() []string {
	return distinct(append([]string{l.Reference, l.ChequeNumber, l.EndToEndID, l.BankID}, l.OtherReferences...))
}

// signatures tell the tagged formats by how they start, after any mail or
// transfer header. Other text is taken for CSV.
var signatures = []struct {
	format Format
	start  *regexp.Regexp
	read   func(*reader, string) error
}{
	{OFX, regexp.MustCompile(`(?im)^\s*(OFXHEADER\s*:|(<[?!][^>]*>\s*)*<(\?|\w+:)?OFX[\s>])`), (*reader).readOFX},
	{CAMT, regexp.MustCompile(`^\s*<(?s:.*)(BkToCstmr|camt\.05)`), (*reader).readCAMT},
	{MT940, regexp.MustCompile(`(?im)(^|@@)\s*:(25P?:|60[FM]:[CD])`), (*reader).readMT940},
	{BAI2, regexp.MustCompile(`\A\s*01,[^,\n]*,[^,\n]*,\d{6},(?s:.*)[\s/](02|99),`), (*reader).readBAI2},
}

const signatureDepth = 16 << 10

// Read reads a statement file in any format, recognised by its content. It
// gives up when the context ends.
func Read(ctx context.Context, data []byte, options Options) (File, error) {
	if err := options.Layout.Validate(); err != nil {
		return File{}, err
	}
	r := &reader{ctx: ctx, Options: options}
	err := r.read(data)
	if err == nil {
		err = r.applyCorrections()
	}
	// Whatever came of a reading that was broken off is void.
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return File{}, err
	}
	return r.file, nil
}

func (r *reader) read(data []byte) error {
	switch {
	case len(data) > datafile.MaxBytes:
		return datafile.TooManyBytes()
	case table.IsWorkbook(data):
		r.file.Format = XLSX
		return r.readTable(data)
	case nacha.Recognises(data):
		return datafile.Faultf(0, "", "this is a NACHA file, not a statement; import it as a file of ACH returns")
	}
	// A fault in the first bytes is left to the reader of the whole.
	start, _ := datafile.Text(data[:min(len(data), signatureDepth)], r.Layout.Encoding)
	for _, signature := range signatures {
		if signature.start.MatchString(start) {
			r.file.Format = signature.format
			text, err := datafile.Text(data, r.Layout.Encoding)
			if err != nil {
				return err
			}
			return signature.read(r, text)
		}
	}
	start = strings.TrimSpace(start)
	if strings.HasPrefix(start, "<") || strings.HasPrefix(start, "{") {
		return datafile.Faultf(0, "", "this is not a statement in CSV, XLSX, OFX, CAMT.053, MT940 or BAI2 format")
	}
	r.file.Format = CSV
	return r.readTable(data)
}

// reader gathers a file's statements, whatever their format.
type reader struct {
	Options
	ctx   context.Context
	file  File
	lines int
}

// currency reads a code from the file, or falls back on the caller's.
func (r *reader) currency(line int, field, code string) (domain.Currency, error) {
	if code != "" {
		currency, err := domain.ParseCurrency(strings.ToUpper(code))
		return currency, datafile.At(line, field, err)
	}
	if r.Currency == "" {
		return "", noCurrency(line)
	}
	return r.Currency, nil
}

func noCurrency(line int) error {
	return datafile.Faultf(line, "", "the file names no currency").SettledBy("currency")
}

// count enforces the line limit on formats that need no line ends.
func (r *reader) count() error {
	r.lines++
	if r.lines > datafile.MaxLines {
		return datafile.TooManyLines()
	}
	return r.ctx.Err()
}

// maxStatements allows for a year of daily statements on 250 accounts.
const maxStatements = 100_000

func tooManyStatements() error { return datafile.TooLarge(0, "the file", "100,000 statements") }

// add tidies a statement, checks its balances and keeps it. Lines in another
// currency become a statement of their own.
func (r *reader) add(s Statement) error {
	s.Account = datafile.Tidy(domain.Truncate(s.Account, domain.MaxName))
	foreign := map[domain.Currency][]Line{}
	own := s.Lines[:0]
	for _, line := range s.Lines {
		line.Account = s.Account
		line.tidy()
		s.Currency = cmp.Or(s.Currency, line.Currency)
		if line.Currency == s.Currency {
			own = append(own, line)
		} else {
			foreign[line.Currency] = append(foreign[line.Currency], line)
		}
	}
	s.Lines = own
	r.checkBalances(&s)
	r.file.Statements = append(r.file.Statements, s)
	for _, currency := range slices.Sorted(maps.Keys(foreign)) {
		other := Statement{Account: s.Account, Currency: currency, Lines: foreign[currency]}
		r.file.Statements = append(r.file.Statements, other)
	}
	if len(r.file.Statements) > maxStatements {
		return tooManyStatements()
	}
	return r.ctx.Err()
}

func (l *Line) tidy() {
	l.Description, l.Counterparty = datafile.Tidy(l.Description), datafile.Tidy(l.Counterparty)
	l.ChequeNumber, l.EndToEndID, l.BankID = reference(l.ChequeNumber), reference(l.EndToEndID), reference(l.BankID)
	l.Reference = cmp.Or(reference(l.Reference), l.ChequeNumber, l.EndToEndID)
	for i, other := range l.OtherReferences {
		other = reference(other)
		if other == l.Reference || other == l.EndToEndID || other == l.BankID {
			other = ""
		}
		l.OtherReferences[i] = other
	}
	l.OtherReferences = distinct(l.OtherReferences)
}

var placeholders = []string{"", "NONREF", "NOTPROVIDED", "NOT PROVIDED", "N/A", "NULL"}

// reference drops what banks write when there is no reference.
func reference(text string) string {
	text = datafile.Tidy(text)
	if slices.Contains(placeholders, strings.ToUpper(strings.Trim(text, "0- "))) {
		return ""
	}
	return text
}

// distinct drops empty and repeated texts, and keeps the order.
func distinct(texts []string) (kept []string) {
	seen := map[string]bool{"": true}
	for _, text := range texts {
		if !seen[text] {
			seen[text], kept = true, append(kept, text)
		}
	}
	return kept
}

// sentence joins the parts of a description.
func sentence(parts ...string) string { return strings.Join(distinct(parts), " ") }

// compactDate reads YYYYMMDD or YYMMDD.
func compactDate(line int, field, text string) (domain.Date, error) {
	digits := text
	if len(text) == 6 {
		digits = century(text) + text
	}
	if len(digits) == 8 {
		if date, err := domain.ParseDate(digits[:4] + "-" + digits[4:6] + "-" + digits[6:]); err == nil {
			return date, nil
		}
	}
	return "", datafile.Faultf(line, field, "%.40q is not a real date", text)
}

func century(shortYear string) string {
	if shortYear < "70" {
		return "20"
	}
	return "19"
}
