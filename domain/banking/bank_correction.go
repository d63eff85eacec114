package banking

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/statement"
)

// CodeCorrectsMatched refuses a file that takes back a line on which the books rest.
var CodeCorrectsMatched = domain.Code{Name: "CorrectionOfMatchedLine", Class: domain.AgainstRule}

// LineCorrected is the status of a line that the bank took back. It does not count, and is not shown.
const LineCorrected LineStatus = "CORRECTED"

// LinesMeantBy picks, from the lines that have its id or its day, those that a
// correction is about. Banks reuse ids, so of those it is the nearest in date.
func LinesMeantBy(c statement.BankCorrection, lines []BankLine) []BankLine {
	if c.BankID == "" || len(lines) == 0 {
		return lines
	}
	distance := func(line BankLine) int { return max(line.Date.DaysSince(c.Date), c.Date.DaysSince(line.Date)) }
	return []BankLine{slices.MinFunc(lines, func(a, b BankLine) int { return cmp.Compare(distance(a), distance(b)) })}
}

// Correct notes the lines that a file's corrections mean, except those that the file repeats as they are.
func (o *Overlap) Correct(meant []BankLine) error {
	spared := map[domain.ID]bool{}
	for _, id := range o.Repeats {
		spared[id] = true
	}
	taken := 0
	for _, line := range meant {
		if spared[line.ID] {
			continue
		}
		spared[line.ID] = true
		if line.MatchID.IsZero() && line.ReopenedOn != "" {
			o.Warnings = append(o.Warnings, ImportWarning{Code: "CORRECTED_LINE_KEPT", Message: fmt.Sprintf(
				"the bank takes back %s, which stays because the reconciliation of a closed period needs it; "+
					"unless you already have, add its opposite and book both to one account", line.name())})
			continue
		}
		if err := line.checkCorrectable(); err != nil {
			return err
		}
		if line.Status != LineCorrected {
			taken++
		}
		o.Corrected = append(o.Corrected, line.ID)
	}
	if taken > 0 {
		message := fmt.Sprintf("earlier lines that the bank took back, and that no longer count: %d", taken)
		o.Warnings = append(o.Warnings, ImportWarning{Code: "LINES_CORRECTED", Message: message})
	}
	return nil
}

const nothingCorrected = "NOTHING_CORRECTED"

// WarnOfUnmet names the corrections that found no line, neither in their file nor in the account.
func (o *Overlap) WarnOfUnmet(unmet []statement.BankCorrection) {
	if len(unmet) == 0 {
		return
	}
	names := listFirst(unmet, func(c statement.BankCorrection) string {
		if c.BankID == "" {
			return fmt.Sprintf("line %d, for the lines of %s", c.SourceLine, c.Date)
		}
		return fmt.Sprintf("line %d, for the bank's id %.40q", c.SourceLine, c.BankID)
	})
	o.Warnings = append(o.Warnings, ImportWarning{Code: nothingCorrected, Message: fmt.Sprintf(
		"corrections that found nothing to take back: %d (%s); what they correct still counts if it comes later, "+
			"or came in another format; import the bank's original file in this format, and then this one again",
		len(unmet), names)})
}

// CorrectedAll reports whether each of an import's corrections found its line.
func (i BankImport) CorrectedAll() bool {
	return !slices.ContainsFunc(i.Warnings, func(w ImportWarning) bool { return w.Code == nothingCorrected })
}

func (l BankLine) name() string {
	return fmt.Sprintf("the line of %s on %s (%.60q)",
		l.Currency.Of(l.Amount), l.Date, cmp.Or(l.Description, l.Reference))
}

func (l BankLine) checkCorrectable() error {
	switch {
	case !l.MatchID.IsZero():
		return domain.Refuse(CodeCorrectsMatched,
			"the bank corrects %s, which is matched or booked; undo that, and import again", l.name()).HeldBy(l.ID)
	case l.ReopenedOn != "":
		return domain.Refuse(CodeCorrectsMatched,
			"the bank corrects %s, which changed during the import; import again", l.name()).HeldBy(l.ID)
	}
	return nil
}

// CorrectLines takes back lines for an import that is about to be published.
func CorrectLines(b *domain.Book, staged *BankImport, lines []BankLine) error {
	for _, line := range lines {
		if err := line.checkCorrectable(); err != nil {
			return err
		}
		line.Status = LineCorrected
		line.Advice = Advice{}
		staged.Corrected = append(staged.Corrected, line.ID)
		b.Save(line)
	}
	return nil
}

// RestoreLines brings back the lines that a withdrawn import took, unless one that still stands took them too.
func RestoreLines(b *domain.Book, lines []BankLine, standing []BankImport) {
	taken := map[domain.ID]bool{}
	for _, other := range standing {
		for _, id := range other.Corrected {
			taken[id] = true
		}
	}
	for _, line := range lines {
		if line.Status == LineCorrected && !taken[line.ID] {
			line.Status = LineUnmatched
			b.Save(line)
		}
	}
}
