package process

import "syscall"

// endsWithParent keeps a server from outliving a test that crashed.
func endsWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
