package matching

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// word is a run of letters and digits, in capitals, with what binds it
// together: RF-1001-2, re_9x and 1001.50 are one word each.
type word struct {
	text string
	// before and after are the signs between it and its neighbours.
	before, after string
}

func wordsOf(text string) (words []word) {
	text = strings.ToUpper(text)
	last := 0 // where the last word ended
	add := func(start, end int) {
		w := word{
			text: strings.Trim(text[start:end], "-_"), before: strings.TrimSpace(text[last:start]), after: text[end:],
		}
		if w.text == "" {
			return
		}
		if len(words) > 0 {
			words[len(words)-1].after = w.before
		}
		if label, number := w.unglued(words); label != "" {
			words = append(words, word{text: label, before: w.before})
			w = word{text: number, after: w.after}
		}
		words = append(words, w)
		last = end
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

// unglued parts a cheque's number from a label that a bank wrote against it, as in CHK1001 and CHECK NO1001.
func (w word) unglued(earlier []word) (label, number string) {
	label = strings.TrimRight(w.text, "0123456789")
	number = w.text[len(label):]
	label = strings.TrimRight(label, "-_")
	if number == "" {
		return "", w.text
	}
	followsLabel := len(earlier) > 0 && slices.Contains(chequeLabels, earlier[len(earlier)-1].text)
	if bare := strings.TrimSuffix(label, "NO"); slices.Contains(chequeLabels, bare) {
		return bare, number
	}
	if followsLabel && slices.Contains(fillers, label) {
		return label, number
	}
	return "", w.text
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

// role is what its neighbours say of a word in running text.
type role int

const (
	// distinctive words have a letter, a label or too many digits to agree by chance.
	distinctive role = iota
	chequeNumber
	// bare numbers have nothing to say what they are.
	bare
	// stray numbers are part of a date, or of a card's, an account's or a shop's number.
	stray
)

var (
	chequeLabels    = []string{"CHECK", "CHEQUE", "CHK", "CHQ", "CK", "SCHECK"}
	referenceLabels = []string{"REF", "REFERENCE", "EREF", "REFUND", "TRACE", "ORDER", "INVOICE", "INV"}
	cardLabels      = []string{"CARD", "CHECKCARD", "ENDING", "ACCT", "ACCOUNT"}
	// fillers may stand between a label and its number.
	fillers = []string{"NO", "NR", "NUM", "NUMBER", "PAID", "IN"}

	month = regexp.MustCompile(
		`^(\d\d?-?)?(JAN(UARY)?|FEB(RUARY)?|MAR(CH)?|APR(IL)?|MAY|JUNE?|JULY?|AUG(UST)?|SEP(T|TEMBER)?|OCT(OBER)?|NOV(EMBER)?|DEC(EMBER)?)(-?\d\d?)?$`)
	day  = regexp.MustCompile(`^\d\d?(ST|ND|RD|TH)?$`)
	year = regexp.MustCompile(`^(19|20)\d\d$`)
)

// cardDigits is how many digits of a card or an account a statement shows.
const cardDigits = 4

func roleOf(words []word, i int) role {
	w := words[i]
	if !isDigits(w.text) || len(w.text) >= longNumber {
		return distinctive
	}
	near := func(offset int) string {
		if at := i + offset; at >= 0 && at < len(words) {
			return words[at].text
		}
		return ""
	}
	label := near(-1)
	if slices.Contains(fillers, label) {
		label = near(-2)
	}
	switch {
	case isMasked(w, near(-1)), day.MatchString(w.text) && month.MatchString(near(1)):
		return stray
	case slices.Contains(chequeLabels, label):
		return chequeNumber
	case slices.Contains(referenceLabels, label):
		return distinctive
	case isMask(w.after, near(1)), len(w.text) == cardDigits && slices.Contains(cardLabels, label),
		label == "STORE" && w.before == "#":
		return stray
	case year.MatchString(w.text) && (endsDate(near(-1), near(-2)) || endsDate(near(1), near(2))):
		return stray
	}
	return bare
}

// isMasked reports whether a number is the end of a hidden one. One star alone also separates fields.
func isMasked(w word, previous string) bool {
	return isMask(w.before, previous) ||
		len(w.text) == cardDigits && (w.before == "*" || w.before == "..." || w.before == "…")
}

func isMask(signs, neighbour string) bool {
	return strings.Contains(signs, "**") || strings.Contains(signs, "••") ||
		strings.HasPrefix(neighbour, "XX") && strings.Trim(neighbour, "X-") == ""
}

// endsDate reports whether the two words on one side of a year, nearest first, make a date of it.
func endsDate(first, second string) bool {
	return month.MatchString(first) || day.MatchString(first) && (month.MatchString(second) || day.MatchString(second))
}
