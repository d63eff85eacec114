package access_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/store"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

func TestARotationReachesEveryChunkOfEveryBook(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		const perBook = 1001
		ctx, w := t.Context(), booktest.Ledger(t, database)
		service, err := access.New(w, "the first secret key of these tests")
		require.NoError(t, err)
		old, err := service.Vault(ctx)
		require.NoError(t, err)
		for range 2 {
			booktest.New(t, w).Do(func(tx *store.Tx) (err error) {
				for i := 0; i < perBook && err == nil; i++ {
					_, err = domain.RegisterWebhook(tx.Book, domain.WebhookOrder{URL: "https://shop.example"}, 0, old)
				}
				return err
			})
		}

		next, err := domain.NewVault("the second secret key of these tests")
		require.NoError(t, err)
		_, err = service.ReplaceSecretKey(ctx, next, false)
		require.NoError(t, err)
		tables, err := service.Reseal(ctx, w, next, false)
		require.NoError(t, err)
		require.Contains(t, tables, access.Resealed{Table: "webhooks", Encrypted: 2 * perBook})

		rows, err := dbtest.SQL(t, database).Query("SELECT id, sealed_secret FROM webhooks")
		require.NoError(t, err)
		defer rows.Close()
		for rows.Next() {
			var owner domain.ID
			var sealed []byte
			require.NoError(t, rows.Scan(&owner, &sealed))
			_, err := next.Open(owner, sealed)
			require.NoError(t, err)
		}
		require.NoError(t, rows.Err())
	})
}
