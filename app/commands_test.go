package app_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

func TestKeysAreCreatedListedAndRevoked(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s := c.Serve()
		printed := c.Run("keys", "create", "--role", "reader", "--business", s.Business.String(), "--name", "Auditor")
		require.Regexp(t, `^contra_\w+\n$`, printed)
		reader := s.WithKey(strings.TrimSpace(printed))
		reader.Refused(403, "POST "+manualEntries, cashSale)

		list := c.Run("keys", "list")
		require.NotContains(t, list, "contra_")
		row := regexp.MustCompile(`(\S+) +reader +` + s.Business.String() + ` .* active +Auditor`).
			FindStringSubmatch(list)
		require.Len(t, row, 2, list)

		reader.Get("B/ledger/accounts")
		c.Run("keys", "revoke", row[1])
		time.Sleep(time.Second)
		reader.Refused(401, "GET B/ledger/accounts", "")
		require.Regexp(t, `revoked +Auditor`, c.Run("keys", "list"))

		s.Unchanged(func() {
			require.Contains(t, c.Fails("keys", "create", "--role", "owner", "--name", "N"),
				"must be reader, writer or admin")
			require.Contains(t, c.Fails("keys", "create", "--role", "reader", "--name", "N", "--business", row[1]),
				"--business: there is no business")
			require.Contains(t, c.Fails("keys", "revoke", s.Business.String()), "there is no key")
		})
	})
}

func TestMigrateRefusesANewerSchema(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		first := c.Run("migrate")
		require.Regexp(t, `^The schema is at version \d+\.\n$`, first)
		require.Equal(t, first, c.Run("migrate"))
		require.Contains(t, c.Fails("verify"), "no business to verify")

		_, err := dbtest.SQL(t, c.Database).
			Exec("INSERT INTO schema_versions (version_id, is_applied) VALUES (9999, true)")
		require.NoError(t, err)
		for _, command := range []string{"migrate", "serve"} {
			require.Regexp(t, `its schema is version 9999.*upgrade contra`, c.Fails(command))
		}
	})
}

func TestMistypedPathMakesNoDatabase(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mistyped.db")
	require.Contains(t, processtest.New(t, path).Fails("verify"), "there is no database at")
	require.NoFileExists(t, path)
}

func TestVerifyNamesTheFaultOfEachBook(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s := c.Serve()
		other := s.NewBusiness(`{"legal_name": "Example Two"}`)
		s.Post(manualEntries, cashSale)
		head := regexp.MustCompile(`^ok .* "My business": head (1:\w{64})\nok .* "Example Two": head 0:0{64}\n$`).
			FindStringSubmatch(c.Run("verify"))
		require.Len(t, head, 2)
		s.Post(manualEntries, cashSale)
		require.Contains(t, c.Run("verify", "--head", head[1]), "head 2:")
		require.Contains(t, c.Fails("verify", "--head", "1:"+strings.Repeat("a", 64)),
			"history up to entry 1 is not what was recorded")
		require.Contains(t, c.Fails("verify", "--head", "1"), "--head: must be an entry's number, a colon and its hash")

		_, err := dbtest.SQL(t, c.Database).Exec("UPDATE daily_totals SET debit = 1 WHERE debit > 0")
		require.NoError(t, err)
		require.Regexp(t, `^FAULT .*: daily totals: Cash on 2026-03-02 has debits of 0.01 USD .*\nok .*"Example Two"`,
			c.Fails("verify"))
		require.NotContains(t, c.Run("verify", "--business", other.Business.String()), "My business")
		require.Contains(t, c.Run("verify", "--rebuild-totals"), "head 2:")
	})
}
