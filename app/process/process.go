// Package process runs real contra processes, for tests and the benchmark.
package process

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// patience is how long a process may take to start serving, or to stop.
const patience = time.Minute

// Command says how to run contra.
type Command struct {
	Binary string
	// Folder is its working directory, and holds the files of its output.
	Folder string
	// Env holds its only CONTRA_ variables: the caller's own do not reach it.
	Env []string
}

// Process is a contra that was started.
type Process struct {
	command        *exec.Cmd
	stdout, stderr string
	exited         chan struct{}
}

// Start starts contra with some arguments.
func (c Command) Start(args ...string) (*Process, error) {
	folder, err := os.MkdirTemp(c.Folder, "output-")
	if err != nil {
		return nil, err
	}
	p := &Process{
		command: exec.Command(c.Binary, args...), exited: make(chan struct{}),
		stdout: filepath.Join(folder, "stdout"), stderr: filepath.Join(folder, "stderr"),
	}
	inherited := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "CONTRA_")
	})
	p.command.Dir = c.Folder
	p.command.Env = slices.Concat(inherited, c.Env)
	p.command.SysProcAttr = endsWithParent()
	stdout, err := os.Create(p.stdout)
	if err != nil {
		return nil, err
	}
	defer stdout.Close()
	stderr, err := os.Create(p.stderr)
	if err != nil {
		return nil, err
	}
	defer stderr.Close()
	p.command.Stdout, p.command.Stderr = stdout, stderr
	if err := p.command.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = p.command.Wait() // Wait below reports the status
		close(p.exited)
	}()
	return p, nil
}

// Stdout is what it has printed so far.
func (p *Process) Stdout() string { return contents(p.stdout) }

// Stderr is what it has logged so far.
func (p *Process) Stderr() string { return contents(p.stderr) }

func contents(path string) string {
	text, _ := os.ReadFile(path)
	return string(text)
}

// Exited is closed when the process has ended.
func (p *Process) Exited() <-chan struct{} { return p.exited }

// Wait waits for the end, and returns the exit status: -1 after a fatal signal.
func (p *Process) Wait() int {
	<-p.exited
	return p.command.ProcessState.ExitCode()
}

// Signal sends a signal, unless the process has ended.
func (p *Process) Signal(signal os.Signal) { _ = p.command.Process.Signal(signal) }

// Kill ends the process at once.
func (p *Process) Kill() {
	p.Signal(os.Kill)
	<-p.exited
}

// NoLimit lifts the limit on the size of files.
const NoLimit = -1

// LimitFileSize makes its writes fail past some bytes into any file, as on a full disk. It needs Linux's prlimit.
func (p *Process) LimitFileSize(bytes int64) error { return p.limit("fsize", bytes) }

// LimitMemory makes it crash if it takes more than some bytes of memory. It needs Linux's prlimit.
func (p *Process) LimitMemory(bytes int64) error { return p.limit("data", bytes) }

func (p *Process) limit(resource string, bytes int64) error {
	pid, limit := fmt.Sprintf("--pid=%d", p.command.Process.Pid), fmt.Sprintf("--%s=%d:", resource, bytes)
	output, err := exec.Command("prlimit", pid, limit).CombinedOutput()
	if err != nil {
		return fmt.Errorf("prlimit: %w: %s", err, output)
	}
	return nil
}

// Stop asks for a shutdown, which must end with status 0.
func (p *Process) Stop() error {
	p.Signal(syscall.SIGTERM)
	defer time.AfterFunc(patience, p.Kill).Stop()
	if p.Wait() != 0 {
		return p.Failure()
	}
	return nil
}

// Failure describes a process that ended badly.
func (p *Process) Failure() error {
	const shown = 2000
	status, log := p.Wait(), p.Stderr()
	return fmt.Errorf("contra %s ended with status %d: %s%s", p.command.Args[1], status, p.Stdout(),
		log[max(len(log)-shown, 0):])
}

var (
	peakMemory = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)
	greeting   = regexp.MustCompile(`(?s)serving on (\S+)\n.*curl .*\n\n`)
)

// PeakMemory is the most bytes that a running process has had resident. It
// is 0 once the process has ended, and on systems other than Linux.
func (p *Process) PeakMemory() int64 {
	found := peakMemory.FindStringSubmatch(contents(fmt.Sprintf("/proc/%d/status", p.command.Process.Pid)))
	if found == nil {
		return 0
	}
	kilobytes, _ := strconv.ParseInt(found[1], 10, 64)
	return kilobytes << 10
}

// AwaitURL waits until contra serve has printed its address.
func (p *Process) AwaitURL() (string, error) {
	for deadline := time.After(patience); ; {
		if found := greeting.FindStringSubmatch(p.Stdout()); found != nil {
			return found[1], nil
		}
		select {
		case <-time.After(5 * time.Millisecond):
		case <-p.exited:
			return "", p.Failure()
		case <-deadline:
			p.Kill()
			return "", errors.Join(errors.New("the server did not start in time"), p.Failure())
		}
	}
}
