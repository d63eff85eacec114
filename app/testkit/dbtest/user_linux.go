package dbtest

import (
	"os"
	"os/exec"
	"syscall"
)

const nobody = 65534

// unprivileged runs a command as a user other than root, which PostgreSQL
// insists on, and ends it if the test's process dies first.
func unprivileged(command *exec.Cmd, folder string) error {
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGQUIT}
	if os.Geteuid() != 0 {
		return nil
	}
	command.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	return os.Chown(folder, nobody, nobody)
}
