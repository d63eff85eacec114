package dbtest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/stretchr/testify/require"
)

// The pool is small, so that clients must share its connections.
const pgBouncerSettings = `[databases]
books = %s connect_query='SET search_path = %s'
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
log_connections = 0
log_disconnections = 0
`

// PgBouncer puts a pooler in transaction mode before a database from Postgres,
// for the length of a test, and returns its URL.
func PgBouncer(t testing.TB, database string) string {
	t.Helper()
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/pgbouncer"); err != nil {
			Missing(t, "PgBouncer is not installed")
		}
	}
	behind, err := pgconn.ParseConfig(database)
	require.NoError(t, err)
	server := fmt.Sprintf("host=%s port=%d dbname=%s user=%s", behind.Host, behind.Port, behind.Database, behind.User)
	if behind.Password != "" {
		server += " password='" + behind.Password + "'"
	}
	port, err := freePort()
	require.NoError(t, err)
	folder, err := os.MkdirTemp("", "contra-pgbouncer-") // the test's own is closed to other users
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	settings := filepath.Join(folder, "pgbouncer.ini")
	require.NoError(t, os.WriteFile(settings,
		fmt.Appendf(nil, pgBouncerSettings, server, behind.RuntimeParams["search_path"], port), 0o644))

	command := exec.Command(program, settings)
	command.Dir, command.Stderr = folder, t.Output()
	require.NoError(t, unprivileged(command, folder))
	require.NoError(t, command.Start())
	t.Cleanup(func() { _, _ = command.Process.Kill(), command.Wait() })
	url := fmt.Sprintf("postgres://%s@127.0.0.1:%d/books?sslmode=disable", behind.User, port)
	require.Eventually(t, func() bool {
		conn, err := pgconn.Connect(context.Background(), url)
		return err == nil && conn.Close(context.Background()) == nil
	}, time.Minute, 20*time.Millisecond, "PgBouncer did not start")
	return url
}
