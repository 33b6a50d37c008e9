package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"time"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/test/airtest"
)

const runs = 3 // the best counts, since other work only ever slows one

type bench struct{ program, path string }

func speed(program string) error {
	dir, err := os.MkdirTemp("", "nfctap-bench-")
	if err != nil {
		return err
	}
	b := bench{program, filepath.Join(dir, "input.wav")}
	fmt.Printf("%-32s %8s %7s %9s %10s %5s %10s\n", "input", "Msamples", "frames", "MS/CPU-s", "real time", "MiB", "two cores")
	return errors.Join(b.recordings(), b.desks(), b.quiet(), b.modes(), os.RemoveAll(dir))
}

func (b bench) recordings() error {
	all, err := recordings()
	if len(all) == 0 {
		fmt.Println("recordings: skipped;", errNoRecordings)
		return err
	}
	inputs := goals(all)
	for _, in := range inputs {
		err = errors.Join(err, b.measure(in.name, in.signal, 100e6))
	}
	return errors.Join(err,
		b.measure(inputs[0].name, inputs[0].signal, 1000e6),
		b.measure("recordings with their rests", repeated(joined(all, 1).Capture), 100e6),
	)
}

// desks tries a bare carrier with each disturbance.
func (b bench) desks() error {
	scene := airtest.Scene()
	scene.Wait(2 * nfc.Fc)
	for _, desk := range []string{"", "tone=-10", "tone=6", "station=-20", "tone=-20@1500", "switcher=-10", "ripple=-30", "jitter=30", "sway=0.3", "agc=6"} {
		capture, err := airtest.Radio{Rate: 10e6, OffsetHz: 210e3, SNR: 60, Desk: desk}.Record(scene)
		if err == nil {
			capture.Map(func(z complex128) complex128 { return z / 4 }) // room for the strongest
			err = b.measure("carrier, I/Q "+desk, repeated(capture), 10*float64(len(capture.I)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// quiet tries inputs that must give no frame, among them a minute of noise and of carrier.
func (b bench) quiet() error {
	carrier, minute := noisy(0.25, 0.002), 60*10e6
	// Noise whose level jumps every 2 ms looks like one burst after another.
	noise := noisy(0, 0.01)
	jumping := signal{noise.rate, true, func(n int) complex128 { return 0.25 + noise.at(n)*complex(float64(1+n/20000%2*5), 0) }}
	return errors.Join(
		b.measure("a minute of carrier, I/Q", carrier.offCentre(21e3), minute),
		b.measure("a minute of noise, I/Q", noise, minute),
		b.measure("dense bursts of noise, I/Q", jumping, 100e6),
		b.compareTuner(100e6),
	)
}

// modes tries each with no more rest between frames than a quick card leaves.
func (b bench) modes() error {
	for _, sender := range airtest.Senders() {
		scene := airtest.Scene()
		for seed := uint64(0); scene.Length() < nfc.Fc/50; seed++ {
			tx := sender.Frame(airtest.Payload(min(int(4e4/sender.ETU), 250), seed), false)
			scene.Play(mod.Modulate(tx, mod.Nominal(tx)))
			scene.Wait(4096)
		}
		capture, err := airtest.Radio{Rate: sender.AmpleRate(), OffsetHz: 21e3, SNR: 50}.Record(scene)
		if err == nil {
			err = b.measure(sender.String(), repeated(capture), capture.Rate)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// measure decodes so many samples of a signal on one core, and then on two.
func (b bench) measure(name string, s signal, total float64) error {
	if err := s.write(b.path, int(total)); err != nil {
		return err
	}
	one, err := best(1, b.program, "decode", "--json", b.path)
	if err != nil {
		return err
	}
	two, err := best(2, b.program, "decode", "--json", b.path)
	speed := total / one.cpu.Seconds()
	memory := "?"
	if peak := max(one.peak, two.peak); peak > 0 {
		memory = fmt.Sprint(peak >> 20)
	}
	fmt.Printf("%-32s %8.0f %7d %9.0f %9.1f× %5s %9.2f×\n",
		name, total/1e6, one.frames, speed/1e6, speed/s.rate, memory, one.wall.Seconds()/two.wall.Seconds())
	return err
}

type cost struct {
	cpu, wall time.Duration
	peak      int64 // bytes
	frames    lineCounter
}

// best returns the least times and the most memory of some runs on so many cores.
func best(cores int, program string, args ...string) (cost, error) {
	// A child's peak memory, as the kernel reports it, starts from its parent's.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // where there is one
	c := cost{cpu: time.Hour, wall: time.Hour}
	for range runs {
		cmd, began := exec.Command(program, args...), time.Now()
		c.frames, cmd.Stdout, cmd.Env = 0, &c.frames, append(os.Environ(), fmt.Sprint("GOMAXPROCS=", cores))
		if err := cmd.Run(); err != nil {
			return c, err
		}
		state := cmd.ProcessState
		c.cpu, c.wall = min(c.cpu, state.UserTime()+state.SystemTime()), min(c.wall, time.Since(began))
		c.peak = max(c.peak, peakMemory(state))
	}
	return c, nil
}

// lineCounter counts frames without keeping them.
type lineCounter int

func (c *lineCounter) Write(p []byte) (int, error) {
	*c += lineCounter(bytes.Count(p, []byte(`"type":"frame"`)))
	return len(p), nil
}
