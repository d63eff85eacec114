package dbtest

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// dumpedSchema stands in a dump for the schema of the test that made it.
const dumpedSchema = "dumped_schema"

// notRestored is psql's own commands, a setting that older servers lack, and the schema, which a test already has.
var notRestored = regexp.MustCompile(`(?m)^(\\(un)?restrict |SET transaction_timeout |CREATE SCHEMA ).*\n`)

// Dump is a test's whole database: a SQLite file, or the SQL that pg_dump writes.
func Dump(t testing.TB, database string) []byte {
	t.Helper()
	db := SQL(t, database)
	if !strings.Contains(database, "://") {
		file := SQLite(t)
		_, err := db.Exec("VACUUM INTO $1", file)
		require.NoError(t, err)
		dump, err := os.ReadFile(file)
		require.NoError(t, err)
		return dump
	}
	programs, err := findPrograms()
	require.NoError(t, err)
	schema := Texts(t, db, "SELECT current_schema()")[0]
	// libpq knows no search_path
	server := strings.Replace(database, "search_path="+schema, "application_name=pg_dump", 1)
	command := exec.Command(filepath.Join(programs, "pg_dump"), "--dbname="+server, "--schema="+schema,
		"--rows-per-insert=1000", "--no-owner", "--no-privileges")
	command.Stderr = t.Output()
	dump, err := command.Output()
	require.NoError(t, err)
	return bytes.ReplaceAll(notRestored.ReplaceAll(dump, nil), []byte(schema), []byte(dumpedSchema))
}

// Restore puts a Dump into an empty database of the same kind.
func Restore(t testing.TB, database string, dump []byte) {
	t.Helper()
	if !strings.Contains(database, "://") {
		require.NoError(t, os.WriteFile(database, dump, 0o600))
		return
	}
	db := SQL(t, database)
	_, err := db.Exec(strings.ReplaceAll(string(dump), dumpedSchema, Texts(t, db, "SELECT current_schema()")[0]))
	require.NoError(t, err)
}

// RunClient runs one of PostgreSQL's client programs, such as pg_restore, which must succeed.
func RunClient(t testing.TB, program string, args ...string) {
	t.Helper()
	programs, err := findPrograms()
	require.NoError(t, err)
	output, err := exec.Command(filepath.Join(programs, program), args...).CombinedOutput()
	require.NoError(t, err, "%s", output)
}
