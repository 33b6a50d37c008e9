package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

// The disk is a small tmpfs that only the daemon sees.
func TestFullDisk(t *testing.T) {
	t.Parallel()
	needs.Program(t, "mount")
	dir := t.TempDir()
	onDisk := func(size string) (*daemontest.Daemon, error) {
		cmd := command(t, daemontest.ServeArgs("--input", polling(t), "--loop", "--data-dir", dir)...)
		cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `mount -t tmpfs -o "size=$0" none "$1" && shift && exec "$@"`, size, dir}, cmd.Args...)
		cmd.SysProcAttr = &syscall.SysProcAttr{
			Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
			UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
			GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
		}
		return daemontest.Start(cmd)
	}
	switch _, err := onDisk("1m"); {
	case errors.Is(err, syscall.EPERM), errors.Is(err, syscall.ENOSPC), err != nil && strings.Contains(err.Error(), "mount: "):
		t.Skip("this machine allows no user namespace:", err)
	case err == nil || !strings.Contains(err.Error(), "is full"):
		t.Fatalf("a start on a full disk: %v", err)
	}

	d, err := onDisk("16m")
	must(t, err)
	t.Cleanup(d.Kill)
	next := follow(t, d, &pb.SubscribeRequest{})
	next(isFrame("ATQA"))
	filler := filepath.Join(fmt.Sprintf("/proc/%d/root", d.Process.Process.Pid), dir, "filler")
	must(t, os.WriteFile(filler, make([]byte, 12<<20), 0o600))
	awaitLog(t, d.Process, "is full")
	await(t, "lost events", func() bool { return d.Metric("nfctap_events_unstored_total") > 0 })
	if why := d.Get("/readyz"); !strings.Contains(why, "is full") || len(frames(t, "tail", "--grpc", d.GRPC, "--since", "1h")) == 0 {
		t.Errorf("on a full disk: %s", why)
	}

	must(t, os.Remove(filler))
	gap := next(isGap("the disk was full"))
	next(isFrame("ATQA"))
	if lost := d.Metric("nfctap_events_unstored_total"); float64(gap.GetGap().GetLostEvents()) != lost || !d.IsReady() {
		t.Errorf("%g events were lost: %v", lost, gap)
	}
	must(t, d.Stop())
}

func TestOnlyTwoPortsAreOpen(t *testing.T) {
	t.Parallel()
	d := serve(t, "--input", polling(t), "--data-dir", t.TempDir())
	await(t, "the daemon", d.IsReady)
	proc, listening := fmt.Sprintf("/proc/%d", d.Process.Process.Pid), map[string]bool{}
	for _, table := range []string{"tcp", "tcp6"} {
		text, _ := os.ReadFile(proc + "/net/" + table)
		for line := range strings.Lines(string(text)) {
			const stateColumn, inodeColumn, listen = 3, 9, "0A"
			columns := strings.Fields(line)
			listening["socket:["+columns[inodeColumn]+"]"] = columns[stateColumn] == listen
		}
	}
	files, _ := filepath.Glob(proc + "/fd/*")
	ports := 0
	for _, file := range files {
		if target, _ := os.Readlink(file); listening[target] {
			ports++
		}
	}
	if ports != 2 {
		t.Errorf("it listens on %d ports", ports)
	}
}
