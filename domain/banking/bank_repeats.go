package banking

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/files/statement"
)

// likeness is equal for lines that read the same. It leaves out the bank's id,
// which banks repeat, reuse and change between exports.
func (t BankTransaction) likeness() domain.Hash {
	texts := []string{
		string(t.Date), t.cheque(), plainText(t.Reference), plainText(t.Description), plainText(t.Counterparty),
	}
	return sha256.Sum256(domain.HashInput(nil).Numbers(int64(t.Amount)).Texts(texts...))
}

// plainText drops case and spacing, and the accented letters and marks that differ with a Western encoding.
func plainText(text string) string {
	text = strings.Map(func(r rune) rune {
		if r >= 0x80 && r < 0x300 || r >= 0x2000 && r < 0x2200 {
			return -1
		}
		return r
	}, text)
	return strings.ToUpper(strings.Join(strings.Fields(text), " "))
}

func (t BankTransaction) cheque() string { return strings.TrimLeft(t.ChequeNumber, "0") }

// statedCheque is the line's cheque number, from its own field or else from a text such as "CHECK 5001".
func (t BankTransaction) statedCheque() string {
	numbers := matching.ChequesOf(matching.Line{Description: t.Description, References: []string{t.Reference}})
	if t.cheque() != "" || len(numbers) == 0 {
		return t.cheque()
	}
	return numbers[0]
}

// figures is what every format says alike of a line, if it says it at all.
type figures struct {
	date              domain.Date
	amount            domain.Amount
	cheque, reference string
}

func (t BankTransaction) figures() figures {
	return figures{t.Date, t.Amount, t.statedCheque(), plainText(t.Reference)}
}

// lasting is what stays of a line when its text is edited: its reference, or else the first number in its text.
func (t BankTransaction) lasting() figures {
	kept := figures{date: t.Date, amount: t.Amount, reference: cmp.Or(t.cheque(), plainText(t.Reference))}
	for word := range strings.FieldsSeq(t.Description) {
		if kept.reference == "" && strings.ContainsAny(word, "0123456789") {
			kept.reference = plainText(word)
		}
	}
	return kept
}

type knownLine struct {
	id domain.ID
	figures
	// editable holds what lasts of a line that a table of the new file's layout has held.
	editable *figures
	// readings are how imports have worded it.
	readings []domain.Hash
	// inShape says that one of them had the new file's shape, so the file would word it the same.
	inShape bool
	// adjoins says that an import holds it whose balances lead up to the file's, or on from them.
	adjoins bool
}

// KnownLines is what an account already has of the days of a file.
type KnownLines struct {
	file      BankImport
	imports   map[domain.ID]BankImport
	adjoining map[domain.ID]bool
	lines     []*knownLine
	byID      map[domain.ID]*knownLine
}

// NewKnownLines starts from the account's imports that share a day with a file, withdrawn ones included.
func NewKnownLines(file BankImport, imports []BankImport) *KnownLines {
	k := &KnownLines{
		file: file, imports: map[domain.ID]BankImport{}, adjoining: map[domain.ID]bool{},
		byID: map[domain.ID]*knownLine{},
	}
	for _, earlier := range imports {
		k.imports[earlier.ID] = earlier
	}
	if file.HasOpening {
		k.follow(imports, true)
		k.follow(imports, false)
	}
	return k
}

// follow notes the imports that end where the file starts, those that end where
// they start, and so on; or else the same forward from the file's end.
func (k *KnownLines) follow(imports []BankImport, backward bool) {
	start := k.file.ClosingBalance
	if backward {
		start = k.file.OpeningBalance
	}
	var chain []domain.ID
	for balances := []domain.Amount{start}; len(balances) > 0; balances = balances[1:] {
		for _, other := range imports {
			near, far := other.OpeningBalance, other.ClosingBalance
			follows := other.HasOpening && other.FirstDate >= k.file.LastDate
			if backward {
				near, far = far, near
				follows = other.ClosingDate != "" && other.LastDate <= k.file.FirstDate
			}
			if !follows || near != balances[0] || other.Status != ImportPublished || slices.Contains(chain, other.ID) {
				continue
			}
			if other.HasOpening && far == start {
				return // the balance came back to where it was, so the file may as well start over
			}
			chain = append(chain, other.ID)
			if other.HasOpening {
				balances = append(balances, far)
			}
		}
	}
	for _, id := range chain {
		k.adjoining[id] = true
	}
}

