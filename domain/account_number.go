package domain

import (
	"strings"
	"unicode"
)

// SuffixLength is how many characters of an account number are safe to show.
const SuffixLength = 4

// PlainNumber is an account number's letters and digits, in capitals.
func PlainNumber(number string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToUpper(r)
	}, number)
}

// NumberSuffix is the end of an account number, which is safe to show.
func NumberSuffix(number string) string {
	plain := PlainNumber(number)
	return plain[max(len(plain)-SuffixLength, 0):]
}

// The types of bank account that ACH tells apart.
const (
	Checking = "CHECKING"
	Savings  = "SAVINGS"
)
