//go:build !linux

package dbtest

import "os/exec"

func unprivileged(*exec.Cmd, string) error { return nil }
