package dbtest

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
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
	require.NoError(t, standby.run("pg_basebackup", "--dbname="+primary.URL(), "--write-recovery-conf",
		"--checkpoint=fast", "--no-sync"))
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
		return admin.QueryRow("SELECT state FROM pg_stat_replication WHERE sync_state = 'sync'").
			Scan(new(string)) == nil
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

// ServeTLS has the server offer TLS, with copies of two PEM files.
func (c *Cluster) ServeTLS(t testing.TB, certFile, keyFile string) {
	t.Helper()
	for name, path := range map[string]string{"server.crt": certFile, "server.key": keyFile} {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		// The server insists that its own user owns the key.
		write := exec.Command("install", "-m", "600", filepath.Join(c.folder, name), filepath.Join(c.folder, "data"))
		require.NoError(t, os.WriteFile(filepath.Join(c.folder, name), text, 0o644))
		require.NoError(t, unprivileged(write, c.folder))
		require.NoError(t, write.Run())
	}
	c.settings = append(c.settings, "ssl=on")
	require.NoError(t, c.Crash())
	require.NoError(t, c.Start())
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
