package web_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

func TestBase62(t *testing.T) {
	for digits, uuid := range map[string]string{
		"7jZXl4gBUNl0CnaLEnfXbt": "fe26475d-ec3e-4884-9553-f7356683f7f9", // Gr4vy's own example
		"000000000000000000000A": "00000000-0000-0000-0000-00000000000a",
	} {
		id, err := domain.ParseID(uuid)
		require.NoError(t, err)
		require.Equal(t, digits, web.Base62(id))
		require.Equal(t, id, web.ParseBase62(digits))
	}
	for _, text := range []string{
		"", "A", "zzzzzzzzzzzzzzzzzzzzzz", "-00000000000000000000A", "+00000000000000000000A", "0000000000000000000_0A",
	} {
		require.Zero(t, web.ParseBase62(text), text)
	}
}
