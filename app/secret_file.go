package app

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/db"
)

// secretFile is the path of the private file that holds an embedded database's secret key.
type secretFile string

func randomSecretKey() string { return rand.Text() + rand.Text() }

// load reads the key. It makes the file only while the database holds no
// secrets, since a new key could not open them.
func (f secretFile) load(ctx context.Context, database *db.DB) (string, error) {
	ring, err := access.Keyring(ctx, database)
	if err != nil {
		return "", err
	}
	if err := f.follow(ring.Mark); err != nil {
		return "", err
	}
	secret, err := f.read()
	if err != nil || secret != "" || ring.Mark != "" {
		return secret, err
	}
	if err := f.create(randomSecretKey()); err != nil {
		return "", fmt.Errorf("make the secret key's file: %w", err)
	}
	return f.read()
}

// read gives no key if there is no file.
func (f secretFile) read() (string, error) {
	secret, err := os.ReadFile(string(f))
	return strings.TrimSpace(string(secret)), unlessMissing(err)
}

func unlessMissing(err error) error {
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	return err
}

// create links a finished file into place, so that of two servers that
// start together both read the same whole key.
func (f secretFile) create(secret string) error {
	draft, err := os.OpenFile(string(f)+"."+rand.Text(), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = fmt.Fprintln(draft, secret)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	defer syncFolder(filepath.Dir(string(f)))
	if err := os.Link(draft.Name(), string(f)); err != nil && !errors.Is(err, os.ErrExist) {
		return os.Rename(draft.Name(), string(f)) // a file system without links
	}
	return nil
}

// staged is where the key with a mark waits until the database has moved to it.
func (f secretFile) staged(mark string) secretFile {
	return secretFile(fmt.Sprintf("%s.new-%.16s", f, mark))
}

// follow puts in place the staged key, if any, that has the database's mark. The old key is kept, for earlier backups.
func (f secretFile) follow(mark string) error {
	staged, err := f.staged(mark).read()
	if err != nil || staged == "" {
		return err
	}
	old, err := f.read()
	if err != nil {
		return err
	}
	if old != "" && old != staged {
		retired := f + ".until-" + secretFile(time.Now().UTC().Format("2006-01-02T150405.000"))
		if err := retired.create(old); err != nil {
			return err
		}
	}
	return unlessMissing(os.Rename(string(f.staged(mark)), string(f))) // another program may have been faster
}