// RelevantImports lists the imports whose skipped lines bear on the file.
func (k *KnownLines) RelevantImports() (ids []domain.ID) {
	mixed := false
	for _, other := range k.imports {
		mixed = mixed || other.Shape != k.file.Shape
	}
	for id, other := range k.imports {
		bears := k.adjoining[id] || mixed && other.Shape == k.file.Shape
		if bears && other.Status == ImportPublished && other.Skipped > 0 {
			ids = append(ids, id)
		}
	}
	return ids
}

// Add notes one more line.
func (k *KnownLines) Add(line BankLine) {
	known := &knownLine{id: line.ID, figures: line.figures()}
	k.lines = append(k.lines, known)
	k.byID[line.ID] = known
	k.note(known, line.ImportID, line.BankTransaction)
}

// AddSkipped notes how a later import worded a line that Add has noted.
func (k *KnownLines) AddSkipped(skipped SkippedLine) {
	if known := k.byID[skipped.LineID]; known != nil && skipped.ForcedLineID.IsZero() {
		k.note(known, skipped.ImportID, skipped.BankTransaction)
	}
}

func (k *KnownLines) note(known *knownLine, imported domain.ID, worded BankTransaction) {
	if likeness := worded.likeness(); !slices.Contains(known.readings, likeness) {
		known.readings = append(known.readings, likeness)
	}
	if k.imports[imported].Shape == k.file.Shape {
		known.inShape = true
		if format := statement.Format(k.file.Format); format == statement.CSV || format == statement.XLSX {
			known.editable = new(worded.lasting())
		}
	}
	known.adjoins = known.adjoins || k.adjoining[imported]
}

// Overlap is how a file bears on the lines that an account has.
type Overlap struct {
	// Repeats gives the known line that each line of the file repeats, or no id.
	Repeats []domain.ID
	// Corrected lists the known lines that the file takes back.
	Corrected []domain.ID
	Warnings  []ImportWarning
}

// Compare finds a file's repeats. Each known line excuses one line, so twins in a file stay two lines.
func (k *KnownLines) Compare(file []BankTransaction) Overlap {
	found := pairUp(k.lines, file)
	var twice domain.Amount
	for i, id := range found.repeats {
		if !id.IsZero() && k.byID[id].adjoins {
			twice += file[i].Amount
		}
	}
	// Lines that cancel out could be in both files and leave the balances as they are.
	if twice != 0 {
		found = pairUp(slices.DeleteFunc(slices.Clone(k.lines), func(l *knownLine) bool { return l.adjoins }), file)
	}
	overlap := Overlap{Repeats: found.repeats}
	if len(found.likely) > 0 {
		overlap.Warnings = []ImportWarning{found.warning()}
	}
	return overlap
}

// warning names the first lines that were paired by their figures alone.
func (p pairing) warning() ImportWarning {
	return ImportWarning{Code: "LIKELY_REPEAT", Message: fmt.Sprintf(
		"lines skipped because an earlier import has the same date and amount in other words: %d (%s); "+
			"if any are new, force them in from this import's skipped lines",
		len(p.likely), listFirst(p.likely, BankTransaction.label))}
}

func (t BankTransaction) label() string {
	return fmt.Sprintf("%s %.40q", t.Date, cmp.Or(t.Description, t.Reference))
}

// listFirst names the first few things for a warning.
func listFirst[T any](things []T, name func(T) string) string {
	const mostNamed = 5
	var names []string
	for _, thing := range things[:min(len(things), mostNamed)] {
		names = append(names, name(thing))
	}
	if len(things) > mostNamed {
		names = append(names, "and more")
	}
	return strings.Join(names, ", ")
}

// CheckReadAlike refuses a file that was imported before, if it now gives new lines in place of some that it gave.
func (o Overlap) CheckReadAlike(earlier []BankImport) error {
	repeated := 0
	for _, id := range o.Repeats {
		if !id.IsZero() {
			repeated++
		}
	}
	differing := slices.DeleteFunc(slices.Clone(earlier), func(i BankImport) bool {
		return repeated >= i.Imported+i.Skipped
	})
	if repeated == len(o.Repeats) || len(differing) == 0 {
		return nil
	}
	return domain.Refuse(CodeImportedOtherwise,
		"this file was read differently before, so its lines would count twice; withdraw import %s, and try again",
		listFirst(differing, func(i BankImport) string { return i.ID.String() })).HeldBy(differing[0].ID)
}

