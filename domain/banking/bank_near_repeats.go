package banking

import (
	"fmt"
	"strings"

	"github.com/contraledger/contra/domain"
)

// NearDays is how far apart two formats may date one line, as when one gives the day of booking, after a weekend.
const NearDays = 3

// NearRepeats finds a file's new lines that have the amount and a reference of a line dated a little apart.
// A payment that was sent again looks the same, so they are imported, with a warning.
type NearRepeats struct {
	file  []BankTransaction
	fresh map[quote]int // the file's new lines
	taken map[domain.ID]bool
	found map[int]bool
}

type quote struct {
	date      domain.Date
	amount    domain.Amount
	reference string
}

// quotes lists the words of a line that could be references.
func (t BankTransaction) quotes() (found []quote) {
	const shortest = 4
	for word := range strings.FieldsSeq(plainText(t.Reference + " " + t.Description)) {
		word = strings.Trim(word, ".,:;#()")
		if len(word) >= shortest && strings.ContainsAny(word, "0123456789") {
			found = append(found, quote{t.Date, t.Amount, word})
		}
	}
	return found
}

// NewNearRepeats starts from a file, and the known line that each of its lines repeats.
func NewNearRepeats(file []BankTransaction, repeats []domain.ID) *NearRepeats {
	n := &NearRepeats{file: file, fresh: map[quote]int{}, taken: map[domain.ID]bool{}, found: map[int]bool{}}
	for i, line := range file {
		if !repeats[i].IsZero() {
			n.taken[repeats[i]] = true
			continue
		}
		for _, quoted := range line.quotes() {
			n.fresh[quoted] = i
		}
	}
	return n
}

// Add holds a line of another format or layout against the file.
func (n *NearRepeats) Add(known BankLine) {
	if len(n.fresh) == 0 || n.taken[known.ID] || known.Status == LineCorrected {
		return
	}
	quotes := known.quotes()
	for days := -NearDays; days <= NearDays; days++ {
		date := known.Date.AddDays(days)
		for _, quoted := range quotes {
			quoted.date = date
			if i, isQuoted := n.fresh[quoted]; isQuoted && days != 0 {
				n.found[i] = true
			}
		}
	}
}

// Warnings names what was found, if anything.
func (n *NearRepeats) Warnings() []ImportWarning {
	var lines []BankTransaction
	for i, line := range n.file {
		if n.found[i] {
			lines = append(lines, line)
		}
	}
	if len(lines) == 0 {
		return nil
	}
	return []ImportWarning{{Code: "POSSIBLE_REPEAT", Message: fmt.Sprintf(
		"lines imported although another format or layout has their amount and reference within %d days: %d (%s); "+
			"if they are the same, withdraw this import",
		NearDays, len(lines), listFirst(lines, BankTransaction.label))}}
}
