package console_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestABusinessAndAnOpeningBalanceAreCorrected(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		p := signIn(t, s.Client)
		p.open("/console/businesses").follow("Edit the current one").
			press("Save", "legal_name", "Example Europe", "currency", "eur", "time_zone", "Europe/Paris").
			shows("Example Europe EUR Europe/Paris")

		p.open("/console/reconcile").follow("Add a bank account").
			press("Add bank account", "name", "Operating", "opening_balance", "900").
			follow("Settings").press("Save", "opening_balance", "1,000.00", "opening_date", "2026-03-01")
		require.Equal(t, balances{"Operating": 100000, "OPENING_BALANCE_EQUITY": -100000},
			s.TrialBalance("currency=EUR&effective_date=2026-03-01"))

		form := p.open("/console/businesses/edit")
		s.Unchanged(func() {
			_, words := form.fill("Save", "currency", "USD").send().is(http.StatusUnprocessableEntity).
				faultOf("currency")
			require.Contains(t, words, "stays EUR")
		})
	})
}
