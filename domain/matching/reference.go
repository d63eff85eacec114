package matching

import (
	"slices"
	"strings"
	"unicode"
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

var (
	// placeholders are what banks and people write for no reference.
	placeholders = []string{"", "NONREF", "NOTPROVIDED", "NOT PROVIDED", "N A", "NA", "NONE", "NULL", "UNKNOWN"}
	// labels announce a reference in running text.
	labels = []string{"CHECK", "CHEQUE", "CHK", "CHQ", "CK", "SCHECK", "REF", "REFERENCE", "EREF", "REFUND", "TRACE"}
)

// word is a run of letters and digits, in capitals, with what binds it
// together: RF-1001-2, re_9x and 1001.50 are one word each.
type word struct {
	text string
	// labelled words follow "#" or one of the labels.
	labelled bool
}

func wordsOf(text string) (words []word) {
	text = strings.ToUpper(text)
	add := func(start, end int) {
		w := word{text: strings.Trim(text[start:end], "-_")}
		if w.text != "" {
			w.labelled = strings.HasSuffix(strings.TrimRight(text[:start], " "), "#") ||
				len(words) > 0 && slices.Contains(labels, words[len(words)-1].text)
			words = append(words, w)
		}
	}
	start := 0
	for i, r := range text {
		betweenDigits := i > 0 && i+1 < len(text) && isDigits(text[i-1:i]) && isDigits(text[i+1:i+2])
		if isAlphanumeric(r) || r == '-' || r == '_' || betweenDigits && strings.ContainsRune(".,/:'", r) {
			continue
		}
		add(start, i)
		start = i + len(string(r))
	}
	add(start, len(text))
	return words
}

func isAlphanumeric(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

func isDigits(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

func phraseOf(words []word) string {
	texts := make([]string, len(words))
	for i, w := range words {
		texts[i] = w.text
	}
	return strings.Join(texts, " ")
}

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
	s := search{vocabulary: v}
	for _, reference := range line.References {
		words := wordsOf(reference)
		s.whole = s.lookUp(s.whole, phraseOf(words))
		s.scan(words)
	}
	description := wordsOf(line.Description)
	if len(description) == 1 {
		description[0].labelled = true
	}
	s.scan(description)
	for _, words := range [][]word{description, wordsOf(line.Counterparty)} {
		for i := range words {
			s.hints = s.phrases(s.hints, nameMark, words[i:])
		}
	}
	return distinct(s.whole), distinct(s.hints)
}

type search struct {
	*vocabulary
	whole, hints []term
}

func (s *search) scan(words []word) {
	for i, w := range words {
		if !w.labelled && isDigits(w.text) && len(w.text) < minBareDigits {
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
