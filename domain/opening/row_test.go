package opening_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain/opening"
)

// Books hold this fingerprint, so with any other a file that was loaded could not be loaded again.
func TestARowWithoutATaxAccountKeepsItsFingerprint(t *testing.T) {
	row := opening.Row{
		Type: opening.OpenSale, ID: "sale", Customer: "shopper", Amount: 10800, Tax: 800, Paid: 10800,
		Currency: "USD", Date: "2025-11-28",
	}
	released := row.Claim("2025-12-31").Fingerprint
	require.Equal(t, "edbd82ca132cc2f8b35292474c0cceb40a97fd5c96c340adb8571ccd471b42d1", released.String())
	row.TaxAccount = "another"
	require.NotEqual(t, released, row.Claim("2025-12-31").Fingerprint)
}
