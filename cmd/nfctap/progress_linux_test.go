package main

import (
	"bufio"
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/nfctap/nfctap/test/inputtest"
)

func openTerminal(t *testing.T) (screen, device *os.File) {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	t.Cleanup(func() { screen.Close() })
	must(t, unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	n, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	must(t, err)
	device, err = os.OpenFile(fmt.Sprint("/dev/pts/", n), os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	return screen, device
}

func TestALongFileShowsProgressOnATerminal(t *testing.T) {
	t.Parallel()
	screen, device := openTerminal(t)
	long := strings.Repeat(inputtest.Bomb("", "\x40"), 8)
	cmd := command(t, "decode", writeFile(t, "long_10Msps.s16.gz", long))
	cmd.Stderr, cmd.Env = device, append(os.Environ(), "TERM=xterm")
	must(t, cmd.Start())
	must(t, device.Close())
	text := bufio.NewReader(screen)
	shown, _ := text.ReadString('%')
	must(t, cmd.Process.Signal(os.Interrupt))
	rest, _ := text.ReadString(0)
	if must(t, cmd.Wait()); !strings.Contains(shown, "decoding: ") || !strings.Contains(rest[strings.LastIndex(rest, "left")+1:], "\r\x1b[K") {
		t.Errorf("%q", shown+rest)
	}
}
