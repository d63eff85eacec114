package bank

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// overlap finds the lines of an account that a file repeats, and those that it takes back.
func (p parsed) overlap(tx *store.Tx, account domain.ID) (domain.Overlap, error) {
	if len(p.corrections) == 0 {
		return p.repeats(tx, account, nil)
	}
	correcting, err := tx.CorrectingImports(account)
	if err != nil {
		return domain.Overlap{}, err
	}
	// A file that comes again must not undo the corrections that followed it.
	if i := slices.IndexFunc(correcting, func(i domain.BankImport) bool { return i.Digest == p.draft.Digest }); i >= 0 {
		overlap, err := p.repeats(tx, account, nil)
		overlap.Corrected = correcting[i].Corrected
		return overlap, err
	}
	var meant []domain.BankLine
	replaced := map[domain.Date]bool{}
	for _, correction := range p.corrections {
		lines, err := tx.LinesUnder(account, correction)
		if err != nil {
			return domain.Overlap{}, err
		}
		meant = append(meant, correction.Meant(lines)...)
		replaced[correction.Date] = replaced[correction.Date] || correction.BankID == ""
	}
	overlap, err := p.repeats(tx, account, replaced)
	if err != nil {
		return overlap, err
	}
	err = overlap.Correct(meant)
	return overlap, err
}

// repeats counts corrected lines as known, so that an old file cannot bring one
// back. Only on a day that the file replaces can the bank report one anew.
func (p parsed) repeats(tx *store.Tx, account domain.ID, replaced map[domain.Date]bool) (domain.Overlap, error) {
	if len(p.lines) == 0 {
		return domain.Overlap{}, nil
	}
	days := store.DateRange{From: p.draft.FirstDate, Through: p.draft.LastDate}
	imports, err := tx.ImportsWithin(account, days)
	if err != nil {
		return domain.Overlap{}, err
	}
	known := domain.NewKnownLines(p.draft, imports)
	err = tx.EachKnownLine(account, days, func(line domain.BankLine) {
		if line.Status != domain.LineCorrected || !replaced[line.Date] {
			known.Add(line)
		}
	})
	if err != nil {
		return domain.Overlap{}, err
	}
	for _, id := range known.Telling() {
		if err := tx.EachSkippedLine(id, days, known.AddSkipped); err != nil {
			return domain.Overlap{}, err
		}
	}
	return known.Compare(p.lines), nil
}

// correct takes back the lines that a file's overlap names, as they are now.
func correct(tx *store.Tx, staged *domain.BankImport, overlap domain.Overlap) error {
	lines, err := tx.AnyBankLines(overlap.Corrected)
	if err != nil {
		return err
	}
	return tx.Book.CorrectLines(staged, lines)
}

// restore brings back what an import that is being withdrawn had taken back.
func restore(tx *store.Tx, withdrawn domain.BankImport) error {
	if len(withdrawn.Corrected) == 0 {
		return nil
	}
	standing, err := tx.CorrectingImports(withdrawn.BankAccountID)
	if err != nil {
		return err
	}
	lines, err := tx.AnyBankLines(withdrawn.Corrected)
	if err != nil {
		return err
	}
	standing = slices.DeleteFunc(standing, func(i domain.BankImport) bool { return i.ID == withdrawn.ID })
	tx.Book.RestoreLines(lines, standing)
	return nil
}
