package domain

import (
	"testing"

	"github.com/bojanz/currency"
	"github.com/stretchr/testify/require"
)

// A new release of the library fails this if it has a currency to add, or other digits for one.
func TestEveryCurrentCurrencyIsKnownWithItsDigits(t *testing.T) {
	for _, code := range currency.GetCurrencyCodes() {
		parsed, err := ParseCurrency(code)
		require.NoError(t, err)
		digits, _ := currency.GetDigits(code)
		require.EqualValues(t, digits, parsed.Digits(), code)
	}
}

// With the test above, this leaves no way to follow the library in dropping a currency.
func TestNoCurrencyIsEverRemoved(t *testing.T) {
	counts := map[int32]int{}
	for _, digits := range currencyDigits {
		counts[digits]++
	}
	require.Equal(t, map[int32]int{0: 17, 2: 139, 3: 7, 4: 2}, counts, "these only ever rise")
}
