package manual

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

const (
	programVariable = "MANUAL_PROGRAM"
	daemonVariable  = "MANUAL_DAEMON"
)

// What an example calls nfctap is this test's program, as a wrapper of the real one.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "nfctap" {
		os.Exit(wrap(os.Args[1:]))
	}
	m.Run()
}

// wrap keeps a command off the default ports. It also presses Ctrl-C for the user, if
// the command is one that runs until it is stopped.
func wrap(args []string) (status int) {
	const (
		afterOutput = 300 * time.Millisecond
		inSilence   = 10 * time.Second
	)
	program, endless := os.Getenv(programVariable), false
	if len(args) > 0 {
		endless = slices.Contains([]string{"serve", "view", "tail"}, args[0])
		args = append(args, privateAddresses(program, args)...) // of two values, the last holds
	}
	if slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "--fleet") }) {
		fmt.Fprintln(os.Stderr, "an example of a fleet must say needs=network")
		return 1
	}
	cmd := exec.Command(program, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	if endless {
		stop := time.AfterFunc(inSilence, func() { _ = cmd.Process.Signal(syscall.SIGINT) })
		spoke := &firstWrite{Writer: os.Stderr, do: func() { stop.Reset(afterOutput) }}
		if cmd.Stderr = spoke; args[0] == "tail" {
			cmd.Stdout, cmd.Stderr = spoke, os.Stderr
			spoke.Writer = os.Stdout
		}
	}
	if err := cmd.Run(); cmd.ProcessState == nil {
		fmt.Fprintln(os.Stderr, err)
	}
	return cmd.ProcessState.ExitCode()
}

func privateAddresses(program string, args []string) []string {
	if args[0] == "serve" {
		return []string{"--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0"}
	}
	help, _ := exec.Command(program, args[0], "--help").Output()
	if slices.Contains(args, "--grpc") || bytes.Contains(help, []byte(`(default "`+defaultGRPC)) {
		return []string{"--grpc", os.Getenv(daemonVariable)}
	}
	return nil
}

// A firstWrite calls do before its first bytes.
type firstWrite struct {
	io.Writer
	do func()
}

func (w *firstWrite) Write(p []byte) (int, error) {
	if w.do != nil {
		w.do()
		w.do = nil
	}
	return w.Writer.Write(p)
}
