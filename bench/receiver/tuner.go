package main

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"github.com/nfctap/nfctap/blocks/front"
	"github.com/nfctap/nfctap/blocks/source"
	"github.com/nfctap/nfctap/blocks/stream"
	"github.com/nfctap/nfctap/graph"
)

//go:embed peer.py
var gnuRadio string

// compareTuner times a mixer, a 63-tap decimator and a magnitude on the input, beside
// GNU Radio if that is installed. Of ours the whole process counts.
func (b bench) compareTuner(total float64) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	ours, err := best(1, self, "tuner", b.path)
	if err != nil {
		return err
	}
	fmt.Printf("\nmixer, decimator and magnitude: %.0f MS/CPU-s", total/1e6/ours.cpu.Seconds())
	theirs := 0.0
	for range runs {
		out, err := exec.Command("/usr/bin/python3", "-c", gnuRadio, b.path).Output()
		seconds, _ := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
		if err != nil || seconds == 0 {
			fmt.Print("; install Debian's gnuradio to compare\n\n")
			return nil //nolint:nilerr // it is optional
		}
		theirs = max(theirs, total/seconds)
	}
	fmt.Printf("; GNU Radio %.0f; %.1f times as fast\n\n", theirs/1e6, total/ours.cpu.Seconds()/theirs)
	return nil
}

// runTuner is the process that compareTuner times.
func runTuner(path string) error {
	var g graph.Graph
	file, tuner, end := source.NewFile(), &front.Tuner{ShiftHz: 160e3, Decimation: 2, Envelope: true}, new(discard)
	file.Path = path
	g.Add("file", file)
	g.Add("tuner", tuner)
	g.Add("end", end)
	graph.Connect(&file.Out, &tuner.In)
	graph.Connect(&tuner.Out, &end.In)
	return g.Run(context.Background())
}

type discard struct{ In graph.In[*stream.Samples] }

func (d *discard) Run(ctx context.Context) error {
	for range d.In.All(ctx) {
	}
	return nil
}
