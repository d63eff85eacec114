package statement

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

const maxCorrections = 10_000

// applyCorrections drops the lines that the file itself takes back. Its
// corrections stay, since an earlier file may have brought the same lines.
func (r *reader) applyCorrections() error {
	type key struct {
		account, bankID string
		day             domain.Date
	}
	count := 0
	unused := map[key]int{}     // corrections of one line that have not yet met it
	replacedAt := map[key]int{} // the last statement that replaces a day
	for i, s := range r.file.Statements {
		for _, c := range s.Corrections {
			count++
			if c.BankID == "" {
				replacedAt[key{account: s.Account, day: c.Date}] = i
			} else {
				unused[key{account: s.Account, bankID: c.BankID}]++
			}
		}
	}
	met := map[key]bool{}
	if count == 0 {
		return nil
	}
	if count > maxCorrections {
		return datafile.TooLarge(0, "the file", "10,000 corrections")
	}
	for i := range r.file.Statements {
		s := &r.file.Statements[i]
		isReplaced := func(day domain.Date) bool { return i < replacedAt[key{account: s.Account, day: day}] }
		if s.Closing != nil && isReplaced(s.Closing.Date) {
			s.Opening, s.Closing = nil, nil
		}
		s.Lines = slices.DeleteFunc(s.Lines, func(line Line) bool {
			own := key{account: s.Account, bankID: line.BankID}
			if unused[own] > 0 && line.corrects != line.BankID {
				unused[own]--
				met[own] = true
				return true
			}
			if isReplaced(line.Date) {
				met[key{account: s.Account, day: line.Date}] = true
			}
			return isReplaced(line.Date)
		})
	}
	for _, s := range r.file.Statements {
		for i, c := range s.Corrections {
			s.Corrections[i].MetInFile = met[key{account: s.Account, bankID: c.BankID}] ||
				c.BankID == "" && met[key{account: s.Account, day: c.Date}]
		}
	}
	r.warn(Correction, "", nil, "corrections by which the bank takes back what it reported earlier: %d", count)
	return nil
}

// BankCorrection takes back what a bank reported: the line with an id, or with none, all lines of a day.
type BankCorrection struct {
	BankID     string
	Date       domain.Date
	SourceLine int
	// MetInFile says that the file itself had what is taken back.
	MetInFile bool
}
