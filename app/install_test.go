package app_test

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/process"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

func TestVersionAndCompletionNeedNoDatabase(t *testing.T) {
	t.Parallel()
	c := processtest.New(t, dbtest.SQLite(t))
	require.Regexp(t, `^contra \S+ \(go1\.\S+, \w+/\w+\)\n$`, c.Run("version"))
	require.Regexp(t, `^contra version \S+\n$`, c.Run("--version"))
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		require.Contains(t, c.Run("completion", shell), "__complete")
	}
	require.Contains(t, c.Run("__complete", "report", "tri"), "trial-balance")
	require.Contains(t, c.Run("__complete", "serve", "--rep"), "--replica-db")
	require.NoFileExists(t, c.Database)
}

func TestTheBinaryAloneRunsInAnEmptyFolder(t *testing.T) {
	t.Parallel()
	alone := process.Command{
		Binary: processtest.Binary(t), Folder: t.TempDir(), Env: []string{"PATH=", "HOME=" + os.DevNull},
	}
	p, err := alone.Start("serve", "--addr", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(p.Kill)
	s := processtest.New(t, filepath.Join(alone.Folder, "contra.db")).Await(p)
	s.NewBusiness(`{"legal_name": "Example", "time_zone": "Asia/Tokyo"}`).Post(manualEntries, cashSale)
	browser := &http.Client{Transport: &http.Transport{}}
	require.Contains(t, fetchText(t, browser, s.URL+"/openapi.json"), `"openapi"`)
	stylesheet := regexp.MustCompile(`href="(/[^"]+\.css[^"]*)"`).FindStringSubmatch(fetchText(t, browser, s.URL+"/"))
	require.Len(t, stylesheet, 2)
	require.NotEmpty(t, fetchText(t, browser, s.URL+stylesheet[1]))
	require.NoError(t, p.Stop())
	require.FileExists(t, filepath.Join(alone.Folder, "contra.db"))
}
