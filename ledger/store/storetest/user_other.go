//go:build !linux

package storetest

import "os/exec"

func unprivileged(*exec.Cmd, string) error { return nil }
