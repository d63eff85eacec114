package opening

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func TestAReservationHoldsTheIDsOfDocumentsAlone(t *testing.T) {
	reservation := ReservationFor(domain.NewID(), []Row{
		{Type: OpenSale, ID: "sale", Customer: "ada"}, {Type: OpenInvoice, ID: "unpaid"},
		{Type: OpenInvoice, ID: "paid", Paid: 1}, {Type: OpenRefund, ID: "owed"}, {Type: OpenCheque, ID: "cheque"},
	})
	for claim, isHeld := range map[string]bool{
		"invoice:sale": true, "invoice_payment:sale": true, "invoice:unpaid": true, "invoice_payment:paid": true,
		"refund:owed": true, "refund:cheque": true,
		"invoice_payment:unpaid": false, "refund:sale": false, "customer:ada": false,
	} {
		require.Equal(t, isHeld, reservation.CheckClaim(claim) != nil, claim)
	}
}

func TestOnlyAnAcceptedLoadKeepsItsReservation(t *testing.T) {
	b, err := domain.OpenBusiness(domain.Business{LegalName: "Example"}, time.Now(), domain.ID{})
	require.NoError(t, err)
	first, second := ReservationFor(b.Business.ID, nil), ReservationFor(b.Business.ID, nil)
	load := &Opening{Date: "2025-12-31"}

	require.NoError(t, Reserve(b, first, 1000))
	b.Now = b.Now.Add(2 * time.Minute)
	require.Error(t, Accept(b, load, first, first), "it has lapsed")

	require.NoError(t, Reserve(b, first, 1000))
	Abandon(b, first, first)
	require.False(t, IsReserved(b))

	require.NoError(t, Reserve(b, first, 1000))
	require.NoError(t, Reserve(b, second, 1000))
	require.Error(t, Accept(b, load, first, second), "another has taken its place")
	Abandon(b, first, second)
	require.NoError(t, Accept(b, load, second, second))
	Abandon(b, second, second)
	b.Now = b.Now.AddDate(1, 0, 0)
	require.True(t, IsReserved(b))
	require.Error(t, Reserve(b, first, 1000))
}
