package console_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// timeline is the steps of a page's timeline.
func (s screen) timeline() (steps []string) {
	for _, step := range elements(s.main(), "li") {
		steps = append(steps, textOf(step))
	}
	return steps
}

func TestATimelineSaysWhoChangedWhatAndWhen(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		first, second := signIn(t, s.Client), signIn(t, s.As("writer"))
		invoice := sell(s, "INV-1", 10000)
		refund := first.open(invoice).follow("Refund").
			press("Issue refund", "amount", "4", "method", "Decide later", "date", "2026-04-01").path
		s.TravelTo("2026-04-15T14:30:00Z")
		second.open(refund).follow("Edit").press("Save", "amount", "40", "memo", "Mistyped").
			follow("Record a payment").press("Record payment", "method", "CASH").
			follow("Delete").press("Delete payment").follow("Cancel the refund").press("Cancel the refund")
		const later = " Apr 15, 2026, 14:30 · by test"
		require.Equal(t, []string{
			"Refund of $4.00 issued Apr 15, 2026, 12:00 · by first admin",
			"Refund edited" + later + " · Amount from $4.00 to $40.00 · Memo set to “Mistyped”",
			"Payment of $40.00 recorded" + later + " · Completed",
			"Payment of $40.00 deleted" + later,
			"Refund of $40.00 cancelled" + later,
		}, first.open(refund).timeline())

		payment := second.open(invoice).follow("ACH")
		for _, fee := range [][]string{nil, {"fee_returned", "on"}} {
			payment = payment.follow("Record a chargeback").
				press("Record it", "amount", "10", "fee", "15", "reason", "CHARGEBACK").
				follow("Won back").press("Record it", fee...)
		}
		payment.shows("did not come back Apr 15, 2026 $15.00 $10.00 Won",
			"came back too Apr 15, 2026 $15.00 $10.00 Won")
		require.Subset(t, first.open(invoice).timeline(), []string{
			"Chargeback of $10.00 recorded" + later,
			"Chargeback of $10.00 won back" + later + " · The fee of $15.00 did not come back",
			"Chargeback of $10.00 won back" + later + " · The fee of $15.00 came back too",
		})

		mistaken := sell(s, "INV-2", 10000)
		second.open(mistaken).follow("ACH").follow("Delete").press("Delete payment")
		require.Contains(t, first.open(mistaken).timeline(), "Payment of $100.00 deleted"+later)
		second.open(invoice).follow("ada").follow("Edit").press("Save", "company_name", "Atlantis").
			shows("Customer edited" + later + " · Company name set to “Atlantis”")
	})
}
