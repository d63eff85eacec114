package app_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

// certify writes a new certificate for loopback, and returns a client that trusts it alone.
func certify(t *testing.T, certFile, keyFile string) *http.Client {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	require.NoError(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	require.NoError(t, err)
	text, roots := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), x509.NewCertPool()
	require.NoError(t, os.WriteFile(certFile, text, 0o600))
	require.NoError(t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	require.True(t, roots.AppendCertsFromPEM(text))
	return &http.Client{
		Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true},
	}
}

func TestTLSFollowsARenewedCertificate(t *testing.T) {
	t.Parallel()
	c, folder := processtest.New(t, dbtest.SQLite(t)), t.TempDir()
	certFile, keyFile := filepath.Join(folder, "cert.pem"), filepath.Join(folder, "key.pem")
	require.Contains(t, c.Fails("serve", "--tls-cert", certFile), "must be given together")
	require.Contains(t, c.Fails("serve", "--tls-cert", certFile, "--tls-key", keyFile), "cert.pem: no such file")

	client := certify(t, certFile, keyFile)
	s := c.Serve("--tls-cert", certFile, "--tls-key", keyFile)
	require.Regexp(t, "^https://", s.URL)
	require.NotEmpty(t, s.Key, "a refused start used up the showing of the key")
	require.Contains(t, fetchText(t, client, s.URL+"/readyz"), "ok")

	require.NoError(t, os.WriteFile(certFile, []byte("half a renewal"), 0o600))
	time.Sleep(1100 * time.Millisecond)
	fetchText(t, client, s.URL+"/readyz")
	require.Contains(t, s.Stderr(), "keeping the last good TLS certificate")

	client = certify(t, certFile, keyFile)
	time.Sleep(1100 * time.Millisecond)
	fetchText(t, client, s.URL+"/readyz")
}
