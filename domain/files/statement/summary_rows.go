package statement

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// longestLabel spares long descriptions the search for a label.
const longestLabel = 60

// noteSummary takes a row that states a balance or a total. "Total" beside a
// date is a payee.
func (t *tableReader) noteSummary(row table.Row, hasAmount bool) bool {
	dated := startsWithDigit(row.Text(t.of[dateRole])) || hasAmount && row.Cell(t.of[dateRole]).IsDate()
	for column, cell := range row.Cells {
		if len(cell.Text) > longestLabel || cell.Text == "" || startsWithDigit(cell.Text) {
			continue
		}
		label := table.Fold(cell.Text)
		// Any words about a balance or a total will do in place of a date.
		leads := !dated && (column == t.of[dateRole] || column == 0 && !isDescriptionHeading(t.table.Header.Text(0)))
		loose := leads && mentionsBalance.MatchString(label)
		switch {
		case openingLabel.MatchString(label), loose && mentionsStart.MatchString(label):
			if t.opening.Line == 0 {
				t.opening = row
			}
		case closingLabel.MatchString(label), loose && mentionsEnd.MatchString(label):
			t.closing = row
		case totalLabel.MatchString(label) && (!dated || mentionsBalance.MatchString(label)), loose:
		case leads && hasAmount && mentionsSum(label) && !slices.ContainsFunc(row.Cells, table.Cell.IsDate):
		default:
			continue
		}
		if dated && hasAmount {
			t.doubtful = append(t.doubtful, row.Line)
		}
		return true
	}
	return false
}

func isSummaryLabel(cell table.Cell) bool {
	label := table.Fold(cell.Text)
	return openingLabel.MatchString(label) || closingLabel.MatchString(label) || totalLabel.MatchString(label)
}

// isSummary reports whether a row speaks of a balance or a total.
func isSummary(row table.Row) bool {
	return slices.ContainsFunc(row.Cells, func(cell table.Cell) bool {
		return isSummaryLabel(cell) || mentionsBalance.MatchString(table.Fold(cell.Text))
	})
}

// footerLabel finds the words of a text such as "Daily balance", "Balance as of 31 March" or "Total fees paid".
var footerLabel = regexp.MustCompile(`(?i)^((?:\pL+ ){0,3}(?:balance|saldo|solde|kontostand|totals?)|` +
	`(?:sub)?totals?(?: \pL+){1,4})(?: (?:as of|as at|at|on|for)\b.*|\PL*)$`)

// weighFooter reports whether a dated row is a total of the lines above it. If it only
// reads like a total or a balance, it may be a payee such as New Balance, so we ask.
func (t *tableReader) weighFooter(a *tableAccount, row table.Row, line Line) (isFooter bool, _ error) {
	if len(line.Description) > longestLabel {
		return false, nil
	}
	label := table.Fold(line.Description)
	sums := []domain.Amount{a.total.Abs(), a.moneyIn, a.moneyIn - a.total}
	isSum := line.Amount != 0 && slices.Contains(sums, line.Amount.Abs())
	isPayee := label == "total" // unless it is a sum
	if isSum && totalLabel.MatchString(label) && (len(a.lines) > 1 || !isPayee) {
		t.doubtful = append(t.doubtful, row.Line)
		return true, nil
	}
	if isPayee && !isSum || !isBlank(row.Text(t.of[balanceRole])) || !mentionsSum(label) {
		return false, nil
	}
	found := footerLabel.FindStringSubmatch(line.Description)
	if found == nil || isPayeeCalledTotal(found[1]) && !isSum && !a.endsWithSum(line.Amount) {
		return false, nil
	}
	means := cmp.Or(t.words.explain(line.Description, booked, notBooked), t.words.explain(found[1], booked, notBooked))
	switch means {
	case "":
		return false, askFooter(row.Line, found[1])
	case notBooked:
		t.doubtful = append(t.doubtful, row.Line)
	}
	return means == notBooked, nil
}

