// Package processtest gives tests the real contra binary, and servers run from it.
package processtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/process"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
)

var built struct {
	once   sync.Once
	folder string
	output []byte
	err    error
}

// Main runs a package's tests, then removes the binary and the database server that they shared.
func Main(m *testing.M) {
	dbtest.Main(m)
	_ = os.RemoveAll(built.folder)
}

// Binary builds contra once for the test run: with the race detector if the test has it.
func Binary(t *testing.T) string {
	t.Helper()
	root := dbtest.Root(t)
	built.once.Do(func() {
		built.folder, built.err = os.MkdirTemp("", "contra-binary-")
		if built.err != nil {
			return
		}
		build := exec.Command("go", "build", "-buildvcs=false", "-o", filepath.Join(built.folder, "contra"))
		if info, found := debug.ReadBuildInfo(); found &&
			slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
			// as make race does, to share its cache
			build.Args = append(build.Args, "-race", "-gcflags=all=-l -dwarf=false")
		}
		build.Dir = filepath.Join(root, "app", "contra")
		built.output, built.err = build.CombinedOutput()
	})
	require.NoError(t, built.err, "%s", built.output)
	return filepath.Join(built.folder, "contra")
}

// Contra runs commands on one database.
type Contra struct {
	Database string

	t       *testing.T
	command process.Command
	key     *string // the admin's, once a server has printed it
}

// Each runs a test on each database, both empty.
func Each(t *testing.T, test func(t *testing.T, c Contra)) {
	dbtest.Each(t, func(t *testing.T, database string) { test(t, New(t, database)) })
}

// New is contra with a database in CONTRA_DB, serving on any free port of loopback.
func New(t *testing.T, database string) Contra {
	t.Helper()
	env := []string{"CONTRA_DB=" + database, "CONTRA_ADDR=127.0.0.1:0", "GORACE=atexit_sleep_ms=0"}
	return Contra{database, t, process.Command{Binary: Binary(t), Folder: t.TempDir(), Env: env}, new(string)}
}

// With is the same contra with more variables, such as "CONTRA_LOG_LEVEL=warn".
func (c Contra) With(variables ...string) Contra {
	c.command.Env = slices.Concat(c.command.Env, variables)
	return c
}

// Start starts a command, which is killed if it outlasts the test.
func (c Contra) Start(args ...string) *process.Process {
	c.t.Helper()
	p, err := c.command.Start(args...)
	require.NoError(c.t, err)
	c.t.Cleanup(func() {
		p.Kill()
		require.NotContains(c.t, p.Stderr(), "DATA RACE")
	})
	return p
}

// Run runs a command that must succeed, and returns its standard output.
func (c Contra) Run(args ...string) string {
	c.t.Helper()
	p := c.Start(args...)
	if p.Wait() != 0 {
		require.NoError(c.t, p.Failure())
	}
	return p.Stdout()
}

// Fails runs a command that must end with status 1, and returns all its output.
func (c Contra) Fails(args ...string) string {
	c.t.Helper()
	p := c.Start(args...)
	require.Equal(c.t, 1, p.Wait(), "%s%s", p.Stdout(), p.Stderr())
	return p.Stdout() + p.Stderr()
}

// Server is a running contra serve, and a client of it with the admin key that the first start printed.
type Server struct {
	*servertest.Client
	*process.Process
}

// Serve starts a server, and waits until it listens.
func (c Contra) Serve(args ...string) Server {
	c.t.Helper()
	return c.Await(c.Start(append([]string{"serve"}, args...)...))
}

var (
	printedKey      = regexp.MustCompile(`Admin key .*: (\S+)`)
	printedBusiness = regexp.MustCompile(`First business: +(\S+)`)
)

// Await waits until a contra serve that was started listens.
func (c Contra) Await(p *process.Process) Server {
	c.t.Helper()
	url, err := p.AwaitURL()
	require.NoError(c.t, err)
	if found := printedKey.FindStringSubmatch(p.Stdout()); found != nil {
		*c.key = found[1]
	}
	require.Regexp(c.t, printedBusiness, p.Stdout())
	business, err := domain.ParseID(printedBusiness.FindStringSubmatch(p.Stdout())[1])
	require.NoError(c.t, err)
	return Server{servertest.NewClient(c.t, url, *c.key, business, c.Database), p}
}
