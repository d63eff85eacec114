package app_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

const (
	firstKey  = "the first secret key of these tests"
	secondKey = "the second secret key of these tests"
	thirdKey  = "the third secret key of these tests"

	checkingAccount = `{"name": "Checking", "account_number": "12345678", "originator":
		{"routing_number": "123456780", "company_name": "Example Shop", "company_id": "1000000001"}}`
)

func underKey(c processtest.Contra, key string) processtest.Contra {
	return c.With("CONTRA_SECRET_KEY="+key, allowLoopback)
}

func rotating(c processtest.Contra, from, to string) processtest.Contra {
	return underKey(c, from).With("CONTRA_NEW_SECRET_KEY=" + to)
}

func sourceBody(token, number string) string {
	return fmt.Sprintf(`{"token": %q, "account_token": "holder", "name": "Example Holder", "account_number": %q,
		"routing_number": "123456780", "source_type": "CHECKING", "verification_override": true}`, token, number)
}

func refundTo(s processtest.Server, source string) {
	s.Post("/credit/accounts/holder/refunds",
		`{"type": "CREDIT_BALANCE_REFUND", "method": "ACH", "amount": 1, "payment_source_token": %q}`, source)
}

func addChecking(s processtest.Server) string {
	return s.With(domain.HeaderField, "checking").Post("B/bank-accounts", checkingAccount).ID()
}

// storeSecrets stores a holder's and a business's account number and an ACH file, whose content's path it gives.
func storeSecrets(s processtest.Server) string {
	overpay(s, 10)
	addChecking(s)
	s.Post("/credit/paymentsources", "%s", sourceBody("first", "990123456789"))
	refundTo(s, "first")
	return "B/ach-files/" + s.Post("B/ach-files", "").ID() + "/content"
}

// openedBy counts the stored secrets that a key opens by itself, with no help from the database's keyring.
func openedBy(t *testing.T, database, key string) (opened int) {
	vault, err := domain.NewVault(key)
	require.NoError(t, err)
	db := dbtest.SQL(t, database)
	defer db.Close()
	rows, err := db.Query(`SELECT id, sealed_number FROM payment_sources
		UNION ALL SELECT id, sealed_number FROM bank_accounts
		UNION ALL SELECT id, sealed FROM payment_file_contents
		UNION ALL SELECT id, sealed_secret FROM webhooks`)
	require.NoError(t, err)
	defer rows.Close()
	for rows.Next() {
		var owner domain.ID
		var sealed []byte
		require.NoError(t, rows.Scan(&owner, &sealed))
		if _, err := vault.Open(owner, sealed); err == nil {
			opened++
		}
	}
	require.NoError(t, rows.Err())
	return opened
}

