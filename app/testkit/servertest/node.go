package servertest

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
)

const nodeProject = "testdata"

var installPackages = sync.OnceValues(func() ([]byte, error) {
	// npm writes this file last, so an install that was cut short is done again.
	if _, err := os.Stat(filepath.Join(nodeProject, "node_modules", ".package-lock.json")); err == nil {
		return nil, nil
	}
	install := exec.Command("npm", "ci", "--no-audit", "--no-fund")
	install.Dir = nodeProject
	return install.CombinedOutput()
})

// RunNode runs a script, and requires it to succeed.
func (c *Client) RunNode(script string, env ...string) {
	c.t.Helper()
	output, err := c.Node(script, env...).CombinedOutput()
	require.NoError(c.t, err, "%s", output)
}

// Node prepares a script in the package's testdata, whose lock file holds a
// real client or server. The script gets this client's server, key and
// business in its environment, and nothing else.
func (c *Client) Node(script string, env ...string) *exec.Cmd {
	c.t.Helper()
	for _, tool := range []string{"node", "npm"} {
		if _, err := exec.LookPath(tool); err != nil {
			dbtest.Missing(c.t, "%s is not installed", tool)
		}
	}
	output, err := installPackages()
	require.NoError(c.t, err, "npm ci: %s", output)
	run := exec.CommandContext(c.t.Context(), "node", script)
	run.Dir = nodeProject
	run.Env = slices.Concat(env, []string{
		"CONTRA_URL=" + c.URL, "CONTRA_KEY=" + c.Key, "CONTRA_BUSINESS=" + c.Business.String(),
	})
	return run
}
