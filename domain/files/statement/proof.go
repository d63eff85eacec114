package statement

import (
	"errors"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// A table is proved or asked about. Where a reading meets something that it
// does not understand, it stops with a doubt. The table is then read again
// under each answer, and only what the balances cannot decide goes to a person.

// doubt is a question that a table's balances may answer.
type doubt struct{ question *datafile.Fault }

func (d doubt) Error() string { return d.question.Error() }

// reading is what came of reading a table under one layout.
type reading struct {
	file File
	err  error
	// checked counts the balances that were held against the lines, and broken says that one did not tie.
	checked int
	broken  bool
	// suspects are other answers that could explain a broken balance.
	suspects []*datafile.Fault
	// unproved is the question that the balances leave open, unless one of those does.
	unproved *datafile.Fault
	// direction is the question of which way an account's amounts go. It waits until all else is settled.
	direction *datafile.Fault
}

func (r reading) isProved() bool {
	return r.err == nil && !r.broken && r.checked > 0 && r.unproved == nil
}

// waits reports whether it ended in a question that every other reading would meet too.
func (r reading) waits() bool {
	fault := datafile.AsFault(r.err)
	return fault != nil && (fault.Option == "date_order" || fault.Option == "currency")
}

func (r reading) isRuledOut() bool {
	_, doubted := errors.AsType[doubt](r.err)
	return r.broken || r.err != nil && !doubted && !r.waits()
}

func (r reading) agreesWith(other reading) bool {
	return r.err == nil && other.err == nil &&
		slices.EqualFunc(r.file.Statements, other.file.Statements, func(a, b Statement) bool {
			return slices.EqualFunc(a.Lines, b.Lines, func(a, b Line) bool {
				return a.Date == b.Date && a.Amount == b.Amount && a.Currency == b.Currency
			})
		})
}

// Trials may read a table a few times, and then some more bytes, which allows a small one 250 trials.
const (
	freeTrials    = 3
	trialBytes    = 25_000_000
	leastPerTrial = 100_000
)

// prover reads one table under as many layouts as it takes.
type prover struct {
	*reader
	grid      *table.Table
	contents  contents
	bytesLeft int
}

func (r *reader) readTable(data []byte) error {
	grid, layout, err := r.openTable(data)
	if err != nil {
		return err
	}
	p := prover{reader: r, grid: grid, contents: contentsOf(grid), bytesLeft: freeTrials*grid.Size() + trialBytes}
	found := p.prove(layout)
	if datafile.AsFault(found.err) != nil && layout.DecimalMark != r.Layout.DecimalMark {
		// A spreadsheet may have saved the same export with the other mark.
		layout.DecimalMark = r.Layout.DecimalMark
		found = p.prove(layout)
	}
	if found.err == nil && found.direction != nil {
		return found.direction
	}
	found.file.Format = r.file.Format
	r.file = found.file
	return found.err
}

// prove reads the table in the one way that it allows, or ends in a question.
func (p *prover) prove(layout Layout) reading {
	first := p.read(layout)
	found, decided := p.settle(layout, first)
	if !decided || found.isRuledOut() {
		found = first
	}
	if d, doubted := errors.AsType[doubt](found.err); doubted {
		return reading{err: d.question}
	}
	for _, suspect := range found.suspects {
		other, _ := p.try(layout, suspect.Option, suspect.Choices[0])
		d, doubted := errors.AsType[doubt](other.err)
		switch {
		case doubted && !other.broken && suspect.Option == directionRole.option():
			return reading{err: d.question}
		case suspect.Option == accountRole.option() && other.checked < len(other.file.Statements)-1:
			// Any column that gives most rows an account of their own leaves no balance to break.
		case other.isProved() && suspect.Option == accountRole.option() &&
			!slices.ContainsFunc(other.file.Statements, func(s Statement) bool { return p.isWanted(s.Account) }):
			// A row that is missing would also part the rest into runs that tie.
			return reading{err: suspect}
		case other.isProved():
			return other
		}
	}
	if found.unproved != nil {
		return reading{err: found.unproved}
	}
	return found
}

// settle puts a reading's doubt to the balances. It reports false if there are none to ask.
func (p *prover) settle(layout Layout, first reading) (_ reading, decided bool) {
	d, doubted := errors.AsType[doubt](first.err)
	if !doubted || first.broken {
		return first, first.err != nil || first.checked > 0
	}
	standing := reading{broken: true}
	for _, choice := range d.question.Choices {
		other, decided := p.try(layout, d.question.Option, choice)
		switch {
		case !decided:
			return first, false
		case other.isRuledOut():
		case other.waits():
			return other, true
		case standing.isRuledOut():
			standing = other
		case !standing.agreesWith(other):
			return first, true
		case strings.HasPrefix(d.question.Option, "columns."):
			// Either column reads this file alike, so the next file must not rely on the choice.
			standing.file.Layout.Set(d.question.Option, "")
		}
	}
	return standing, true
}

func (p *prover) try(layout Layout, option, answer string) (_ reading, decided bool) {
	p.bytesLeft -= max(p.grid.Size(), leastPerTrial)
	if p.bytesLeft < 0 {
		return reading{}, false
	}
	layout.Set(option, answer)
	return p.settle(layout, p.read(layout))
}

// read reads the table once. Where spending is positive the balance is mostly
// what we owe, but it may be what we have.
func (p *prover) read(layout Layout) reading {
	owing := p.newTableReader(layout, true)
	found := owing.read()
	if found.broken && owing.positiveIsOut() {
		if other := p.newTableReader(layout, false).read(); !other.broken {
			return other
		}
	}
	return found
}
