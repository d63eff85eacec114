package writer

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func TestMemoriesOfAllBooksStayWithinTheirBound(t *testing.T) {
	database, err := db.Open(t.Context(), filepath.Join(t.TempDir(), "contra.db"))
	require.NoError(t, err)
	defer database.Close()
	var all bookMemories
	forgotten := 0
	for range 40 {
		book, err := domain.OpenBusiness(domain.Business{LegalName: "Example"}, time.Now(), domain.ID{})
		require.NoError(t, err)
		business := book.Business.ID
		tx, write := store.BeginWrite(t.Context(), database, business)
		tx.Book = book
		require.NoError(t, db.SaveDocument(tx, trade.Customer{
			Identity: domain.Identity{ID: domain.NewID()}, Notes: domain.Notes{Memo: strings.Repeat("m", 1<<19)},
		}))
		tx.WantRecords(trade.Needs{Customers: []domain.Ref{{ExternalID: strings.Repeat("e", 1<<19)}}})
		_, lasting, err := write.Seal()
		require.NoError(t, err)
		require.Greater(t, lasting.Size(), 1<<20)

		all.leave(business, bookMemory{lasting: lasting})
		held := 0
		for _, kept := range all.byBook {
			held += kept.bytes()
		}
		require.Equal(t, held, all.bytes)
		require.LessOrEqual(t, held, maxRemembered)
		if all.byBook[business].lasting == nil {
			forgotten++
		}
	}
	require.Equal(t, 1, forgotten)
}
