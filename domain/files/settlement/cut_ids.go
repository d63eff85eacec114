package settlement

import (
	"regexp"
	"strings"

	"github.com/contraledger/contra/domain/files/datafile"
)

const (
	// keptDigits is how many digits of a number a spreadsheet keeps. It writes the rest as zeros.
	keptDigits = 15
	// sureOfCut is how many long ids must all end in zero before chance, at one in a million, is ruled out.
	sureOfCut = 6
)

var longNumber = regexp.MustCompile(`^\d{16,}$`)

// cut gives an id as a spreadsheet would save it.
func cut(id string) string {
	if !longNumber.MatchString(id) {
		return id
	}
	return id[:keptDigits] + strings.Repeat("0", len(id)-keptDigits)
}

// findCutIDs reports whether a spreadsheet may have cut the rows' ids, and refuses them if it surely has.
func findCutIDs(rows []Row) (mayBeCut bool, _ error) {
	long := map[string]bool{}
	for _, row := range rows {
		for _, id := range []string{row.SaleReference, row.Reference} {
			if id != cut(id) {
				return false, nil
			}
			if longNumber.MatchString(id) {
				long[id] = true
			}
		}
	}
	if len(long) >= sureOfCut {
		return true, refuseCut(0)
	}
	return len(long) > 0, nil
}

// HasLongID reports whether the row has an id that a spreadsheet cannot keep.
func (r Row) HasLongID() bool {
	return longNumber.MatchString(r.SaleReference) || longNumber.MatchString(r.Reference)
}

// CheckNotCutFrom refuses a row that is another, but for the digits that a spreadsheet drops.
func (r Row) CheckNotCutFrom(whole Row) error {
	differs := r.SaleReference != whole.SaleReference || r.Reference != whole.Reference
	if differs && r.Gross == whole.Gross && r.SaleReference == cut(whole.SaleReference) &&
		r.Reference == cut(whole.Reference) {
		return refuseCut(r.Line)
	}
	return nil
}

func refuseCut(line int) error {
	return datafile.Faultf(line, "", "a spreadsheet has cut the file's ids to %d digits, and written the rest as 0; "+
		"import the file as the processor wrote it", keptDigits)
}
