// Command daemonbench measures a built nfctap as a daemon that decodes 10 MS/s.
//
//	daemonbench PROGRAM [latency] [crash] [idle] [fleet] [soak]
//
// With no names it runs them all. It fails if one misses its goal.
package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"maps"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/sdrio/soapy/soapytest"
	"github.com/nfctap/nfctap/test/daemontest"
)

const rate = 10e6

// desk has the disturbances that make no jump when they are repeated.
const desk = "tone=-25,station=-35,switcher=-25"

// poll is a command and its reply, in a hundredth of a second.
const poll = "wait 1ms\nA reader 106 26/7\nA card 106 0400\nwait 20ms"

// tap is a card's visit: 20 frames in a tenth of a second, and 5 more events.
const tap = `wait 1ms
A reader 106 26/7
A card   106 0400
A reader 106 9320
A card   106 084e464343
A reader 106 9370084e464343+crc
A card   106 20+crc
A reader 106 e080+crc
A card   106 0578778002+crc
wait 8ms
A reader 106 0200a4040007d276000085010100+crc
A card   106 029000+crc
wait 8ms
A reader 106 0300a4000c02e103+crc
A card   106 039000+crc
wait 8ms
A reader 106 c2+crc
A card   106 c2+crc
wait 12ms
B reader 106 050000+crc
wait 12ms
F reader 212 0600ffff0000+crc
wait 12ms
V reader 26.5 260100+crc
wait 8ms
A reader 106 26/7
wait 6ms
A reader 106 26/7
wait 2ms
A reader 106 26/7
wait 50ms
`

var benchmarks = map[string]func(bench, context.Context) error{
	"latency": bench.latency, "crash": bench.crash, "idle": bench.idle, "fleet": bench.fleet, "soak": bench.soak,
}

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatal("usage: daemonbench PROGRAM [latency] [crash] [idle] [fleet] [soak]")
	}
	names := os.Args[2:]
	if len(names) == 0 {
		names = slices.Sorted(maps.Keys(benchmarks))
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	var faults []error
	for _, name := range names {
		fmt.Printf("%s\n", name)
		if err := run(ctx, os.Args[1], benchmarks[name]); err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", name, err))
		}
	}
	if stop(); len(faults) > 0 {
		log.Fatal(errors.Join(faults...))
	}
}

func run(ctx context.Context, program string, benchmark func(bench, context.Context) error) error {
	if benchmark == nil {
		return errors.New("there is no such benchmark")
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	dir, err := os.MkdirTemp("", "nfctap-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b := bench{program, dir}
	if err := errors.Join(
		soapytest.Install(dir),
		b.synth("tap.wav", tap, rate/10), b.synth("desk.wav", tap, rate/10, "--disturb", desk),
		b.synth("polls.wav", poll, rate/100), b.synth("carrier.wav", "wait 20ms\n"+poll, rate/100),
	); err != nil {
		return err
	}
	return benchmark(b, ctx)
}

type bench struct{ program, dir string }

func (b bench) path(name string) string { return filepath.Join(b.dir, name) }

// synth makes so many samples of a script, as I/Q, from just after the field has
// come on. The carrier lies 20 kHz off centre, and so has no jump when repeated.
func (b bench) synth(name, script string, samples int, flags ...string) error {
	cmd := exec.Command(b.program, append([]string{"synth", "-", "-o", b.path(name), "--rate", fmt.Sprint(rate), "--offset", "20e3", "--snr", "40"}, flags...)...)
	cmd.Stdin = strings.NewReader(script)
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, bytes.TrimSpace(out))
	}
	const headerBytes, sampleBytes, rise = 44, 4, 5000
	wav, err := os.ReadFile(b.path(name))
	if err != nil {
		return err
	}
	clear(wav[headerBytes-4 : headerBytes]) // its length
	return os.WriteFile(b.path(name), slices.Concat(wav[:headerBytes], wav[headerBytes+sampleBytes*rise:][:sampleBytes*samples]), 0o600)
}

// serve starts a daemon with its journal on disk.
func (b bench) serve(ctx context.Context, args ...string) (*daemontest.Daemon, error) {
	return daemontest.Start(exec.CommandContext(ctx, b.program, daemontest.ServeArgs(append(args, "--data-dir", b.path("journal"))...)...))
}

// radio gives the arguments that replay a recording through SoapySDR, in reads of mtu samples.
func (b bench) radio(recording string, mtu int) []string {
	return []string{"--device", fmt.Sprintf("%s,loop=1,file=%s,began=%s,mtu=%d", soapytest.Driver, b.path(recording), b.path("began"), mtu)}
}

// flood gives the arguments that repeat the tap as fast as it can be decoded.
func (b bench) flood() ([]string, error) {
	text := fmt.Sprintf("version: 1\ninclude: [file.yaml]\nblocks:\n  source: {path: %q, loop: true}\n", b.path("tap.wav"))
	return []string{"--flowgraph", b.path("flood.yaml")}, os.WriteFile(b.path("flood.yaml"), []byte(text), 0o600)
}

// goal returns an error unless it is met.
func goal(met bool, what string) error {
	if met {
		return nil
	}
	return fmt.Errorf("missed the goal of %s", what)
}

func (b bench) crash(ctx context.Context) error {
	const rounds = 20
	flood, err := b.flood()
	if err != nil {
		return err
	}
	events, err := daemontest.Crash(ctx, rounds, func() (*daemontest.Daemon, error) { return b.serve(ctx, flood...) })
	if err == nil {
		fmt.Printf("  %d rounds of kill -9, %d events seen: none lost, changed or repeated\n", rounds, events)
	}
	return err
}
