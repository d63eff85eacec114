package trade

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func TestAChequeIsStaleOnceItIsOverSixMonthsOld(t *testing.T) {
	for today, oldestGood := range map[domain.Date]domain.Date{
		"2026-10-01": "2026-04-01",
		"2026-08-28": "2026-02-28",
		"2026-08-29": "2026-03-01",
		"2026-08-31": "2026-03-01",
		"2026-09-01": "2026-03-01",
		"2028-08-29": "2028-02-29",
	} {
		require.Equal(t, oldestGood, StaleBefore(today), today)
	}
}

func TestAChequeNumberHasOneSpelling(t *testing.T) {
	for given, want := range map[string]string{
		"7001": "7001", "0007001": "7001", "9999999999": "9999999999",
		"0": "", "-1": "", "+1": "", "1.0": "", "A1": "", "10000000000": "",
	} {
		payment := RefundPayment{Method: MethodCheck}
		err := payment.TakeChequeNumber(ChequeOrder{Number: given})
		require.Equal(t, want, payment.ChequeNumber, given)
		require.Equal(t, want == "", err != nil, given)
	}
}
