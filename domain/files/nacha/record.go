package nacha

import (
	"cmp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/moov-io/ach"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

// record is one record, padded to its full width.
type record struct {
	line    int
	letters [ach.RecordLength]rune
}

func cutRecord(line int, text string) (r record, rest string) {
	r.line = line
	for i := range r.letters {
		letter, size := utf8.DecodeRuneInString(text)
		r.letters[i] = max(letter, ' ')
		text = text[size:]
		if size == 0 {
			r.letters[i] = ' '
		}
	}
	return r, text
}

func (r record) text() string { return string(r.letters[:]) }

// field is the text between two positions, counted from 1 as the rules do.
func (r record) field(first, last int) string {
	return strings.TrimSpace(string(r.letters[first-1 : last]))
}

// number reads a numeric field. The library would read a damaged one as zero.
func (r record) number(name string, first, last int) (domain.Amount, error) {
	text := string(r.letters[first-1 : last])
	number, err := strconv.ParseUint(text, 10, 63)
	if err != nil {
		return 0, datafile.Faultf(r.line, name, "%q is not a number", text)
	}
	return domain.Amount(number), nil
}

// totals are what a control record states.
type totals struct{ debits, credits domain.Amount }

// returnReader walks a file's records. ach.Reader would refuse a whole file
// for rules that bind its sender and have no bearing on a return.
type returnReader struct {
	file         ReturnFile
	companyID    string
	batch, whole totals
	// entry awaits its addenda while its line is set.
	entry  record
	amount domain.Amount
	closed bool
}

func (r *returnReader) read(next record) error {
	kind := next.letters[0]
	if r.closed && kind != '1' {
		if strings.Trim(next.text(), "9 ") == "" {
			return nil
		}
		return datafile.Faultf(next.line, "", "this record stands after the end of the file")
	}
	if kind != '7' && r.entry.line > 0 {
		r.entry.line = 0
		r.file.Others++
	}
	switch kind {
	case '1':
		return r.readHeader(next)
	case '5':
		r.companyID = next.field(41, 50)
	case '6':
		return r.readEntry(next)
	case '7':
		return r.readAddenda(next)
	case '8':
		return r.batch.close(next, 21)
	case '9':
		r.closed = true
		return r.whole.close(next, 32)
	default:
		return datafile.Faultf(next.line, "record type", "%q is not a NACHA record type", kind)
	}
	return nil
}

func (r *returnReader) readHeader(header record) (err error) {
	r.closed = false
	r.file.Date, err = domain.ParseDate("20" + header.field(24, 25) + "-" + header.field(26, 27) + "-" +
		header.field(28, 29))
	if err != nil {
		return datafile.Faultf(header.line, "file creation date", "%q is not a real date", header.field(24, 29))
	}
	return nil
}

func (r *returnReader) readEntry(entry record) error {
	code, codeErr := entry.number("transaction code", 2, 3)
	amount, err := entry.number("amount", 30, 39)
	r.entry, r.amount = entry, amount
	// Codes that end in 5 to 9 are debits.
	if code%10 < 5 {
		r.batch.credits += amount
		r.whole.credits += amount
	} else {
		r.batch.debits += amount
		r.whole.debits += amount
		r.amount = -amount
	}
	return cmp.Or(codeErr, err)
}

func (r *returnReader) readAddenda(addenda record) (err error) {
	switch kind := addenda.field(2, 3); {
	case kind != "98" && kind != "99":
		_, err = addenda.number("addenda type", 2, 3)
		return err
	case r.entry.line == 0:
		return datafile.Faultf(addenda.line, "", "this addenda record has no entry of its own")
	case kind == "98":
		err = r.addNotice(addenda)
	default:
		err = r.addReturn(addenda)
	}
	r.entry.line = 0
	return err
}

// close checks the totals against a control record, whose two totals start at a position.
func (t *totals) close(control record, at int) error {
	debits, debitErr := control.number("total debits", at, at+11)
	credits, creditErr := control.number("total credits", at+12, at+23)
	if err := cmp.Or(debitErr, creditErr); err != nil {
		return err
	}
	if *t != (totals{debits, credits}) {
		return datafile.Faultf(control.line, "",
			"the control record states debits of %s and credits of %s, but the entries come to %s and %s",
			domain.USD.Of(debits), domain.USD.Of(credits), domain.USD.Of(t.debits), domain.USD.Of(t.credits))
	}
	*t = totals{}
	return nil
}
