package app_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
	"github.com/contraledger/contra/domain"
)

func TestBackupOfALiveDatabaseRestores(t *testing.T) {
	t.Parallel()
	c, file := processtest.New(t, dbtest.SQLite(t)), dbtest.SQLite(t)
	s := c.Serve()
	overpay(s, 1_000_000)
	stream := streamRefunds(t, s)
	before := stream.await(t, 20)
	require.Contains(t, c.Run("backup", file), "Keep the secret key in "+c.Database+".secret too")
	stream.await(t, 1)
	stream.stop()
	require.Equal(t, stream.asked.Load(), stream.count.Load(), "a refund failed during the backup")

	kept, err := os.ReadFile(file)
	require.NoError(t, err)
	require.Contains(t, c.Fails("backup", file), "a backup never replaces a file")
	still, err := os.ReadFile(file)
	require.NoError(t, err)
	require.Equal(t, kept, still)
	files, err := filepath.Glob(file + "*")
	require.NoError(t, err)
	require.Equal(t, []string{file}, files)

	restored := processtest.New(t, file)
	_, head, _ := strings.Cut(strings.TrimSpace(restored.Run("verify")), "head ")
	c.Run("verify", "--head", head) // it is a beginning of the live book
	require.GreaterOrEqual(t, -restored.Serve().WithKey(s.Key).TrialBalance("")["REFUND_LIABILITIES"], 100*before)
}

func TestBackupAndCopyRefuseWhatTheyCannotDo(t *testing.T) {
	t.Parallel()
	c, file, postgres := processtest.New(t, dbtest.SQLite(t)), dbtest.SQLite(t), dbtest.Postgres(t)
	require.Contains(t, c.Fails("backup", file), "there is no database at")
	require.Contains(t, c.Fails("backup", file, "--db", postgres), "back up PostgreSQL with pg_dump")
	c.Run("migrate")
	require.Contains(t, c.Fails("backup", filepath.Join(file, "no-folder", "backup.db")), "cannot write in")
	require.Contains(t, c.Fails("copy", "--from", c.Database, "--to", file), "--to must be a postgres:// URL")
	require.Contains(t, c.Fails("copy", "--from", postgres, "--to", postgres), "--from must be the file")
	require.NoFileExists(t, file)

	_, err := dbtest.SQL(t, c.Database).Exec("INSERT INTO schema_versions (version_id, is_applied) VALUES (9999, true)")
	require.NoError(t, err)
	require.Contains(t, c.Fails("copy", "--from", c.Database, "--to", postgres), "its schema is version 9999")
}

func TestCopyMovesBooksKeysAndSecretsToPostgres(t *testing.T) {
	t.Parallel()
	from := processtest.New(t, dbtest.SQLite(t)).With(allowLoopback)
	to := processtest.New(t, dbtest.Postgres(t)).With(allowLoopback)
	old := from.Serve()
	r := registerReceiver(t, old)
	overpay(old, 2)
	require.Equal(t, 201, refundDollar(old, 1))
	old.NewBusiness(`{"legal_name": "Example Two", "currency": "JPY"}`).Post(manualEntries, cashSale)
	reader, entries := old.As(domain.Reader).Key, old.Get("B/ledger/entries").Body
	r.hasFeedOnce(old)
	require.NoError(t, old.Stop())

	heads := from.Run("verify")
	require.Equal(t, heads+"Copied and verified. Give the new servers the secret key in "+from.Database+
		".secret as CONTRA_SECRET_KEY.\n",
		from.Run("copy", "--from", from.Database, "--to", to.Database))
	require.Contains(t, from.Fails("copy", "--from", from.Database, "--to", to.Database),
		"nothing was copied: the target is not empty")
	require.Equal(t, heads, to.Run("verify"))

	secret, err := os.ReadFile(from.Database + ".secret")
	require.NoError(t, err)
	s := to.With("CONTRA_SECRET_KEY=" + strings.TrimSpace(string(secret))).Serve()
	s.Client = s.WithKey(old.Key)
	require.JSONEq(t, entries, s.WithKey(reader).Get("B/ledger/entries").Body)
	shop := processtest.Server{Client: s.As(domain.Writer), Process: s.Process}
	require.Equal(t, []int{201, 201, 422}, []int{refundDollar(shop, 1), refundDollar(shop, 2), refundDollar(shop, 3)},
		"a repeat, the last dollar, and one too many")
	r.hasFeedOnce(s)
}