func TestRotationEncryptsAllAnewAndRepeatsAreStillRecognised(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		old := underKey(c, firstKey).Serve()
		content := storeSecrets(old)
		file, checking := old.Get(content).Body, addChecking(old)
		r := registerReceiver(t, old)
		r.hasFeedOnce(old)
		require.Equal(t, 4, openedBy(t, c.Database, firstKey))

		old.Unchanged(func() {
			require.Contains(t, underKey(c, firstKey).Fails("secrets", "rotate"), "give the new key")
			require.Contains(t, rotating(c, firstKey, "short").Fails("secrets", "rotate"), "at least 32 characters")
			require.Contains(t, rotating(c, thirdKey, secondKey).Fails("secrets", "rotate"), "--old-key-lost")
		})
		require.Equal(t, file, old.Get(content).Body)

		require.Contains(t, rotating(c, firstKey, secondKey).Run("secrets", "rotate"), "webhooks: 1 encrypted anew")
		require.Zero(t, openedBy(t, c.Database, firstKey))
		// A server that still has the old key stores nothing under it, and does not write back what it remembers.
		late := old.Refused(422, "POST /credit/paymentsources", "%s", sourceBody("late", "1"))
		require.Contains(t, late.Body, "is not the key")
		old.Put("/credit/paymentsources/first", `{"status": "INACTIVE"}`)
		old.Put("/credit/paymentsources/first", `{"status": "ACTIVE"}`)
		require.Equal(t, 4, openedBy(t, c.Database, secondKey))
		require.NoError(t, old.Stop())

		require.Contains(t, rotating(c, secondKey, firstKey).Fails("secrets", "rotate"), "has used the new secret key")
		// The flag gives up nothing while the key is at hand.
		rotating(c, secondKey, thirdKey).Run("secrets", "rotate", "--old-key-lost")
		require.Equal(t, 4, openedBy(t, c.Database, thirdKey))

		s := underKey(c, thirdKey).Serve()
		r.hasFeedOnce(s)
		require.Equal(t, file, s.Get(content).Body)
		require.Equal(t, checking, addChecking(s))
		s.Post("/credit/paymentsources", "%s", sourceBody("first", "990123456789"))
		s.Refused(http.StatusConflict, "POST /credit/paymentsources", "%s", sourceBody("first", "111"))
		refundTo(s, "first")
		require.Contains(t, s.Get("B/ach-files/"+s.Post("B/ach-files", "").ID()+"/content").Body, "990123456789")
		c.Run("verify")
	})
}

// stallAtSources makes a rotation wait when it comes to the payment sources.
func stallAtSources(t *testing.T, database string) (release func()) {
	opened := dbtest.SQL(t, database)
	if db.IsPostgres(database) {
		lock, err := opened.Begin()
		require.NoError(t, err)
		_, err = lock.Exec("LOCK TABLE payment_sources IN SHARE MODE")
		require.NoError(t, err)
		return func() { require.NoError(t, lock.Rollback()) }
	}
	_, err := opened.Exec(`CREATE TRIGGER stall AFTER UPDATE ON payment_sources BEGIN
		SELECT count(*) FROM (
			WITH RECURSIVE endless AS (SELECT 1 UNION ALL SELECT 1 FROM endless) SELECT * FROM endless);
		END`)
	require.NoError(t, err)
	return func() {
		_, err := opened.Exec("DROP TRIGGER stall")
		require.NoError(t, err)
	}
}

func TestARotationThatIsKilledHalfWayLosesNothing(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		old := underKey(c, firstKey).Serve()
		content := storeSecrets(old)
		file := old.Get(content).Body
		require.NoError(t, old.Stop())

		release := stallAtSources(t, c.Database)
		rotation := rotating(c, firstKey, secondKey).Start("secrets", "rotate")
		soon(t, func() bool { return openedBy(t, c.Database, secondKey) > 0 })
		rotation.Kill()
		release()
		require.Positive(t, openedBy(t, c.Database, firstKey))
		require.Positive(t, openedBy(t, c.Database, secondKey))

		s := underKey(c, secondKey).Serve()
		require.Equal(t, file, s.Get(content).Body)
		refundTo(s, "first")
		require.Contains(t, s.Get("B/ach-files/"+s.Post("B/ach-files", "").ID()+"/content").Body, "990123456789")

		require.Contains(t, rotating(c, firstKey, secondKey).Run("secrets", "rotate"), "was already")
		require.Zero(t, openedBy(t, c.Database, firstKey))
		require.Equal(t, 4, openedBy(t, c.Database, secondKey))
	})
}

