package airtest

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/sdrio"
)

// A Recording is a capture from a file, with the frames that it is known to hold.
type Recording struct {
	Name string
	*Capture
	Labels []Label
}

// A Label is a frame in the terms of decode's JSON. Its times are rough.
type Label struct {
	Start, End      uint64
	Tech, Direction string
	Bitrate, Bits   int
	Data            string
	Errors          []string
}

// Matches reports whether a frame is the labelled one.
func (l Label) Matches(f *nfc.Frame) bool {
	return string(f.Tech) == l.Tech && string(f.Direction) == l.Direction && hex.EncodeToString(f.Data) == l.Data &&
		l.overlaps(f) && math.Abs(float64(f.Bitrate-l.Bitrate)) <= 1 &&
		(l.Bits == 0 || f.Bits == l.Bits) && slices.Equal(f.Errors.Names(), l.Errors)
}

func (l Label) overlaps(f *nfc.Frame) bool { return f.Start <= l.End && f.End >= l.Start }

// Load reads all samples of a file.
func Load(path string) (c *Capture, err error) {
	r, err := sdrio.Open(sdrio.Input{Path: path})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	i, q := make([]float32, 1<<16), make([]float32, 1<<16)
	for c = (&Capture{Rate: r.Rate()}); ; {
		n, err := r.Read(i, q)
		if errors.Is(err, io.EOF) {
			return c, nil
		} else if err != nil {
			return nil, err
		}
		if c.I = append(c.I, i[:n]...); r.IsComplex() {
			c.Q = append(c.Q, q[:n]...)
		}
	}
}

// Recordings reads each NAME.wav of a folder, and its labels from NAME.jsonl.
func Recordings(folder string) (all []Recording, err error) {
	paths, _ := filepath.Glob(filepath.Join(folder, "*.wav")) // the pattern is sound
	for _, path := range paths {
		r := Recording{Name: filepath.Base(path)}
		if r.Capture, err = Load(path); err != nil {
			return nil, err
		}
		text, err := os.ReadFile(strings.TrimSuffix(path, "wav") + "jsonl")
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(string(text)) {
			r.Labels = append(r.Labels, Label{})
			if err := json.Unmarshal([]byte(line), &r.Labels[len(r.Labels)-1]); err != nil {
				return nil, err
			}
		}
		all = append(all, r)
	}
	return all, nil
}

// Score returns the labels that no frame matches, and the frames that are wrong: reported
// with no error where another was sent.
func (r Recording) Score(events []nfc.Event) (missed []Label, wrong []*nfc.Frame) {
	frames := Frames(events)
	for _, l := range r.Labels {
		if k := slices.IndexFunc(frames, l.Matches); k >= 0 {
			frames = slices.Delete(frames, k, k+1)
		} else {
			missed = append(missed, l)
		}
	}
	return missed, slices.DeleteFunc(frames, func(f *nfc.Frame) bool {
		return f.Errors != 0 || f.Encrypted || !slices.ContainsFunc(r.Labels, func(l Label) bool { return l.overlaps(f) })
	})
}

// Frames returns those among some events.
func Frames(events []nfc.Event) (frames []*nfc.Frame) {
	for _, e := range events {
		if f, ok := e.(*nfc.Frame); ok {
			frames = append(frames, f)
		}
	}
	return frames
}

// listening is the seconds of carrier that [Recording.Through] puts first: a daemon has
// had time to learn its desk.
const listening = 0.02

// Through returns a recording of an envelope as a radio delivers it in I/Q, at the radio's rate.
func (r Recording) Through(radio Radio) (Recording, error) {
	median := func(x []float32) float32 { return slices.Sorted(slices.Values(x))[len(x)/2] }
	var sample []float32
	for n := 0; n < len(r.I); n += 64 {
		sample = append(sample, r.I[n])
	}
	lead := int(listening * r.Rate)
	c := &Capture{Rate: r.Rate, I: append(slices.Repeat([]float32{median(r.I[:200])}, lead), r.I...), Q: make([]float32, lead+len(r.I))}

	if radio.Rate != r.Rate {
		var err error
		if c, err = c.Resample(radio.Rate); err != nil {
			return r, err
		}
	}
	var g graph.Graph
	to := &recorder{Capture: &Capture{Rate: radio.Rate}}
	g.Add("recorder", to)
	c.Feed(&g, radio.disturb(&g, 20*math.Log10(float64(median(sample))), &to.In))
	out := Recording{r.Name, to.Capture, slices.Clone(r.Labels)}
	for k, l := range r.Labels {
		move := func(n uint64) uint64 { return uint64(float64(int(n)+lead) * radio.Rate / r.Rate) }
		out.Labels[k].Start, out.Labels[k].End = move(l.Start), move(l.End)
	}
	return out, g.Run(context.Background())
}

// Detect leaves only the envelope.
func (c *Capture) Detect() {
	c.Map(func(z complex128) complex128 { return complex(cmplx.Abs(z), 0) })
	c.Q = nil
}
