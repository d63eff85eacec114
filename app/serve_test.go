package app_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/ledger/db"
)

const (
	manualEntries = "B/ledger/journal-entries"
	cashSale      = `{"entry_at": "2026-03-02T12:00:00Z", "memo": "a private memo", "line_items": [
		{"account_identifier": {"type": "StableName", "stable_name": "CASH"}, "amount": 100, "direction": "DEBIT"},
		{"account_identifier": {"type": "StableName", "stable_name": "SALES"}, "amount": 100, "direction": "CREDIT"}]}`
)

func TestFirstStartPrintsItsKeyOnce(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		first := c.Serve()
		curl := regexp.MustCompile(`curl -H "Authorization: Bearer (contra_\w+)" (\S+)`).
			FindStringSubmatch(first.Stdout())
		require.Len(t, curl, 3, first.Stdout())
		require.Equal(t, first.Key, curl[1])
		first.Get(strings.TrimPrefix(curl[2], first.URL)).Has("data.total_debit", "0")
		first.Post(manualEntries, cashSale)
		require.NoError(t, first.Stop())

		second := c.Serve()
		require.NotContains(t, second.Stdout()+second.Stderr(), "contra_")
		second.HasBalances(servertest.Balances{"CASH": 100, "SALES": -100})
	})
}

func TestFirstStartAdoptsAnAdminKey(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		const adopted, later = "an-admin-key-for-this-test", "a-key-that-comes-too-late"
		require.Contains(t, c.With("CONTRA_ADMIN_KEY=short").Fails("serve"), "--admin-key: a key needs 16 to 255")

		first := c.With("CONTRA_ADMIN_KEY=" + adopted).Serve()
		first.WithKey(adopted).Get("/v1/keys").Has("data.#.role", `["admin"]`)
		require.NotContains(t, first.Stdout()+first.Stderr(), adopted)

		second := c.With("CONTRA_ADMIN_KEY=" + later).Serve()
		second.WithKey(later).Refused(401, "GET /v1/keys", "")
		require.Contains(t, second.Stderr(), "CONTRA_ADMIN_KEY")
		require.NotContains(t, c.With("CONTRA_ADMIN_KEY="+adopted).Serve().Stderr(), "CONTRA_ADMIN_KEY")
	})
}

func TestFlagsWinOverTheirVariables(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		quiet := c.With("CONTRA_LOG_LEVEL=error").Serve()
		loud := c.With("CONTRA_LOG_LEVEL=error").Serve("--log-level", "info")
		for _, s := range []processtest.Server{quiet, loud} {
			s.WithKey("").Get("/healthz").Has("status", `"ok"`)
			s.WithKey("").Get("/readyz").Has("status", `"ok"`)
		}
		require.Contains(t, c.Fails("serve", "--addr", strings.TrimPrefix(quiet.URL, "http://")),
			"choose another address with --addr")
		require.Contains(t, c.With("CONTRA_READ_TIMEOUT=soon").Fails("serve"), "CONTRA_READ_TIMEOUT")
		require.Contains(t, c.With("CONTRA_LOG_LEVEL=chatty").Fails("serve"), "must be debug, info, warn or error")
		require.Empty(t, quiet.Stderr())
		require.Contains(t, loud.Stderr(), `"msg":"serving"`)
	})
}

func TestReadinessFollowsTheDatabase(t *testing.T) {
	t.Parallel()
	cluster, err := dbtest.StartCluster("fsync=off")
	if err == dbtest.ErrNoPostgres { //nolint:errorlint // returned as it is
		dbtest.Missing(t, "PostgreSQL is not installed")
	}
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, cluster.Remove()) })
	s := processtest.New(t, cluster.URL()).Serve()
	s.Get("/readyz")

	require.NoError(t, cluster.Crash())
	down, alive := s.Send("GET", "/readyz", ""), s.Send("GET", "/healthz", "")
	require.NoError(t, cluster.Start())
	require.Equal(t, []int{503, 200}, []int{down.Status, alive.Status})
	require.Eventually(t, func() bool { return s.Send("GET", "/readyz", "").Status == 200 }, time.Minute,
		20*time.Millisecond)
}

func TestLogsHaveRequestIDsAndNoSecrets(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s := c.Serve("--log-level", "debug")
		posted := s.Post(manualEntries, cashSale)
		refused := s.WithKey("a-mistyped-secret").Send("GET", "B/customers?q=a-private-search", "")
		require.NoError(t, s.Stop())

		statuses := map[string]int64{}
		for line := range strings.Lines(s.Stderr()) {
			require.True(t, gjson.Valid(line), line)
			statuses[gjson.Get(line, "request_id").String()] = gjson.Get(line, "status").Int()
		}
		for _, reply := range []servertest.Reply{posted, refused} {
			require.NotEmpty(t, reply.Header.Get("X-Request-Id"))
			require.EqualValues(t, reply.Status, statuses[reply.Header.Get("X-Request-Id")])
		}
		for _, secret := range []string{s.Key, "a-mistyped-secret", "private"} {
			require.NotContains(t, s.Stderr(), secret)
		}
	})
}

