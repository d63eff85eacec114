package app_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

func TestTheReadmeWalkThroughPrintsWhatItShows(t *testing.T) {
	for _, program := range []string{"sh", "curl", "jq"} {
		if _, err := exec.LookPath(program); err != nil {
			dbtest.Missing(t, "%s is not installed", program)
		}
	}
	readme, err := os.ReadFile(filepath.Join(dbtest.Root(t), "README.md"))
	require.NoError(t, err)
	found := regexp.MustCompile("(?s)## A first refund.*?```sh\n(.*?)```").FindStringSubmatch(string(readme))
	require.Len(t, found, 2)
	script, shown := found[1], ""
	for line := range strings.Lines(script) {
		if output, isOutput := strings.CutPrefix(line, "#> "); isOutput {
			shown += output
		}
	}
	require.Contains(t, shown, "UNDEPOSITED_FUNDS 53500 0")

	processtest.Each(t, func(t *testing.T, c processtest.Contra) {
		s := c.Serve()
		shell := exec.Command("sh", "-euc", script)
		shell.Env = []string{"PATH=" + os.Getenv("PATH"), "KEY=" + s.Key, "URL=" + s.URL}
		printed, err := shell.CombinedOutput()
		require.Equal(t, shown, string(printed))
		require.NoError(t, err)
		c.Run("verify")
	})
}
