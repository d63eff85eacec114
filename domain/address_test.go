package domain

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnAddressIsSpelledOneWayOrRefused(t *testing.T) {
	at := func(state, code, country string) MailingAddress {
		return MailingAddress{
			Line1: "1 Sample Street", City: "Sampleton", State: state, PostalCode: code, Country: country,
		}
	}
	for given, want := range map[MailingAddress]MailingAddress{
		{}:                             {},
		at("ny", " 02134 ", ""):        at("NY", "02134", "US"),
		at("PR", "00901-1234", "USA"):  at("PR", "00901-1234", "US"),
		at("Ontario", "K1A 0B1", "ca"): at("Ontario", "K1A 0B1", "CA"),
		{Line1: " 1 Sample\r\nStreet", City: "Sampleton", Country: "IE"}: at("", "", "IE"),
	} {
		checked, err := given.Checked()
		require.NoError(t, err)
		require.Equal(t, want, checked)
	}
	for given, field := range map[MailingAddress]string{
		at("New York", "10001", ""):        "state",
		at("ON", "K1A 0B1", ""):            "state",
		at("MA", "2134", ""):               "postal_code",
		at("NY", "10001", "United States"): "country",
		at("NY", "10001", "EU"):            "country",
		{Line1: " ", City: "Sampleton"}:    "line1",
		{Line1: "1 Sample Street"}:         "city",
	} {
		_, err := given.Checked()
		require.Error(t, err, given)
		require.Equal(t, field, AsRefusal(err).Field, given)
	}
}
