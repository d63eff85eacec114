package reports

import (
	"bufio"
	"fmt"
	"strings"
	"unicode"

	"github.com/mattn/go-runewidth"
)

const (
	// rowsMeasured is how many rows set the columns' widths before any is written.
	rowsMeasured = 2000
	widestText   = 56 // room for a kind of document and its id
)

func (r *Report) writeTerminal(out *bufio.Writer) error {
	fmt.Fprintf(out, "%s: %s\n%s, in %s, through entry %d\n", oneLine(r.Business), r.Definition.Title, r.Period(),
		r.Currency, r.ThroughEntry)
	if tag := r.TagNote(); tag != "" {
		fmt.Fprintf(out, "Tag %s\n", oneLine(tag))
	}
	for _, table := range r.Tables {
		fmt.Fprintln(out)
		if len(r.Tables) > 1 {
			fmt.Fprintln(out, table.Title)
		}
		a := &aligner{out: out, columns: table.Columns, widths: make([]int, len(table.Columns))}
		a.hold(table.header())
		a.held = append(a.held, nil)
		err := table.Rows(func(row Row) error {
			a.hold(row)
			if len(a.held) < rowsMeasured {
				return nil
			}
			return a.flush()
		})
		if err != nil {
			return err
		}
		if err := a.flush(); err != nil {
			return err
		}
	}
	return nil
}

// aligner holds rows back until it knows how wide their columns are.
type aligner struct {
	out     *bufio.Writer
	columns []Column
	widths  []int
	held    [][]string // nil is a rule
}

func (a *aligner) hold(row Row) {
	texts := make([]string, len(a.columns))
	for i, cell := range row.Cells {
		texts[i] = cell.String()
		if cell.Kind == TextCell {
			texts[i] = runewidth.Truncate(oneLine(cell.Text), widestText, "…")
		}
		if i == 0 {
			texts[i] = strings.Repeat("  ", row.Depth) + texts[i]
		}
		a.widths[i] = max(a.widths[i], runewidth.StringWidth(texts[i]))
	}
	if row.Role == TotalRow && len(a.held) > 0 && a.held[len(a.held)-1] != nil {
		a.held = append(a.held, nil)
	}
	a.held = append(a.held, texts)
}

func (a *aligner) flush() error {
	for _, texts := range a.held {
		var line strings.Builder
		for i, column := range a.columns {
			switch {
			case texts == nil:
				line.WriteString(strings.Repeat("-", a.widths[i]))
			case column.Kind.IsFigure():
				line.WriteString(runewidth.FillLeft(texts[i], a.widths[i]))
			default:
				line.WriteString(runewidth.FillRight(texts[i], a.widths[i]))
			}
			line.WriteString("  ")
		}
		if _, err := fmt.Fprintln(a.out, strings.TrimRight(line.String(), " ")); err != nil {
			return err
		}
	}
	a.held = a.held[:0]
	return nil
}

// oneLine turns line breaks, and whatever could steer a terminal, into single spaces.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)
	}), " ")
}
