package statement

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

// fullBAI2Line is the usual record length, at which text is cut in mid-word.
const fullBAI2Line = 80

var (
	bai2Start = regexp.MustCompile(`^(01|02|03|16|49|88|98|99),`)
	// Text may hold slashes, so one ends it only before a plain record start.
	bai2TextEnd = regexp.MustCompile(`/\s*(16,\d{3},|49,[+-]?\d+,\d+\s*/|88,)`)
	// bai2Stray is a transaction whose record code is damaged or lost.
	bai2Stray = regexp.MustCompile(`^(\w{0,3},)?\d{3},\d+,\w?,`)
)

// bai2Record is a record with its continuations, read field by field.
type bai2Record struct {
	line int
	code string
	// pieces hold what is not yet read of each physical record.
	pieces []bai2Piece
	// size is the bytes of those records.
	size int
	// err is the first fault among the fields read.
	err error
}

type bai2Piece struct {
	text   string
	closed bool
	// cut pieces run straight on into the next.
	cut bool
}

// eachBAI2Record visits a file's records. A line may hold several, and a
// transaction's text may run over several lines.
func eachBAI2Record(text string, visit func(*bai2Record) error) error {
	var record *bai2Record
	for number, line := range datafile.Lines(text) {
		full := len(strings.TrimSpace(line)) == fullBAI2Line
		for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
			switch start := bai2Start.FindString(line); {
			case start == "88," && record != nil:
				line = line[len(start):]
			case start != "":
				if record != nil {
					if err := visit(record); err != nil {
						return err
					}
				}
				record, line = &bai2Record{line: number, code: start[:2]}, line[len(start):]
			case record == nil || record.code != "16" || record.pieces[len(record.pieces)-1].closed ||
				bai2Stray.MatchString(line):
				return datafile.Faultf(number, "record code", "%.40q does not start a BAI2 record", line)
			}
			line = record.addPiece(line, full)
			if record.size > datafile.MaxPiece {
				return datafile.TooLong(record.line, "the record")
			}
		}
	}
	if record == nil {
		return nil
	}
	return visit(record)
}

func (r *bai2Record) addPiece(line string, full bool) (rest string) {
	text, rest, closed := strings.Cut(line, "/")
	if r.code == "16" {
		text, closed = strings.CutSuffix(line, "/")
		rest = ""
		if end := bai2TextEnd.FindStringIndex(line); end != nil {
			text, rest, closed = line[:end[0]], line[end[0]+1:], true
		}
	}
	r.size += len("88,") + len(text)
	r.pieces = append(r.pieces, bai2Piece{text, closed, full && !closed})
	return rest
}

// field reads the next field. Those left off the end are empty.
func (r *bai2Record) field() string {
	if len(r.pieces) == 0 {
		return ""
	}
	field, rest, more := strings.Cut(r.pieces[0].text, ",")
	r.pieces[0].text = rest
	if !more || rest == "" && !r.pieces[0].closed {
		r.pieces = r.pieces[1:]
	}
	return strings.TrimSpace(field)
}

// text reads all that is left, commas included.
func (r *bai2Record) text() string {
	var text strings.Builder
	for _, piece := range r.pieces {
		text.WriteString(piece.text)
		if !piece.cut {
			text.WriteByte(' ')
		}
	}
	return strings.Trim(text.String(), ", ")
}

// number reads a whole number, and reports whether the field held one.
func (r *bai2Record) number(name string) (domain.Amount, bool) {
	text := r.field()
	if text == "" {
		return 0, false
	}
	number, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		r.fail(name, "%.40q is not a whole number", text)
	}
	return domain.Amount(number), true
}

func (r *bai2Record) amount() (domain.Amount, bool) {
	amount, given := r.number("amount")
	if amount > domain.MaxAmount || amount < -domain.MaxAmount {
		r.fail("amount", "%d is beyond the limit of %d minor units", amount, domain.MaxAmount)
	}
	return amount, given
}

// skipFunds passes a funds type and the availability fields that it brings.
func (r *bai2Record) skipFunds() {
	switch kind := strings.ToUpper(r.field()); kind {
	case "", "Z", "0", "1", "2":
	case "V":
		r.skip(2)
	case "S":
		r.skip(3)
	case "D":
		pairs, _ := r.number("distributions")
		r.skip(2 * int(pairs))
	default:
		r.fail("funds type", "%.40q is not a BAI2 funds type", kind)
	}
}

func (r *bai2Record) skip(fields int) {
	for ; fields > 0 && len(r.pieces) > 0; fields-- {
		r.field()
	}
}

func (r *bai2Record) fail(field, format string, args ...any) {
	if r.err == nil {
		r.err = datafile.Faultf(r.line, field, format, args...)
	}
}