// dial opens a bare connection to a server, and sends it some text.
func dial(t *testing.T, s processtest.Server, text string) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(s.URL, "http://"))
	require.NoError(t, err)
	t.Cleanup(func() { conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	_, err = io.WriteString(conn, text)
	require.NoError(t, err)
	return conn
}

// entryHead is the head of a request for cashSale, without the empty line that ends it.
func entryHead(s processtest.Server) string {
	return fmt.Sprintf(
		"POST /v1/businesses/%s/ledger/journal-entries HTTP/1.1\r\nHost: contra\r\nAuthorization: Bearer %s\r\n"+
			"Content-Type: application/json\r\nContent-Length: %d\r\n", s.Business, s.Key, len(cashSale))
}

func TestSlowAndIdleConnectionsAreClosed(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s := c.Serve("--read-timeout", "1500ms")
		for conn, answer := range map[net.Conn]string{
			dial(t, s, ""):                                              "^$",
			dial(t, s, entryHead(s)):                                    "^$",
			dial(t, s, entryHead(s)+"\r\n"+cashSale[:20]):               `^HTTP/1.1 4\d\d (?s:.*)took too long`,
			dial(t, s, "GET /healthz HTTP/1.1\r\nHost: contra\r\n\r\n"): "^HTTP/1.1 200 ",
		} {
			text, err := io.ReadAll(conn)
			require.NoError(t, err, "the server left the connection open")
			require.Regexp(t, answer, string(text))
		}
		require.Contains(t, c.Run("verify"), "head 0:")
	})
}

func TestShutdownFinishesAcceptedWrites(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		const writes = 8
		s := c.Serve()
		status := func(reader *bufio.Reader) int {
			response, err := http.ReadResponse(reader, nil)
			require.NoError(t, err)
			defer response.Body.Close()
			return response.StatusCode
		}
		// The server asks for a body only once it has accepted the request.
		accepted := map[net.Conn]*bufio.Reader{}
		for range writes {
			conn := dial(t, s, entryHead(s)+"Expect: 100-continue\r\n\r\n")
			accepted[conn] = bufio.NewReader(conn)
			require.Equal(t, http.StatusContinue, status(accepted[conn]))
		}
		s.Signal(syscall.SIGTERM)
		require.Eventually(t, func() bool { return strings.Contains(s.Stderr(), "shutting down") }, time.Minute,
			5*time.Millisecond)
		for conn, reader := range accepted {
			_, err := io.WriteString(conn, cashSale)
			require.NoError(t, err)
			require.Equal(t, http.StatusOK, status(reader))
		}
		require.Zero(t, s.Wait())
		require.Contains(t, c.Run("verify"), fmt.Sprintf("head %d:", writes))
	})
}

func TestLedgerRunsWithoutTheRightSecretKey(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		const source = `{"account_token": "holder", "name": "Example", "account_number": "000123456789", "routing_number": "123456780",
			"source_type": "CHECKING", "verification_override": true}`
		require.Contains(t, c.With("CONTRA_SECRET_KEY=short").Fails("serve"), "at least 32 characters")
		right := c.With("CONTRA_SECRET_KEY=" + strings.Repeat("right", 8)).Serve()
		right.Post("/credit/accounts", `{"token": "holder", "credit_limit": 100}`)
		right.Post("/credit/paymentsources", source)

		for why, secret := range map[string]string{"is not set": "", "is not the key": strings.Repeat("wrong", 8)} {
			s := c.With("CONTRA_SECRET_KEY=" + secret).Serve()
			require.Contains(t, s.Refused(422, "POST /credit/paymentsources", source).Body, "CONTRA_SECRET_KEY "+why)
			require.Contains(t, s.Stderr(), "CONTRA_SECRET_KEY "+why)
			s.Post(manualEntries, cashSale)
		}
	})
}

func TestConcurrentFirstStartsMakeOneBusinessAndOneKey(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		one, other := c.Start("serve"), c.Start("serve")
		c.Await(one)
		c.Await(other)
		require.Equal(t, 1, strings.Count(one.Stdout()+other.Stdout(), "Admin key"))
		for _, s := range []processtest.Server{c.Await(one), c.Await(other)} {
			s.Get("/v1/businesses").Has("data.#.id", "[%q]", s.Business)
			s.Get("/v1/keys").Has("data.#", "1")
		}
		if !db.IsPostgres(c.Database) {
			secret, err := os.Stat(c.Database + ".secret")
			require.NoError(t, err)
			require.Equal(t, os.FileMode(0o600), secret.Mode())
		}
	})
}

func TestConcurrentRefundsThroughTwoServersStopAtZero(t *testing.T) {
	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		servers := []processtest.Server{c.Serve(), c.Serve()}
		servers[0].Post("/credit/accounts", `{"token": "holder", "credit_limit": 100}`)
		servers[0].Post("/credit/accounts/holder/payments",
			`{"method": "CHECK", "amount": 100.00, "currency_code": "USD", "description": "Overpaid"}`)

		statuses := make([]int, 200)
		var racing sync.WaitGroup
		for i := range statuses {
			racing.Go(func() {
				statuses[i] = servers[i%2].Send("POST", "/credit/accounts/holder/refunds",
					fmt.Sprintf(`{"token": "refund-%d", "type": "CREDIT_BALANCE_REFUND", "method": "ACH", "amount": 1.00}`, i)).Status
			})
		}
		racing.Wait()
		counts := map[int]int{}
		for _, status := range statuses {
			counts[status]++
		}
		require.Equal(t, map[int]int{201: 100, 422: 100}, counts)
		servers[1].HasBalances(servertest.Balances{"UNDEPOSITED_FUNDS": 10000, "REFUND_LIABILITIES": -10000})
		require.Contains(t, c.Run("verify"), "head 101:")
	})
}
