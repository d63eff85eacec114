package statement

import (
	"cmp"
	"iter"
	"regexp"
	"strings"
	"unicode/utf8"
)

// Text that fills its line or subfield was cut there, perhaps in mid-word.
const (
	fullMT940Line     = 60
	fullMT940Subfield = 27
)

var (
	germanStart    = regexp.MustCompile(`^\s*(\d{3})?[?~]\d\d`)
	germanSubfield = regexp.MustCompile(`[?~](\d\d)`)
	sepaKeyword    = regexp.MustCompile(`(EREF|KREF|MREF|CRED|DEBT|SVWZ|ABWA|ABWE|COAM|OAMT|IBAN|BIC)\+`)
	swiftKeyword   = regexp.MustCompile(
		`/(EREF|PREF|KREF|IREF|MARF|CSID|NAME|REMI|BENM|ORDP|CNTP|ULTC|ULTD|ULTB|ISDT|TRTP|IBAN|BIC|RTRN|PURP|ADDR|ID)/`)
)

// describeMT940 reads a :86: field in the German, the SWIFT-keyword or no dialect.
func describeMT940(line *Line, lines []string) {
	var text string
	switch joined := strings.Join(lines, ""); {
	case germanStart.MatchString(joined):
		text = readGermanText(line, joined)
	case strings.HasPrefix(joined, "/") && swiftKeyword.MatchString(joined):
		text = readSwiftText(line, joined)
	default:
		text = unwrap(lines, fullMT940Line)
	}
	line.Description = sentence(text, line.Description)
}

func readGermanText(line *Line, text string) string {
	var kind string
	var purpose, name []string
	for code, value := range tagged(germanSubfield, text) {
		switch {
		case code == "00":
			kind = value
		case code == "32" || code == "33":
			name = append(name, value)
		case code[0] == '2' || code[0] == '6':
			purpose = append(purpose, value)
		}
	}
	line.Counterparty = unwrap(name, fullMT940Subfield)
	remittance := unwrap(purpose, fullMT940Subfield)
	for keyword, value := range tagged(sepaKeyword, remittance) {
		line.takeKeyword(keyword, value)
	}
	return sentence(kind, sepaKeyword.ReplaceAllString(remittance, " $0"))
}

func readSwiftText(line *Line, text string) string {
	for keyword, value := range tagged(swiftKeyword, text) {
		line.takeKeyword(keyword, strings.TrimRight(value, "/ "))
	}
	return text
}

func (l *Line) takeKeyword(keyword, value string) {
	switch keyword {
	case "EREF":
		l.EndToEndID = value
	case "KREF", "PREF", "IREF":
		l.OtherReferences = append(l.OtherReferences, value)
	case "NAME":
		l.Counterparty = cmp.Or(l.Counterparty, value)
	case "CNTP":
		// Account, BIC, name and town.
		if parts := strings.Split(value, "/"); len(parts) > 2 {
			l.Counterparty = parts[2]
		}
	}
}

// tagged yields each keyword that a pattern captures, with the text up to the next.
func tagged(keyword *regexp.Regexp, text string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for at := keyword.FindStringSubmatchIndex(text); at != nil; {
			name, value := text[at[2]:at[3]], text[at[1]:]
			text = value
			at = keyword.FindStringSubmatchIndex(text)
			if at != nil {
				value = text[:at[0]]
			}
			if !yield(name, value) {
				return
			}
		}
	}
}

// unwrap joins pieces of text. A space after a full piece could split a
// reference, and half of one may be another payment's whole.
func unwrap(pieces []string, full int) string {
	var text strings.Builder
	for i, piece := range pieces {
		if i > 0 && utf8.RuneCountInString(pieces[i-1]) < full {
			text.WriteByte(' ')
		}
		text.WriteString(piece)
	}
	return text.String()
}
