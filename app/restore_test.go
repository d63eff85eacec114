package app_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

// payer is contra on a database, with the secret key that all copies of that database share.
func payer(t *testing.T, database string) processtest.Contra {
	return processtest.New(t, database).With("CONTRA_SECRET_KEY=the secret key of a book and of its copies")
}

// serveCopy serves a copy of a server's database, with that server's key.
func serveCopy(t *testing.T, of processtest.Server, database string) processtest.Server {
	s := payer(t, database).Serve()
	s.Client = s.WithKey(of.Key)
	return s
}

// oweByACH leaves one dollar waiting for an ACH file, and gives its payment's id.
func oweByACH(t *testing.T, s processtest.Server) string {
	s.Post("B/bank-accounts", `{"name": "Checking",
		"originator": {"routing_number": "123456780", "company_name": "Example Shop", "company_id": "1000000001"}}`)
	overpay(s, 10)
	s.Post("/credit/paymentsources", `{"account_token": "holder", "name": "Example Holder", "source_type": "CHECKING",
		"account_number": "11110001", "routing_number": "123456780", "verification_override": true}`)
	require.Equal(t, 201, refundDollar(s, 1))
	return s.Get("B/invoices/refunds/payments").Text("data.0.id")
}

// sendFile makes an ACH file of one payment, and gives its trace number and its file modifier.
func sendFile(s processtest.Server) (trace, modifier string) {
	file := s.Post("B/ach-files", "").Has("data.payment_count", "1")
	return file.Text("data.payments.0.trace_number"), s.Get("B/ach-files/" + file.ID() + "/content").Body[33:34]
}

func requireRestored(s processtest.Server) {
	s.Refused(422, "POST B/ach-files", "").Names("BookRestored", "")
}

func TestRestoredBackupDoesNotPayAgain(t *testing.T) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		restoreAndPay(t, dbtest.SQLite(t), func(database string) string {
			backup := dbtest.SQLite(t)
			payer(t, database).Run("backup", backup)
			return backup
		})
	})
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		server, copies := dbtest.OwnCluster(t, "fsync=off").URL(), 0
		restoreAndPay(t, server, func(database string) string {
			copies++
			name, dump := fmt.Sprint("copy", copies), filepath.Join(t.TempDir(), "books.dump")
			empty := strings.Replace(server, "/postgres?", "/"+name+"?", 1)
			dbtest.RunClient(t, "pg_dump", "--format=custom", "--file="+dump, "--dbname="+database)
			dbtest.RunClient(t, "createdb", "--maintenance-db="+server, name)
			dbtest.RunClient(t, "pg_restore", "--no-owner", "--jobs=2", "--dbname="+empty, dump)
			return empty
		})
	})
}

func restoreAndPay(t *testing.T, database string, backUp func(database string) (backup string)) {
	live := payer(t, database).Serve()
	payment := oweByACH(t, live)
	backup := backUp(database)
	lostTrace, lostModifier := sendFile(live)

	restored := serveCopy(t, live, backup)
	requireRestored(restored)
	restored.Get("B/ledger/restore").Has("data.waiting_payments.#.[id,payee]", `[[%q, "holder"]]`, payment)
	restored.Post("B/ledger/confirm-restore", `{"already_sent": [%q]}`, payment)
	restored.Refused(422, "POST B/ach-files", "").Names("NothingToSend", "")
	require.Equal(t, live.TrialBalance(""), restored.TrialBalance(""))

	require.Equal(t, 201, refundDollar(restored, 2))
	second := backUp(backup)
	trace, modifier := sendFile(restored)
	require.Greater(t, trace, lostTrace)
	require.NotEqual(t, lostModifier, modifier)
	payer(t, backup).Run("verify")
	requireRestored(serveCopy(t, live, second))
}

func TestFailoverIsNoRestoreUntilItIsMarked(t *testing.T) {
	t.Parallel()
	primary, standby := dbtest.SynchronouslyReplicated(t)
	before := payer(t, primary.URL()).Serve()
	oweByACH(t, before)
	require.NoError(t, before.Stop())
	require.NoError(t, primary.Crash())
	require.NoError(t, standby.Promote())

	after := serveCopy(t, before, standby.URL())
	after.Post("B/ach-files?dry_run=true", "")
	require.Contains(t, payer(t, standby.URL()).Run("mark-restored"), "Every book is marked as restored")
	requireRestored(after)
}

func TestMovedDatabaseIsRestoredOnlyIfItWas(t *testing.T) {
	t.Parallel()
	file, moved := dbtest.SQLite(t), dbtest.SQLite(t)
	first := payer(t, file).Serve()
	oweByACH(t, first)
	require.NoError(t, first.Stop())
	require.NoError(t, os.Rename(file, moved))
	inPostgres := func() processtest.Server {
		target := dbtest.Postgres(t)
		payer(t, target).Run("copy", "--from", moved, "--to", target)
		return serveCopy(t, first, target)
	}
	sendFile(inPostgres())

	running := serveCopy(t, first, moved)
	running.Post("B/ach-files?dry_run=true", "")
	payer(t, moved).Run("mark-restored")
	requireRestored(running)
	requireRestored(inPostgres())
}

func TestBackupOfAnEarlierSchemaKnowsItIsOne(t *testing.T) {
	t.Parallel()
	database, backup := dbtest.SQLite(t), dbtest.SQLite(t)
	dbtest.Restore(t, database, readPacked(t, filepath.Join(storedBooks, "011-holds", "sqlite.dump.gz")))
	processtest.New(t, database).Run("backup", backup)
	version := dbtest.Texts(t, dbtest.SQL(t, backup), "SELECT max(version_id) FROM schema_versions")
	require.Equal(t, []string{"11"}, version)

	s := servertest.Start(t, backup)
	s.WithKey(readStoredAnswers(t, "011-holds", backup).Key).Get("B/ledger/restore").Has("data.restored", "true")
}
