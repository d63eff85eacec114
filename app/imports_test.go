package app_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/ledger/store/storetest"
)

// layers is the list in docs/architecture.md. A package imports only from
// later lines, and "/..." stands for a folder whose packages may import each other.
var layers = [][]string{
	{"app/..."},
	{"http"},
	{"http/api", "http/marqeta", "http/gr4vy", "http/balanced", "http/console/..."},
	{"http/web"},
	{"ledger/reports", "ledger/verify"},
	{"ledger/journal", "ledger/credit", "ledger/sales", "ledger/refunds", "ledger/bank", "ledger/events", "ledger/access"},
	{"ledger/writer"},
	{"ledger/store"},
	{"ledger/quota"},
	{"domain/..."},
	{"migrations"},
}

// confined lists the libraries that only one folder may import.
var confined = map[string]string{
	"github.com/labstack/echo": "http", "github.com/spf13/cobra": "app",
	"gorm.io": "ledger/store", "github.com/jackc/pgx": "ledger/store", "modernc.org/sqlite": "ledger/store",
}

func within(name, folder string) bool { return name == folder || strings.HasPrefix(name, folder+"/") }

func layerOf(name string) (line int, entry string) {
	for line, entries := range layers {
		for _, entry := range entries {
			if folder, whole := strings.CutSuffix(entry, "/..."); name == entry || whole && within(name, folder) {
				return line, entry
			}
		}
	}
	return -1, ""
}

// importFault says why a package of the program may not import another, if it may not.
func importFault(importer, imported string) string {
	from, fromEntry := layerOf(importer)
	if from < 0 {
		return "it is in no layer"
	}
	name, ours := strings.CutPrefix(imported, "github.com/contraledger/contra/")
	if !ours {
		for library, home := range confined {
			if within(imported, library) && !within(importer, home) {
				return "that library belongs in " + home
			}
		}
		if within(importer, "domain") && slices.Contains([]string{"os", "net", "net/http", "database/sql", "log/slog"}, imported) {
			return "the domain has no input or output"
		}
		return ""
	}
	switch to, toEntry := layerOf(name); {
	case isSupport(name):
		return "that is for tests"
	case to <= from && toEntry != fromEntry:
		return "imports point down only"
	}
	return ""
}

// isSupport reports whether a package serves tests or the benchmark, and is no part of the program.
func isSupport(name string) bool { return strings.HasSuffix(name, "test") || within(name, "app/bench") }

func TestImportsPointDown(t *testing.T) {
	root := storetest.Root(t)
	seen := map[string]bool{}
	require.NoError(t, fs.WalkDir(os.DirFS(root), ".", func(file string, found fs.DirEntry, err error) error {
		if err == nil && found.IsDir() && file != "." && (found.Name()[0] == '.' || found.Name() == "testdata") {
			return fs.SkipDir
		}
		if err != nil || path.Ext(file) != ".go" || strings.HasSuffix(file, "_test.go") || isSupport(path.Dir(file)) {
			return err
		}
		source, err := parser.ParseFile(token.NewFileSet(), filepath.Join(root, file), nil, parser.ImportsOnly)
		require.NoError(t, err)
		for _, spec := range source.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value) // it parsed
			assert.Empty(t, importFault(path.Dir(file), imported), "%s imports %s", file, imported)
		}
		_, entry := layerOf(path.Dir(file))
		seen[entry] = true
		return nil
	}))
	for _, entry := range slices.Concat(layers...) {
		assert.True(t, seen[entry], "there is no %s", entry)
	}
}

func TestWrongImportsAreFound(t *testing.T) {
	const module = "github.com/contraledger/contra/"
	for importer, imported := range map[string]string{
		"ledger/store": module + "ledger/writer", "ledger/sales": module + "ledger/refunds", "http/gr4vy": module + "http/api",
		"app": module + "ledger/booktest", "ledger/unlisted": "fmt", "ledger/bank": "gorm.io/gorm", "domain/nacha": "os",
	} {
		assert.NotEmpty(t, importFault(importer, imported), "%s imports %s", importer, imported)
	}
}
