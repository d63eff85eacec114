package matching

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
)

// term numbers a reference or a name that some candidate has.
type term int32

const (
	// noTerm is the value of a phrase that only begins a longer one.
	noTerm term = iota
	// anyTerm files a candidate by its amount alone.
	anyTerm
	firstTerm
)

// Marks keep kinds of term apart in one vocabulary; no word holds them.
const (
	nameMark   = "@"
	chequeMark = "#"
)

const (
	// maxWords bounds the phrases that are looked for in a line's text.
	maxWords = 16
	// A shorter number in running text may be a street number or a count.
	minBareDigits = 4
	// A number this long is unique without the leading zeros that
	// spreadsheets drop, as from an ACH trace.
	longNumber = 12
)

// placeholders are what banks and people write for no reference.
var placeholders = []string{"", "NONREF", "NOTPROVIDED", "NOT PROVIDED", "N A", "NA", "NONE", "NULL", "UNKNOWN"}

// formsOf lists the forms in which a reference is compared. Banks pad cheque
// numbers with zeros; in other references the zeros count.
func formsOf(reference string, cheque bool) []string {
	return formsOfPhrase(phraseOf(wordsOf(reference)), cheque)
}

func formsOfPhrase(phrase string, cheque bool) []string {
	bare := strings.TrimLeft(phrase, "0")
	switch {
	case slices.Contains(placeholders, bare):
		return nil
	case !isDigits(phrase):
		return []string{phrase}
	case len(bare) >= longNumber:
		return []string{bare}
	case cheque:
		return []string{phrase, chequeMark + bare}
	}
	return []string{phrase}
}

// vocabulary holds the candidates' references and names.
type vocabulary struct {
	terms map[string]term
	next  term
}

func newVocabulary() *vocabulary { return &vocabulary{terms: map[string]term{}, next: firstTerm} }

func (v *vocabulary) learn(c Candidate) (references, names []term) {
	for _, reference := range c.References {
		for _, form := range formsOf(reference, c.Cheque) {
			references = append(references, v.add(form))
		}
	}
	if name := phraseOf(wordsOf(c.Name)); name != "" {
		names = append(names, v.add(nameMark+name))
	}
	return distinct(references), names
}

// add also notes each beginning of a phrase, so that a search knows when to stop.
func (v *vocabulary) add(phrase string) term {
	if v.terms[phrase] != noTerm {
		return v.terms[phrase]
	}
	for i := range len(phrase) {
		if phrase[i] == ' ' && v.terms[phrase[:i]] == noTerm {
			v.terms[phrase[:i]] = noTerm
		}
	}
	v.terms[phrase] = v.next
	v.next++
	return v.terms[phrase]
}

// spot finds the candidates' references that a line holds whole, and those
// references and names that it only hints at.
func (v *vocabulary) spot(line Line) (whole, hints []term) {
	s := search{vocabulary: v, isCheque: len(ChequesOf(line)) > 0, year: yearOf(line.Date)}
	hasReference := false
	for _, reference := range line.References {
		words := wordsOf(reference)
		phrase := phraseOf(words)
		if len(words) > 1 || len(words) == 1 && roleOf(words, 0) != stray {
			s.whole = s.lookUp(s.whole, phrase)
		}
		s.scan(words)
		hasReference = hasReference || formsOfPhrase(phrase, false) != nil
	}
	if id := wordsOf(line.BankID); hasReference || s.isCheque {
		s.hints = s.lookUp(s.hints, phraseOf(id))
	} else {
		s.scan(id)
	}
	description := wordsOf(line.Description)
	if len(description) == 1 && !s.isCheque && roleOf(description, 0) != stray {
		s.whole = s.lookUp(s.whole, description[0].text)
	}
	for _, words := range [][]word{description, wordsOf(line.Counterparty)} {
		s.scan(words)
		for i := range words {
			s.hints = s.phrases(s.hints, nameMark, words[i:])
		}
	}
	return distinct(s.whole), distinct(s.hints)
}

type search struct {
	*vocabulary
	isCheque     bool // the line gives a cheque number
	year         int  // the line's
	whole, hints []term
}

func (s *search) scan(words []word) {
	for i, w := range words {
		if s.mayBeChance(words, i) {
			s.hints = s.lookUp(s.hints, w.text)
		} else {
			s.whole = s.lookUp(s.whole, w.text)
		}
		s.whole = s.longer(s.whole, w.text, words[i+1:])
		for _, part := range partsOf(w.text) {
			s.hints = s.lookUp(s.hints, part)
		}
	}
}

// mayBeChance reports whether a word is a number that could equal a reference by accident.
func (s *search) mayBeChance(words []word, i int) bool {
	if role := roleOf(words, i); role != bare {
		return role == stray
	}
	number := strings.TrimLeft(words[i].text, "0")
	value, _ := strconv.Atoi(number)
	return len(number) < minBareDigits || s.isCheque || value >= s.year-1 && value <= s.year+1
}

func yearOf(date domain.Date) int { return date.Start(time.UTC).Year() }

// ChequesOf lists the cheque numbers that a line gives, in its own field or after a label, without leading zeros.
func ChequesOf(line Line) (numbers []string) {
	if number := strings.TrimLeft(line.ChequeNumber, "0"); number != "" && isDigits(number) {
		return []string{number}
	}
	for _, text := range append([]string{line.Description, line.Counterparty}, line.References...) {
		words := wordsOf(text)
		for i, w := range words {
			if number := strings.TrimLeft(w.text, "0"); number != "" && roleOf(words, i) == chequeNumber {
				numbers = append(numbers, number)
			}
		}
	}
	return numbers
}

// isOtherCheque reports whether a line and a cheque both have a number, and
// not the same. A cheque's is the first of its references that is one.
func isOtherCheque(line Line, c Candidate) bool {
	if !c.Cheque {
		return false
	}
	for _, reference := range c.References {
		if number := strings.TrimLeft(phraseOf(wordsOf(reference)), "0"); number != "" && isDigits(number) {
			given := ChequesOf(line)
			return len(given) > 0 && !slices.Contains(given, number)
		}
	}
	return false
}

func (s *search) lookUp(found []term, phrase string) []term {
	for _, form := range formsOfPhrase(phrase, true) {
		if t := s.terms[form]; t != noTerm {
			found = append(found, t)
		}
	}
	return found
}

// phrases finds the marked terms that start at the first word.
func (s *search) phrases(found []term, mark string, words []word) []term {
	first := mark + words[0].text
	if t := s.terms[first]; t != noTerm {
		found = append(found, t)
	}
	return s.longer(found, first, words[1:])
}

// longer finds the terms that continue a phrase with the next words.
func (s *search) longer(found []term, phrase string, next []word) []term {
	for _, w := range next[:min(len(next), maxWords-1)] {
		if _, begun := s.terms[phrase]; !begun {
			break
		}
		phrase += " " + w.text
		if t := s.terms[phrase]; t != noTerm {
			found = append(found, t)
		}
	}
	return found
}

// partsOf lists the beginnings and ends of a compound word: those of
// RF-1001-2 include RF-1001, and those of CHK1001 include 1001.
func partsOf(text string) (parts []string) {
	for i := 1; i < len(text) && len(parts) < maxWords; i++ {
		switch {
		case strings.ContainsAny(text[i:i+1], "-_/"):
			parts = append(parts, text[:i], text[i+1:])
		case text[i-1] >= 'A' && text[i-1] <= 'Z' && isDigits(text[i:]):
			parts = append(parts, text[i:])
		}
	}
	return parts
}

func distinct(terms []term) []term {
	slices.Sort(terms)
	return slices.Compact(terms)
}
