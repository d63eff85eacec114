package nacha

import (
	"regexp"
	"strings"

	"github.com/moov-io/ach"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/datafile"
)

// ReturnFile is what a bank sends back.
type ReturnFile struct {
	// Date is the day on which the file was made.
	Date    domain.Date
	Returns []Return
	// Disputes are dishonoured and contested returns. They are about an earlier
	// return, so they must not mark a payment as returned.
	Disputes []Return
	Notices  []Notice
	// Others counts the ordinary entries, which are none of the above.
	Others int
}

// Return is an entry that came back.
type Return struct {
	Line int
	// OriginalTrace is the trace number under which the entry was sent.
	OriginalTrace string
	// Trace is the return's own, which a statement may show.
	Trace string
	// Amount is positive for a returned credit, which is money back in, and
	// negative for a returned debit.
	Amount domain.Amount
	// Code is such as R03. Reason words it, and is empty for an unknown code.
	Code, Reason string
	// Date is the file's: a return's own effective date is often junk.
	Date      domain.Date
	CompanyID string
	Name      string
	Reference string
}

// Notice is a notice of change. It moves no money.
type Notice struct {
	Line          int
	OriginalTrace string
	// Code is such as C01. Reason words it, and is empty for an unknown code.
	Code, Reason string
	Name         string
	// CorrectedData is the correction as written. It may hold an account number.
	CorrectedData string
	// These are the parts of the correction, where the code has them.
	RoutingNumber, AccountNumber string
	TransactionCode              int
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

func (r *returnReader) addReturn(addenda record) error {
	parsed := ach.NewAddenda99()
	parsed.Parse(addenda.text())
	if _, err := addenda.number("original trace number", 7, 21); err != nil {
		return err
	}
	returned := Return{
		Line: r.entry.line, OriginalTrace: addenda.field(7, 21), Trace: r.entry.field(80, 94),
		Amount: r.amount, Code: strings.ToUpper(parsed.ReturnCode), Date: r.file.Date, CompanyID: r.companyID,
		Name: r.entry.field(55, 76), Reference: r.entry.field(40, 54),
	}
	if !returnCode.MatchString(returned.Code) {
		return datafile.Faultf(addenda.line, "return code", "%q is not a return code such as R03", parsed.ReturnCode)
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

func (r *returnReader) addNotice(addenda record) error {
	parsed := ach.NewAddenda98()
	parsed.Parse(addenda.text())
	if _, err := addenda.number("original trace number", 7, 21); err != nil {
		return err
	}
	notice := Notice{
		Line: r.entry.line, OriginalTrace: addenda.field(7, 21), Code: parsed.ChangeCode,
		Name: r.entry.field(55, 76), CorrectedData: parsed.CorrectedData,
	}
	if code := ach.LookupChangeCode(notice.Code); code != nil {
		notice.Reason = code.Reason
	}
	if corrected := parsed.ParseCorrectedData(); corrected != nil {
		notice.RoutingNumber, notice.AccountNumber = corrected.RoutingNumber, corrected.AccountNumber
		notice.TransactionCode = corrected.TransactionCode
	}
	r.file.Notices = append(r.file.Notices, notice)
	return nil
}
