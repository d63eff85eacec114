package app

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

// certificate is the server's key pair. It follows its files, so a renewal needs no restart.
type certificate struct {
	certFile, keyFile string
	log               *slog.Logger

	mutex  sync.Mutex
	pair   *tls.Certificate
	readAt time.Time
}

// tlsConfig is the configuration that the TLS flags ask for, or nil.
func tlsConfig(certFile, keyFile string, log *slog.Logger) (*tls.Config, error) {
	if certFile == "" && keyFile == "" {
		return nil, nil
	}
	if certFile == "" || keyFile == "" {
		return nil, errors.New("--tls-cert and --tls-key must be given together")
	}
	c := &certificate{certFile: certFile, keyFile: keyFile, log: log}
	if err := c.read(); err != nil {
		return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: c.current}, nil
}

func (c *certificate) read() error {
	c.readAt = time.Now()
	pair, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
	if err == nil {
		c.pair = &pair
	}
	return err
}

func (c *certificate) current(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	const rereadAfter = time.Second
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if time.Since(c.readAt) > rereadAfter {
		if err := c.read(); err != nil {
			c.log.Warn("keeping the last good TLS certificate", "error", err.Error())
		}
	}
	return c.pair, nil
}
