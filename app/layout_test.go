package app_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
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

	"github.com/contraledger/contra/app/testkit/dbtest"
)

// layers is the list in docs/architecture.md. A package imports only from
// later lines, and "/..." stands for a folder whose packages may import each other.
var layers = [][]string{
	{"app/..."},
	{"http"},
	{"http/api/...", "http/marqeta", "http/gr4vy", "http/balanced", "http/console/..."},
	{"http/web"},
	{"ledger/reports", "ledger/verify", "ledger/settlements", "ledger/approvals"},
	{
		"ledger/journal", "ledger/credit", "ledger/sales", "ledger/refunds", "ledger/bank",
		"ledger/events", "ledger/access", "ledger/handoffs", "ledger/deadlines", "ledger/audit",
	},
	{"ledger/backlog"},
	{"ledger/writer"},
	{"ledger/store"},
	{"ledger/db"},
	{"ledger/quota"},
	{"domain/approval"},
	{"domain/settling"},
	{"domain/opening", "domain/deadline", "domain/escheat", "domain/banking/...", "domain/handoff"},
	{"domain/trade"},
	{"domain/files/..."},
	{"domain"},
	{"migrations"},
}

// confined lists the libraries that only one folder may import.
var confined = map[string]string{
	"github.com/labstack/echo": "http", "github.com/spf13/cobra": "app",
	"gorm.io": "ledger", "github.com/jackc/pgx": "ledger/db", "modernc.org/sqlite": "ledger/db",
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
		if within(importer, "domain") &&
			slices.Contains([]string{"os", "net", "net/http", "database/sql", "log/slog"}, imported) {
			return "the domain has no input or output"
		}
		return ""
	}
	switch to, toEntry := layerOf(name); {
	case isSupport(name):
		return "that is for tests"
	case to <= from && toEntry != fromEntry:
		return "imports point down only"
	case importer == "ledger/db" && name != "domain" && name != "ledger/quota" && name != "migrations":
		return "the engine knows no subject"
	}
	return ""
}

// isSupport reports whether a package serves tests or the benchmark, and is no part of the program.
func isSupport(name string) bool { return within(name, "app/testkit") || within(name, "app/bench") }

// programFiles parses every file of the program, and lists them by package.
func programFiles(t *testing.T) map[string][]*ast.File {
	root := dbtest.Root(t)
	packages := map[string][]*ast.File{}
	require.NoError(t, fs.WalkDir(os.DirFS(root), ".", func(file string, found fs.DirEntry, err error) error {
		if err == nil && found.IsDir() && file != "." && (found.Name()[0] == '.' || found.Name() == "testdata") {
			return fs.SkipDir
		}
		if err != nil || path.Ext(file) != ".go" || strings.HasSuffix(file, "_test.go") || isSupport(path.Dir(file)) {
			return err
		}
		source, err := parser.ParseFile(token.NewFileSet(), filepath.Join(root, file), nil, parser.SkipObjectResolution)
		packages[path.Dir(file)] = append(packages[path.Dir(file)], source)
		return err
	}))
	return packages
}

func TestImportsPointDown(t *testing.T) {
	seen := map[string]bool{}
	for name, files := range programFiles(t) {
		for _, file := range files {
			for _, spec := range file.Imports {
				imported, _ := strconv.Unquote(spec.Path.Value) // it parsed
				assert.Empty(t, importFault(name, imported), "%s imports %s", name, imported)
			}
		}
		_, entry := layerOf(name)
		seen[entry] = true
	}
	for _, entry := range slices.Concat(layers...) {
		assert.True(t, seen[entry], "there is no %s", entry)
	}
}

// Only BeginWrite gives out a transaction's Commit.
func TestOnlyTheWriterCanCommit(t *testing.T) {
	callers := map[string]bool{}
	for name, files := range programFiles(t) {
		for _, file := range files {
			for node := range ast.Preorder(file) {
				if selector, ok := node.(*ast.SelectorExpr); ok && selector.Sel.Name == "BeginWrite" {
					callers[name] = true
				}
			}
		}
	}
	assert.Equal(t, map[string]bool{"ledger/store": true, "ledger/writer": true}, callers)
}

func TestPackagesAndTypesStaySmall(t *testing.T) {
	const maxFiles, maxMethods = 40, 100
	for name, files := range programFiles(t) {
		assert.LessOrEqual(t, len(files), maxFiles, "files of %s", name)
		methods := map[string]int{}
		for _, file := range files {
			for _, declaration := range file.Decls {
				if method, ok := declaration.(*ast.FuncDecl); ok && method.Recv != nil {
					methods[strings.TrimPrefix(types.ExprString(method.Recv.List[0].Type), "*")]++
				}
			}
		}
		for receiver, count := range methods {
			assert.LessOrEqual(t, count, maxMethods, "methods of %s in %s", receiver, name)
		}
	}
}

func TestWrongImportsAreFound(t *testing.T) {
	const module = "github.com/contraledger/contra/"
	for importer, imported := range map[string]string{
		"ledger/store": module + "ledger/writer", "ledger/sales": module + "ledger/refunds",
		"http/gr4vy": module + "http/api",
		"app":        module + "app/testkit/booktest", "ledger/unlisted": "fmt",
		"ledger/bank": "github.com/jackc/pgx/v5",
		"http/api":    "gorm.io/gorm", "domain/files/nacha": "os", "ledger/db": module + "domain/trade",
		"domain/trade": module + "domain/banking",
	} {
		assert.NotEmpty(t, importFault(importer, imported), "%s imports %s", importer, imported)
	}
}