// isPayeeCalledTotal tells "Total Wine" from "Total fees paid", which goes on in a statement's own words.
func isPayeeCalledTotal(label string) bool {
	words := strings.Fields(label)
	isOfStatement := func(word string) bool {
		_, isHeading := headingOf(word)
		return isHeading || isKindOfEntry(word) || namesNothing.MatchString(table.Fold(word))
	}
	return len(words) > 1 && strings.EqualFold(words[0], "total") && !slices.ContainsFunc(words[1:], isOfStatement)
}

// endsWithSum reports whether the latest few lines add up to an amount, in either direction.
func (a *tableAccount) endsWithSum(amount domain.Amount) bool {
	const mostSummed = 200
	var sum domain.Amount
	for i := len(a.lines) - 1; i >= max(0, len(a.lines)-mostSummed); i-- {
		sum += a.lines[i].Amount
		if sum.Abs() == amount.Abs() {
			return true
		}
	}
	return false
}

func mentionsSum(label string) bool {
	return strings.Contains(label, "total") || mentionsBalance.MatchString(label)
}

// weighLastLine asks about an account's last line if it is the sum of several others, unless they are called alike.
func (a *tableAccount) weighLastLine(words vocabulary) error {
	const fewestSummed = 3
	if len(a.lines) <= fewestSummed || len(a.balances) > 0 {
		return nil
	}
	last := a.lines[len(a.lines)-1]
	isLabel := last.Description != "" && !strings.ContainsAny(last.Description, "0123456789")
	isSum := last.Amount != 0 && 2*last.Amount == a.total
	if !isLabel || !isSum || words.explain(last.Description, booked, notBooked) != "" {
		return nil
	}
	for _, line := range a.lines[:len(a.lines)-1] {
		if !strings.HasPrefix(line.Description, last.Description) {
			return askFooter(last.SourceLine, last.Description)
		}
	}
	return nil
}

func askFooter(line int, label string) error {
	fault := datafile.Faultf(line, "", "%.40q may be a total or a balance, which moved no money", label)
	return doubt{askMeaning(fault, label, booked, notBooked)}
}

// isNote tells a remark or a row of units from a transaction that is damaged,
// shifted or all in one cell.
func (t *tableReader) isNote(row table.Row, hasAmount bool) bool {
	filled, figures := 0, false
	for _, cell := range row.Cells {
		if cell.Text != "" {
			filled++
			figures = figures || strings.ContainsAny(cell.Text, "0123456789")
		}
	}
	if !figures {
		return true
	}
	if date := row.Cell(t.of[dateRole]); hasAmount || filled > 2 || date.IsDate() || date.IsNumber() {
		return false
	}
	// Under another separator, a whole row lands in its first cell.
	pieces := strings.FieldsFunc(row.Text(0), func(r rune) bool { return strings.ContainsRune(`,;| "`, r) })
	isDate := func(piece string) bool { return table.Cell{Text: piece}.IsDate() }
	return !slices.ContainsFunc(pieces, isDate) ||
		!startsWithDigit(pieces[0]) && !strings.ContainsAny(row.Text(0), ";|")
}

func startsWithDigit(text string) bool { return text != "" && text[0] >= '0' && text[0] <= '9' }

// statedBalance reads a summary row's last amount, and its date if it has one.
func (t *tableReader) statedBalance(row table.Row, currency domain.Currency, date domain.Date) *Balance {
	if stated, err := t.table.Date(row, t.of[dateRole]); err == nil {
		date = stated
	}
	for column, cell := range slices.Backward(row.Cells) {
		if amount, err := t.balanceIn(row, column, currency); err == nil && !cell.IsDate() &&
			column != t.of[accountRole] {
			if column == t.of[debitRole] && row.Line > t.table.Header.Line {
				amount = -amount.Abs()
			}
			return &Balance{currency.Of(amount), date}
		}
	}
	return nil
}
