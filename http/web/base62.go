package web

import (
	"math/big"
	"strings"
	"unicode"

	"github.com/contraledger/contra/domain"
)

const base62Digits = 22

// Base62 writes an id as a number of 22 digits, from 0-9, A-Z and a-z in that order.
func Base62(id domain.ID) string {
	digits := swapCase(new(big.Int).SetBytes(id[:]).Text(62))
	return strings.Repeat("0", base62Digits-len(digits)) + digits
}

// ParseBase62 reads what Base62 wrote. Anything else is no id.
func ParseBase62(text string) (id domain.ID) {
	if len(text) != base62Digits {
		return id
	}
	number, ok := new(big.Int).SetString(swapCase(text), 62)
	if !ok || number.BitLen() > 8*len(id) {
		return id
	}
	number.FillBytes(id[:])
	if Base62(id) != text {
		return domain.ID{} // it had a sign
	}
	return id
}

// swapCase converts to and from math/big's digits, which have the small letters first.
func swapCase(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsUpper(r) {
			return unicode.ToLower(r)
		}
		return unicode.ToUpper(r)
	}, text)
}
