package dbtest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// ErrNoPostgres means that PostgreSQL's server programs are not installed.
var ErrNoPostgres = errors.New("PostgreSQL is not installed")

// Cluster is a throwaway PostgreSQL server on loopback.
type Cluster struct {
	programs string
	folder   string
	port     int
	settings []string
	server   *exec.Cmd
	exited   chan struct{}
}

// StartCluster makes and starts a server, with settings such as "fsync=off".
func StartCluster(settings ...string) (*Cluster, error) {
	programs, err := findPrograms()
	if err != nil {
		return nil, err
	}
	c := &Cluster{programs: programs, settings: settings}
	if c.folder, err = os.MkdirTemp("", "contra-postgres-"); err != nil {
		return nil, err
	}
	if err = c.create(); err == nil {
		err = c.Start()
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(c.folder))
	}
	return c, nil
}

func findPrograms() (string, error) {
	if initdb, err := exec.LookPath("initdb"); err == nil {
		initdb, err = filepath.EvalSymlinks(initdb)
		return filepath.Dir(initdb), err
	}
	// Debian keeps the server's programs off the PATH.
	found, _ := filepath.Glob("/usr/lib/postgresql/[1-9][0-9]/bin/initdb")
	if len(found) == 0 {
		return "", ErrNoPostgres
	}
	return filepath.Dir(slices.Max(found)), nil
}

func (c *Cluster) create() (err error) {
	if c.port, err = freePort(); err != nil {
		return err
	}
	return c.run("initdb", "--username=contra", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
}

// freePort finds a loopback port that nothing listens on.
func freePort() (int, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	return listener.Addr().(*net.TCPAddr).Port, listener.Close()
}

func (c *Cluster) command(program string, args ...string) (*exec.Cmd, error) {
	command := exec.Command(filepath.Join(c.programs, program),
		append([]string{"-D", filepath.Join(c.folder, "data")}, args...)...)
	command.Dir = c.folder
	return command, unprivileged(command, c.folder)
}

// URL is the address of the server's default database.
func (c *Cluster) URL() string {
	return fmt.Sprintf("postgres://contra@127.0.0.1:%d/postgres?sslmode=disable", c.port)
}

// Start starts the server, and waits until it answers.
func (c *Cluster) Start() (err error) {
	args := []string{"-h", "127.0.0.1", "-p", strconv.Itoa(c.port), "-c", "unix_socket_directories="}
	for _, setting := range c.settings {
		args = append(args, "-c", setting)
	}
	if c.server, err = c.command("postgres", args...); err != nil {
		return err
	}
	log, err := os.Create(filepath.Join(c.folder, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	c.server.Stdout, c.server.Stderr = log, log
	if err := c.server.Start(); err != nil {
		return err
	}
	server, exited := c.server, make(chan struct{})
	c.exited = exited
	go func() {
		_ = server.Wait() // its log says why it ended
		close(exited)
	}()
	for deadline := time.After(time.Minute); ; {
		conn, err := pgconn.Connect(context.Background(), c.URL())
		if err == nil {
			return conn.Close(context.Background())
		}
		select {
		case <-time.After(20 * time.Millisecond):
		case <-deadline:
			return errors.Join(err, c.Crash())
		case <-c.exited:
			return fmt.Errorf("postgres ended: %s", c.Log())
		}
	}
}

// Crash stops the server at once, without a checkpoint.
func (c *Cluster) Crash() error {
	// pg_ctl fails on a server that has already stopped by itself, so only the end counts.
	err := c.run("pg_ctl", "stop", "--mode=immediate")
	select {
	case <-c.exited:
		return nil
	case <-time.After(time.Minute):
		return errors.Join(errors.New("postgres did not stop"), err)
	}
}

// Log is what the server has logged since its last start.
func (c *Cluster) Log() string {
	text, _ := os.ReadFile(filepath.Join(c.folder, "log"))
	return string(text)
}

// LimitFileSize makes the server's writes fail past some bytes into any file,
// as on a full disk, until its next start. It needs Linux's prlimit.
func (c *Cluster) LimitFileSize(bytes int64) error {
	conn, err := pgconn.Connect(context.Background(), c.URL())
	if err != nil {
		return err
	}
	defer conn.Close(context.Background())
	limit := func(pid string) error {
		command := exec.Command("prlimit", "--pid="+pid, fmt.Sprintf("--fsize=%d:", bytes))
		if err := unprivileged(command, c.folder); err != nil {
			return err
		}
		return command.Run()
	}
	if err := limit(strconv.Itoa(c.server.Process.Pid)); err != nil {
		return fmt.Errorf("prlimit: %w", err)
	}
	children := conn.ExecParams(context.Background(), "SELECT pid FROM pg_stat_activity", nil, nil, nil, nil).Read()
	for _, row := range children.Rows {
		_ = limit(string(row[0])) // it may have ended, and the next one inherits the limit
	}
	return children.Err
}

// Remove stops the server and deletes its files.
func (c *Cluster) Remove() error { return errors.Join(c.Crash(), os.RemoveAll(c.folder)) }
