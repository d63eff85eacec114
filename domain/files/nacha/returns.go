package nacha

import (
	"regexp"
	"strings"

	"github.com/moov-io/ach"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

// ReturnFile is what a bank sends back.
type ReturnFile struct {
	// Date is the day on which the file was made.
	Date    domain.Date
	Returns []Return
	// Disputes are dishonoured and contested returns, which are about an earlier return.
	Disputes []Return
	Notices  []Notice
	// Others counts the ordinary entries, which are none of the above.
	Others int
}

// Return is an entry that came back.
type Return struct {
	Line int
	Quote
	// Trace is the return's own trace number, which a statement may show.
	Trace string
	// Code is such as R03. Reason words it, and is empty for an unknown code.
	Code, Reason string
	// Date is the file's: a return's own effective date is often junk.
	Date domain.Date
	Name string
}

var fileHeader = regexp.MustCompile(`^\s*1\d\d[ \w]{20}\d{6}[ \d]{4}\w094`)

// Recognises reports whether data starts as a NACHA file does.
func Recognises(data []byte) bool {
	start, err := datafile.Text(data[:min(len(data), 512)], "")
	return err == nil && fileHeader.MatchString(start)
}

// ReadReturns reads a return file. It bears with unknown codes and trimmed
// lines, but refuses a file that is cut short or whose totals do not tie.
func ReadReturns(data []byte) (ReturnFile, error) {
	text, err := datafile.Text(data, "")
	if err != nil {
		return ReturnFile{}, err
	}
	if !fileHeader.MatchString(text) {
		return ReturnFile{}, datafile.Faultf(1, "", "this is not a NACHA file: it does not start with a file header")
	}
	var reader returnReader
	for number, line := range datafile.Lines(text) {
		// Some files have no line ends at all.
		for line = strings.TrimSpace(line); line != ""; {
			var r record
			r, line = cutRecord(number, line)
			if err := reader.read(r); err != nil {
				return ReturnFile{}, err
			}
		}
	}
	switch file := reader.file; {
	case !reader.closed:
		return ReturnFile{}, datafile.Faultf(0, "", "the file is cut short: its file control record is missing")
	case file.Others > 0 && len(file.Returns)+len(file.Disputes)+len(file.Notices) == 0:
		return ReturnFile{}, datafile.Faultf(0, "", "this NACHA file holds payments, not returns or notices of change")
	}
	return reader.file, nil
}

// quote is what the current entry and its addenda repeat of the original.
func (r *returnReader) quote(addenda record) (Quote, error) {
	_, err := addenda.number("original trace number", 7, 21)
	return Quote{
		OriginalTrace: addenda.field(7, 21), CompanyID: r.companyID,
		AccountNumber: r.entry.field(13, 29), Amount: r.amount,
	}, err
}

func (r *returnReader) addReturn(addenda record) error {
	quote, err := r.quote(addenda)
	if err != nil {
		return err
	}
	returned := Return{
		Line: r.entry.line, Quote: quote, Trace: r.entry.field(80, 94),
		Code: strings.ToUpper(addenda.field(4, 6)), Date: r.file.Date, Name: r.entry.field(55, 76),
	}
	if !returnCode.MatchString(returned.Code) {
		return datafile.Faultf(addenda.line, "return code", "%q is not a return code such as R03", addenda.field(4, 6))
	}
	if code := ach.LookupReturnCode(returned.Code); code != nil {
		returned.Reason = code.Reason
	}
	if ach.IsDishonoredReturnCode(returned.Code) || ach.IsContestedReturnCode(returned.Code) {
		r.file.Disputes = append(r.file.Disputes, returned)
	} else {
		r.file.Returns = append(r.file.Returns, returned)
	}
	return nil
}

var returnCode = regexp.MustCompile(`^R\w\w$`)

// Quote is what a return or a notice of change repeats of the entry that it answers.
type Quote struct {
	OriginalTrace string
	CompanyID     string
	AccountNumber string
	Amount        domain.Amount // money back in is positive
}