func TestALostKeyIsGivenUpOnlyWhenAsked(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		old := underKey(c, firstKey).Serve()
		content := storeSecrets(old)
		refundTo(old, "first")
		r := registerReceiver(t, old)
		r.hasFeedOnce(old)
		require.NoError(t, old.Stop())

		lost := rotating(c, thirdKey, secondKey)
		require.Contains(t, lost.Fails("secrets", "rotate"), "--old-key-lost")
		require.Equal(t, 4, openedBy(t, c.Database, firstKey))
		report := lost.Run("secrets", "rotate", "--old-key-lost")
		require.Contains(t, report, "payment_sources: 0 encrypted anew, 1 given up")
		require.Zero(t, openedBy(t, c.Database, firstKey))

		s := underKey(c, secondKey).Serve()
		s.Refused(422, "GET "+content, "").Names("SecretGivenUp", "")
		s.Refused(http.StatusConflict, "POST /credit/paymentsources", "%s", sourceBody("first", "990123456789"))
		r.mutex.Lock()
		r.secret = s.Post(r.path+"/rotate-secret", `{}`).Text("data.secret")
		r.mutex.Unlock()
		s.Post("/credit/paymentsources", "%s", sourceBody("second", "880123456789"))
		s.Post("/credit/accounts/holder/refunds", `{"type": "CREDIT_BALANCE_REFUND", "method": "ACH", "amount": 1}`)
		s.Post("B/ach-files", "").Has("data.[payment_count,left_out.#.code]", `[1, ["SecretGivenUp"]]`)
		r.hasFeedOnce(s)
		rotating(c, secondKey, thirdKey).Run("secrets", "rotate")
		c.Run("verify")
	})
}

func TestASecretThatDoesNotOpenIsReportedAndKept(t *testing.T) {
	t.Parallel()
	c := processtest.New(t, dbtest.SQLite(t))
	storeSecrets(underKey(c, firstKey).Serve())
	db := dbtest.SQL(t, c.Database)
	_, err := db.Exec("UPDATE payment_file_contents SET sealed = CAST('damaged' AS blob)")
	require.NoError(t, err)
	require.Contains(t, rotating(c, firstKey, secondKey).Fails("secrets", "rotate"), "were kept (1)")
	require.Equal(t, []string{"damaged"}, dbtest.Texts(t, db, "SELECT sealed FROM payment_file_contents"))
	require.Equal(t, 2, openedBy(t, c.Database, secondKey))
}

func TestTheEmbeddedDatabaseRotatesItsKeysFile(t *testing.T) {
	t.Parallel()
	c := processtest.New(t, dbtest.SQLite(t))
	path := c.Database + ".secret"
	keyIn := func(path string) string {
		key, err := os.ReadFile(path)
		require.NoError(t, err)
		return strings.TrimSpace(string(key))
	}
	old := c.Serve()
	content, first := storeSecrets(old), keyIn(path)
	require.NoError(t, old.Stop())

	c.Run("secrets", "rotate")
	second := keyIn(path)
	require.Zero(t, openedBy(t, c.Database, first))
	require.Equal(t, 3, openedBy(t, c.Database, second))
	others, err := filepath.Glob(path + ".*")
	require.NoError(t, err)
	require.Len(t, others, 1)
	require.Equal(t, first, keyIn(others[0]), "earlier backups need it")

	// As if it had been killed once the database had the new key, and before the file had.
	vault, err := domain.NewVault(second)
	require.NoError(t, err)
	require.NoError(t, os.Rename(path, path+".new-"+vault.Mark()[:16]))
	require.NoError(t, os.Rename(others[0], path))
	c.Serve().Get(content)
	require.Equal(t, second, keyIn(path))

	require.NoError(t, os.Remove(path))
	require.Contains(t, c.Fails("secrets", "rotate"), "--old-key-lost")
	c.Run("secrets", "rotate", "--old-key-lost")
	c.Serve().Post("/credit/paymentsources", "%s", sourceBody("second", "880123456789"))
	require.Equal(t, 1, openedBy(t, c.Database, keyIn(path)))
}

func TestAReleasedBookRotates(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		const releasedKey = "a secret key for tests, and for nothing else"
		startStoredBook(t, "011", c.Database)
		stored := openedBy(t, c.Database, releasedKey)
		require.Positive(t, stored)
		rotating(c, releasedKey, secondKey).Run("secrets", "rotate")
		require.Equal(t, stored, openedBy(t, c.Database, secondKey))
	})
}
