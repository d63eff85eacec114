package http_test

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

var update = flag.Bool("update", false, "rewrite docs/openapi.json")

func TestMain(m *testing.M) { dbtest.Main(m) }

func TestOpenAPIDescribesExactlyTheRoutesThatAreServed(t *testing.T) {
	s := servertest.Start(t, dbtest.SQLite(t))
	var described, served []string
	s.WithKey("").Get("/openapi.json").Get("paths").ForEach(func(path, methods gjson.Result) bool {
		for method, operation := range methods.Map() {
			described = append(described, strings.ToUpper(method)+" "+path.String())
			for _, prefix := range operation.Get("x-also-under").Array() {
				described = append(described, strings.ToUpper(method)+" "+prefix.String()+path.String())
			}
		}
		return true
	})
	for _, route := range s.Router.Echo.Routes() {
		if isPage := route.Path == "/" || route.Path == "/favicon.ico" ||
			strings.HasPrefix(route.Path, "/console"); !isPage {
			served = append(served, route.Method+" "+regexp.MustCompile(`:(\w+)`).ReplaceAllString(route.Path, "{$1}"))
		}
	}
	require.ElementsMatch(t, served, described)
}

// The committed copy makes any change to a route or a field show in review.
func TestCommittedOpenAPIFileIsTheOneServed(t *testing.T) {
	s, path := servertest.Start(t, dbtest.SQLite(t)), filepath.Join(dbtest.Root(t), "docs", "openapi.json")
	served := s.Get("/openapi.json").Body
	if *update {
		require.NoError(t,
			os.WriteFile(path, []byte(gjson.Get(served, `@pretty:{"width":160,"indent":" "}`).Raw), 0o600))
	}
	committed, err := os.ReadFile(path)
	require.NoError(t, err)
	if gjson.GetBytes(committed, "@ugly").Raw != gjson.Get(served, "@ugly").Raw {
		t.Fatal("docs/openapi.json disagrees with the routes; if the change is meant, run: make openapi")
	}
}

func TestGeneratedTypeScriptClientCompilesAndReadsTheReports(t *testing.T) {
	t.Parallel()
	servertest.Start(t, dbtest.SQLite(t)).RunNode("generate.mjs")
}
