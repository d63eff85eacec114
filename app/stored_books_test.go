package app_test

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/activity"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/reports"
	"github.com/contraledger/contra/migrations"
)

// storedBooks has a folder for each released schema version, with a database
// of each kind as that version left it, and what that version answered. A
// further book of a version has its subject after a hyphen, as in 011-holds.
const storedBooks = "testdata/books"

var storeBook = flag.Bool("store-book", false, "write the stored book of the current schema")

type storedAnswers struct {
	Migrations string // a digest of those that made the schema
	Key        string
	Exchanges  []storedExchange
}

type storedExchange struct{ Method, Path, Body, Answer string }

func (e storedExchange) send(t *testing.T, c *servertest.Client) string {
	if e.Method == http.MethodPost {
		c = c.With("Idempotency-Key", e.Path)
	}
	reply := c.Send(e.Method, e.Path, e.Body)
	require.Equal(t, 2, reply.Status/100, "%s", reply)
	return reply.Body
}

func TestStoredBooksOpenAndAnswerTheSame(t *testing.T) {
	if *storeBook {
		t.Run("write", func(t *testing.T) {
			writeStoredBook(t, dbtest.SQLite(t))
			writeStoredBook(t, dbtest.Postgres(t))
		})
	}
	folders, err := os.ReadDir(storedBooks)
	require.NoError(t, err)
	require.NotEmpty(t, folders)
	for _, folder := range folders {
		t.Run(folder.Name(), func(t *testing.T) {
			dbtest.Each(t, func(t *testing.T, database string) { openStoredBook(t, folder.Name(), database) })
		})
	}
}

// startStoredBook serves a stored book, which migrates now and verifies when the test ends.
func startStoredBook(t *testing.T, folder, database string) (*servertest.Server, storedAnswers) {
	name := filepath.Join(storedBooks, folder, kindOf(database))
	version, _, _ := strings.Cut(folder, "-")
	var stored storedAnswers
	require.NoError(t, json.Unmarshal(readPacked(t, name+".answers.gz"), &stored))
	if stored.Migrations != digestOfMigrations(t, kindOf(database), version) {
		dbtest.Missing(t, "no stored book fits the migrations through %s, which were edited: "+
			"undo that if they are released, or else run make stored-book", version)
	}
	dbtest.Restore(t, database, readPacked(t, name+".dump.gz"))
	s := servertest.Start(t, database)
	s.Client = s.WithKey(stored.Key)
	return s, stored
}

func openStoredBook(t *testing.T, folder, database string) {
	s, stored := startStoredBook(t, folder, database)
	c := s.Client
	c.Unchanged(func() {
		for _, exchange := range stored.Exchanges {
			requireKept(t, exchange.Path, gjson.Parse(exchange.Answer), gjson.Parse(exchange.send(t, c)))
		}
	})
	c.Post(manualEntries, cashSale)
}

// requireKept requires all of an old answer in a new one, which may have gained fields.
func requireKept(t *testing.T, where string, old, now gjson.Result) {
	switch {
	case old.IsObject():
		fields := now.Map()
		for name, field := range old.Map() {
			requireKept(t, where+" "+name, field, fields[name])
		}
	case old.IsArray():
		items := now.Array()
		require.Len(t, items, len(old.Array()), where)
		for i, item := range old.Array() {
			requireKept(t, fmt.Sprint(where, " ", i), item, items[i])
		}
	default:
		require.Equal(t, old.Raw, now.Raw, where)
	}
}

func writeStoredBook(t *testing.T, database string) {
	const first, last = "2025-12-01", "2025-12-31"
	s, clock := servertest.Start(t, database), &activity.Clock{}
	s.DB.Now = clock.Now
	options := activity.Options{Clock: clock, Seed: 1, Through: last, Days: 45, PerDay: 1, Vault: s.Router.Access.Vault}
	require.NoError(t, activity.Generate(t.Context(), s.Router.Writer, s.Business, options))
	number, err := s.DB.SchemaVersion(t.Context())
	require.NoError(t, err)
	version := fmt.Sprintf("%03d", number)

	stored := storedAnswers{Migrations: digestOfMigrations(t, kindOf(database), version), Key: s.Key}
	ask := func(method, path, body string) string {
		exchange := storedExchange{Method: method, Path: path, Body: body}
		exchange.Answer = exchange.send(t, s.Client)
		stored.Exchanges = append(stored.Exchanges, exchange)
		return exchange.Answer
	}
	bank := gjson.Get(ask("GET", "B/bank-accounts", ""), "data.0.id").String()
	ask("POST", manualEntries, cashSale)
	// Its repeat shows the secret again, and so that sealed secrets still open.
	ask("POST", "B/webhooks", `{"url": "https://hooks.example"}`)
	for _, list := range []string{"B/events", "B/ledger/entries", "B/invoices", "B/invoices/refunds"} {
		ask("GET", list, "")
	}
	values := map[string]string{"start_date": first, "end_date": last, "effective_date": last, "bank_account_id": bank}
	for _, report := range reports.Definitions() {
		query := url.Values{}
		for name, value := range values {
			if slices.Contains(report.Takes, name) {
				query.Set(name, value)
			}
		}
		ask("GET", "B/reports/"+report.Name+"?"+query.Encode(), "")
	}

	answers, err := json.Marshal(stored)
	require.NoError(t, err)
	name := filepath.Join(storedBooks, version, kindOf(database))
	writePacked(t, name+".answers.gz", answers)
	writePacked(t, name+".dump.gz", dbtest.Dump(t, database))
}

func kindOf(database string) string {
	if db.IsPostgres(database) {
		return "postgres"
	}
	return "sqlite"
}

func digestOfMigrations(t *testing.T, kind, through string) string {
	files, err := fs.Glob(migrations.Files, kind+"/*.sql")
	require.NoError(t, err)
	digest := sha256.New()
	for _, file := range files {
		if version, _, _ := strings.Cut(path.Base(file), "_"); version <= through {
			text, err := fs.ReadFile(migrations.Files, file)
			require.NoError(t, err)
			digest.Write(text)
		}
	}
	return fmt.Sprintf("%x", digest.Sum(nil))
}

func writePacked(t *testing.T, file string, content []byte) {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err := packer.Write(content)
	require.NoError(t, err)
	require.NoError(t, packer.Close())
	require.NoError(t, os.MkdirAll(filepath.Dir(file), 0o755))
	require.NoError(t, os.WriteFile(file, packed.Bytes(), 0o644))
}

func readPacked(t *testing.T, file string) []byte {
	packed, err := os.ReadFile(file)
	require.NoError(t, err)
	unpacker, err := gzip.NewReader(bytes.NewReader(packed))
	require.NoError(t, err)
	content, err := io.ReadAll(unpacker)
	require.NoError(t, err)
	return content
}
