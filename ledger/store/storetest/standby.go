package storetest

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Replicated starts a server and a streaming standby of it, for the length of a test.
func Replicated(t testing.TB) (primary, standby *Cluster) {
	t.Helper()
	primary, err := StartCluster("fsync=off")
	if errors.Is(err, ErrNoPostgres) {
		Missing(t, "PostgreSQL is not installed")
	}
	require.NoError(t, err)
	t.Cleanup(func() { _ = primary.Remove() }) // the test may have stopped it

	standby = &Cluster{programs: primary.programs, settings: primary.settings}
	standby.port, err = freePort()
	require.NoError(t, err)
	standby.folder, err = os.MkdirTemp("", "contra-postgres-")
	require.NoError(t, err)
	t.Cleanup(func() { _ = standby.Remove() })
	require.NoError(t, standby.run("pg_basebackup", "--dbname="+primary.URL(), "--write-recovery-conf", "--checkpoint=fast", "--no-sync"))
	require.NoError(t, standby.Start())
	return primary, standby
}

// SynchronouslyReplicated is Replicated with a standby that every commit waits for.
func SynchronouslyReplicated(t testing.TB) (primary, standby *Cluster) {
	t.Helper()
	primary, standby = Replicated(t)
	primary.Set(t, "synchronous_standby_names", "*")
	admin := SQL(t, primary.URL())
	require.Eventually(t, func() bool {
		return admin.QueryRow("SELECT state FROM pg_stat_replication WHERE sync_state = 'sync'").Scan(new(string)) == nil
	}, time.Minute, 20*time.Millisecond)
	return primary, standby
}

// Set changes a setting of a running server, for the sessions that are open too.
func (c *Cluster) Set(t testing.TB, name, value string) {
	t.Helper()
	admin := SQL(t, c.URL())
	Texts(t, admin, fmt.Sprintf("ALTER SYSTEM SET %s = '%s'", name, value))
	Texts(t, admin, "SELECT pg_reload_conf()::text")
}

// Promote makes a standby a primary, and waits until it is one.
func (c *Cluster) Promote() error { return c.run("pg_ctl", "promote") }

// Address is the server's host and port.
func (c *Cluster) Address() string { return "127.0.0.1:" + strconv.Itoa(c.port) }

func (c *Cluster) run(program string, args ...string) error {
	command, err := c.command(program, args...)
	if err != nil {
		return err
	}
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", program, err, output)
	}
	return nil
}
