package nacha

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// The widths of the fields that hold users' text.
const (
	headerNameWidth  = 23
	companyNameWidth = 16
	descriptionWidth = 10
	nameWidth        = 22
	referenceWidth   = 15
)

// spelled holds the letters that do not decompose into ASCII and an accent.
var spelled = strings.NewReplacer(
	"ß", "SS", "ẞ", "SS", "Æ", "AE", "Œ", "OE", "Ø", "O", "Ł", "L", "Đ", "D", "Ð", "D", "Þ", "TH", "’", "'", "–", "-")

// fit makes text safe for a fixed-width field: capital ASCII on one line, cut to the width.
func fit(text string, width int) string {
	text = strings.Map(func(r rune) rune {
		switch {
		case unicode.IsMark(r):
			return -1
		case r < ' ' || r > '~':
			return ' '
		}
		return r
	}, spelled.Replace(strings.ToUpper(norm.NFKD.String(text))))
	text = strings.Join(strings.Fields(text), " ")
	return strings.TrimSpace(text[:min(len(text), width)])
}
