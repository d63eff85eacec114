package trade

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func TestRecordsTellWhatIsAbsentFromWhatWasNeverAskedFor(t *testing.T) {
	sale := domain.Ref{ExternalID: "sale"}
	refund := domain.ID{1}
	asked := NewRecords(Needs{Invoices: []domain.Ref{sale}, Journals: []domain.ID{refund}}, Found{})
	_, err := asked.invoice(sale)
	require.True(t, domain.Refused(err, domain.CodeNotFound), "%v", err)
	require.Empty(t, asked.Standing(refund, domain.ID{}))

	require.Panics(t, func() { _, _ = NoRecords().invoice(sale) })
	require.Panics(t, func() { NoRecords().Standing(refund, domain.ID{}) })
	require.Panics(t, func() { NoRecords().stepBacksOf(refund) })
}