// pairing gives lines of a file the known lines that they repeat.
type pairing struct {
	file    []BankTransaction
	repeats []domain.ID
	taken   map[domain.ID]bool
	// likely lists the paired lines that do not read the same.
	likely []BankTransaction
}

func pairUp(known []*knownLine, file []BankTransaction) pairing {
	p := pairing{file: file, repeats: make([]domain.ID, len(file)), taken: map[domain.ID]bool{}}
	byLikeness := map[domain.Hash][]domain.ID{}
	for _, line := range known {
		for _, reading := range line.readings {
			byLikeness[reading] = append(byLikeness[reading], line.id)
		}
	}
	pairBy(&p, byLikeness, func(t BankTransaction) (domain.Hash, bool) { return t.likeness(), true })
	certain := slices.Clone(p.repeats)
	for _, test := range likelyRepeats {
		byFigures := map[figures][]domain.ID{}
		for _, line := range known {
			if key, fits := test.known(line.figures); fits && !line.inShape && !p.taken[line.id] {
				byFigures[key] = append(byFigures[key], line.id)
			}
		}
		pairBy(&p, byFigures, func(t BankTransaction) (figures, bool) { return test.file(t.figures()) })
	}
	// A file that repeats nothing may be the rest of a day, whose lines are all new.
	if slices.ContainsFunc(certain, func(id domain.ID) bool { return !id.IsZero() }) {
		p.pairEdits(known)
	}
	for i, id := range p.repeats {
		if id != certain[i] {
			p.likely = append(p.likely, file[i])
		}
	}
	return p
}

func (p *pairing) pairEdits(known []*knownLine) {
	for _, test := range likelyEdits {
		missing := map[figures][]domain.ID{}
		for _, line := range known {
			if line.editable == nil || p.taken[line.id] {
				continue
			}
			if key, fits := test.known(*line.editable); fits {
				missing[key] = append(missing[key], line.id)
			}
		}
		pairBy(p, missing, func(t BankTransaction) (figures, bool) { return test.file(t.lasting()) })
	}
}

// repeatTest gives the keys by which a known line and a line of the file are paired, if they take part.
type repeatTest struct{ known, file func(figures) (figures, bool) }

// likelyEdits pair a line that its own layout no longer shows with a new row. None pairs two different references.
var likelyEdits = []repeatTest{{byReference, byReference}, {noReference, byAmount}, {byAmount, noReference}}

func byAmount(f figures) (figures, bool)    { return figures{date: f.date, amount: f.amount}, true }
func noReference(f figures) (figures, bool) { return f, f.reference == "" }

// likelyRepeats are tried in order, the surest first. None pairs two different cheque numbers.
var likelyRepeats = []repeatTest{
	{byReference, byReference}, {byCheque, byCheque},
	{noCheque, anyCheque}, {anyCheque, noCheque}, {noCheque, noCheque},
}

func byReference(f figures) (figures, bool) { return f, f.reference != "" }
func byCheque(f figures) (figures, bool) {
	return figures{date: f.date, amount: f.amount, cheque: f.cheque}, f.cheque != ""
}
func anyCheque(f figures) (figures, bool) {
	return figures{date: f.date, amount: f.amount}, f.cheque != ""
}
func noCheque(f figures) (figures, bool) {
	return figures{date: f.date, amount: f.amount}, f.cheque == ""
}

func pairBy[K comparable](p *pairing, known map[K][]domain.ID, keyOf func(BankTransaction) (K, bool)) {
	for i, line := range p.file {
		if len(known) == 0 || !p.repeats[i].IsZero() {
			continue
		}
		key, fits := keyOf(line)
		for fits && p.repeats[i].IsZero() && len(known[key]) > 0 {
			id := known[key][0]
			known[key] = known[key][1:]
			if !p.taken[id] {
				p.repeats[i] = id
				p.taken[id] = true
			}
		}
	}
}
