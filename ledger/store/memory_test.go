package store

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

func TestKeepsakesOfAllBooksStayWithinTheirBound(t *testing.T) {
	var all keepsakes
	forgotten := 0
	for range 40 {
		tx, business := (&DB{}).Begin(t.Context(), domain.ID{}), domain.NewID()
		customers.put(tx, domain.Customer{Identity: domain.Identity{ID: domain.NewID()}, Notes: domain.Notes{Memo: strings.Repeat("m", 1<<19)}})
		namedCustomers.want(tx, domain.Ref{ExternalID: strings.Repeat("e", 1<<19)})
		require.Greater(t, tx.lasting.bytes, 1<<20)

		all.leave(business, keepsake{lasting: tx.lasting})
		held := 0
		for _, kept := range all.byBook {
			held += kept.bytes()
		}
		require.Equal(t, held, all.bytes)
		require.LessOrEqual(t, held, maxKept)
		if all.byBook[business].lasting == nil {
			forgotten++
		}
	}
	require.Equal(t, 1, forgotten)
}
