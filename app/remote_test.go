package app_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

// through is contra with a server's address and a key, and no database.
func through(c processtest.Contra, address, key string) processtest.Contra {
	return c.With("CONTRA_DB=", "CONTRA_URL="+address, "CONTRA_KEY="+key)
}

func keyFor(c processtest.Contra, role, business string) string {
	return strings.TrimSpace(c.Run("keys", "create", "--role", role, "--business", business, "--name", "Script"))
}

// differsByBook is ids, hashes and times.
var differsByBook = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|[0-9a-f]{64}|[\d-]+T[\d:.]+Z`)

func TestCommandsDoTheSameThroughAServer(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s := c.Serve()
		near, far := s.NewBusiness(`{"legal_name": "Example"}`), s.NewBusiness(`{"legal_name": "Example"}`)
		near.Post("B/bank-accounts", `{"name": "Checking"}`)
		far.Post("B/bank-accounts", `{"name": "Checking"}`)
		local := c.With("CONTRA_BUSINESS=" + near.Business.String())
		remote := through(c, s.URL+"/", keyFor(c, "writer", far.Business.String()))
		same := func(status int, printed string, args ...string) {
			t.Helper()
			var outputs []string
			for _, way := range []processtest.Contra{local, remote} {
				p := way.Start(args...)
				require.Equal(t, status, p.Wait(), "%v: %s", args, p.Stderr())
				outputs = append(outputs, differsByBook.ReplaceAllString(p.Stdout()+"\x00"+p.Stderr(), "…"))
			}
			require.Equal(t, outputs[0], outputs[1])
			require.Contains(t, outputs[0], printed)
		}
		reconcile := func(args ...string) []string {
			return append([]string{"reconcile", "--bank-account", "Checking"}, args...)
		}

		opening := fileOf(t, "opening.csv", "type,id,customer,amount,\"Notes, old\"\nSTORE_CREDIT,s,c,1.00,x\n")
		same(1, `--ignore-column to "Notes, old"`, importOpening(opening)...)
		same(0, "would load 1 row", importOpening(opening, "--ignore-column", "Notes, old", "--dry-run")...)
		same(0, "Loaded 1 row", importOpening(opening, "--ignore-column", "Notes, old")...)
		same(0, "all 1 rows were already loaded", importOpening(opening, "--ignore-column", "Notes, old")...)

		same(0, "0 matched", reconcile()...)
		march := fileOf(t, "march.csv", "Date,Amount,\"Who, why\"\n02/03/2026,-5.00,Fee\n01/03/2026,+7.00,Interest\n")
		same(1, "set --date-order", reconcile(march)...)
		same(1, "empty.csv: the file is empty", reconcile(fileOf(t, "empty.csv", ""))...)
		same(3, `2026-03-02  -5.00 USD  "Fee"`,
			reconcile(march, "--date-order", "dmy", "--description-column", "Who, why")...)
		same(3, `"difference":100}`, reconcile(march, "--json", "--closing-balance", "3.00")...)
		same(3, "And 1 more", reconcile("--limit", "1")...)

		same(0, "Unmatched bank lines: 2", "report", "reconciliation", "--effective-date", "2026-03-02")
		same(0, `"through_entry":1`, "report", "trial-balance", "--format", "json")
		same(1, "--start-date: is required", "report", "profit-and-loss")
		same(1, "--effective-date: ", "report", "trial-balance", "--effective-date", "March")
		same(0, "2025-12-31 (1) OPENING", "export")
		same(1, `--format: "pdf" is not one of hledger, csv`, "export", "--format", "pdf")
	})
}

func TestReconcileListsMoreLinesThanOnePage(t *testing.T) {
	c := processtest.New(t, dbtest.SQLite(t))
	s := c.Serve()
	s.Post("B/bank-accounts", `{"name": "Checking"}`)
	long := fileOf(t, "long.csv", "Date,Amount,Description\n"+strings.Repeat("2026-03-02,-1.00,Fee\n", 1003))
	p := through(c, s.URL, s.Key).Start("reconcile", "--bank-account", "Checking", "--json", "--limit", "1002", long)
	require.Equal(t, 3, p.Wait(), p.Stderr())
	require.JSONEq(t, "[1003, 1002]", gjson.Get(p.Stdout(), "[unmatched,lines.#]").Raw)
}

func serveStandIn(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func TestAWrongAddressOrKeyIsNamed(t *testing.T) {
	c := processtest.New(t, dbtest.SQLite(t))
	s := c.Serve()
	s.Post("B/bank-accounts", `{"name": "Checking"}`)
	key := keyFor(c, "reader", s.Business.String())
	fails := func(c processtest.Contra, cause string, args ...string) {
		t.Helper()
		printed := c.Fails(args...)
		assert.Contains(t, printed, cause)
		assert.NotContains(t, printed, key)
	}
	elsewhere := serveStandIn(t, func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") })
	redirecting := serveStandIn(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, elsewhere+"/"+key, http.StatusTemporaryRedirect)
	})
	echoing := serveStandIn(t, func(w http.ResponseWriter, r *http.Request) {
		w.WriteHeader(http.StatusInternalServerError)
		fmt.Fprintf(w, `{"errors": [{"description": %q}]}`, r.Header.Get("Authorization"))
	})
	stranger := serveStandIn(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<h1>Welcome</h1>") })
	gone := httptest.NewServer(nil)
	gone.Close()
	for address, cause := range map[string]string{
		redirecting: "redirects to \"" + elsewhere, echoing: "answered 500", stranger: "is not Contra's",
		gone.URL: "cannot reach " + gone.URL, s.URL + "/v1": "without /v1", key: "must be a server's address",
		strings.Replace(s.URL, "//", "//script:"+key+"@", 1): "the address alone",
		strings.Replace(s.URL, "http", "https", 1):           "cannot reach",
	} {
		fails(through(c, address, key), cause, "export")
	}
	fails(through(c, s.URL, ""), "set CONTRA_KEY", "export")
	fails(through(c, s.URL, key+"x"), "CONTRA_KEY or --key: the key is unknown", "export")
	fails(through(c, s.URL, key), "--business: there is no business",
		"export", "--business", s.NewBusiness(`{"legal_name": "Other"}`).Business.String())
	large := fileOf(t, "large.csv", strings.Repeat("2026-03-02,-1.00,Fee\n", 200_000))
	s.Unchanged(func() {
		fails(through(c, s.URL, key), "needs a key with the writer role",
			"reconcile", "--bank-account", "Checking", large)
	})

	fails(c, "not both", "export", "--url", s.URL, "--db", c.Database)
	fails(c.With("CONTRA_URL="+s.URL), "CONTRA_URL and CONTRA_DB are both set", "export")
	fails(c, "--key is for a server", "export", "--key", key)
	require.Equal(t, c.With("CONTRA_URL="+gone.URL).Run("export", "--db", c.Database),
		c.With("CONTRA_DB=missing.db").Run("export", "--url", s.URL, "--key", key), "a flag wins over a variable")
}

func proxyTo(t *testing.T, address string) *httputil.ReverseProxy {
	target, err := url.Parse(address)
	require.NoError(t, err)
	return httputil.NewSingleHostReverseProxy(target)
}

func TestAnImportIsTriedAgainAndMadeOnce(t *testing.T) {
	c := processtest.New(t, dbtest.SQLite(t))
	s := c.Serve()
	account := s.Post("B/bank-accounts", `{"name": "Checking"}`).ID()
	proxy := proxyTo(t, s.URL)
	var tries atomic.Int64
	flaky := serveStandIn(t, func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, "/statements") {
			proxy.ServeHTTP(w, r)
			return
		}
		switch tries.Add(1) {
		case 1:
			w.WriteHeader(http.StatusTooManyRequests)
		case 2:
			proxy.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler) // it was stored, and the answer is lost
		case 3:
			proxy.ServeHTTP(w, r)
		default:
			w.Header().Set("Retry-After", "3600")
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	})
	march := fileOf(t, "march.csv", "Date,Amount,Description\n2026-03-02,-5.00,Fee\n")
	p := through(c, flaky, s.Key).Start("reconcile", "--bank-account", account, march)
	require.Equal(t, 3, p.Wait(), p.Stderr())
	require.Contains(t, p.Stdout(), "1 imported, 0 skipped")
	require.Equal(t, "warning: the server answered 429: Too Many Requests; trying again for up to 2m0s\n", p.Stderr())
	s.Get("B/bank-accounts/"+account+"/statements").Has("data.#", "1")

	require.Regexp(t, `answered 503.*--retry-for.*\n.*whole or not at all`,
		through(c, flaky, s.Key).Fails("reconcile", "--bank-account", account, march))
}

// oldProxy asks a server in HTTP/1.0, where an answer ends with its connection. It passes on up to some bytes as whole.
func oldProxy(t *testing.T, address string, most int64) string {
	return serveStandIn(t, func(w http.ResponseWriter, r *http.Request) {
		connection, err := new(net.Dialer).DialContext(r.Context(), "tcp", strings.TrimPrefix(address, "http://"))
		if !assert.NoError(t, err) {
			return
		}
		defer connection.Close()
		fmt.Fprintf(connection, "GET %s HTTP/1.0\r\nAuthorization: %s\r\nAccept-Encoding: %s\r\n\r\n",
			r.URL, r.Header.Get("Authorization"), r.Header.Get("Accept-Encoding"))
		answer, err := http.ReadResponse(bufio.NewReader(connection), r)
		if !assert.NoError(t, err) {
			return
		}
		defer answer.Body.Close()
		w.Header()["Content-Encoding"] = answer.Header["Content-Encoding"]
		if strings.HasSuffix(r.URL.Path, "/export") {
			answer.Body = io.NopCloser(io.LimitReader(answer.Body, most))
		}
		_, err = io.Copy(w, answer.Body)
		assert.NoError(t, err)
	})
}

func TestACutOffDownloadIsAnError(t *testing.T) {
	c := processtest.New(t, dbtest.SQLite(t))
	s := c.Serve()
	s.Post(manualEntries, cashSale)
	proxy := proxyTo(t, s.URL)
	cutting := func(head string) string {
		return serveStandIn(t, func(w http.ResponseWriter, r *http.Request) {
			if !strings.HasSuffix(r.URL.Path, "/export") {
				proxy.ServeHTTP(w, r)
				return
			}
			connection, _, err := http.NewResponseController(w).Hijack()
			if assert.NoError(t, err) {
				fmt.Fprint(connection, "HTTP/1.1 200 OK\r\n"+head)
				assert.NoError(t, connection.Close())
			}
		})
	}
	kept := fileOf(t, "kept.journal", "last month's")
	for address, cause := range map[string]string{
		cutting("Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n"): "the answer was cut off",
		cutting("Connection: close\r\n\r\nhalf"):                   "hides where the answer ends",
		oldProxy(t, s.URL, 300):                                    "the answer was cut off",
	} {
		require.Contains(t, through(c, address, s.Key).Fails("export"), cause)
		require.Contains(t, through(c, address, s.Key).Fails("export", "-o", kept), cause)
		require.Equal(t, "last month's", textOf(t, kept))
	}
	require.Equal(t, c.Run("export"), through(c, oldProxy(t, s.URL, 1<<20), s.Key).Run("export"))
}
