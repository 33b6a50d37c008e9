package virtualfield

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/virtual"
	"github.com/nfctap/nfctap/station"
)

const (
	// commandGap is the steady carrier that ends a command.
	commandGap = 4096
	// noiseLength is that of the noise, which is read from a random place for each chunk.
	noiseLength = 1 << 16
)

// Air is the field as one stream of samples, in real time: a [station.Radio]
// that receives what it sends, with the cards' loads and noise. It holds a
// command back until the cards have decoded it, so that they answer on time.
type Air struct {
	cards    *virtual.Field
	rate     float64
	random   *rand.Rand
	noise    []complex64
	received chan []complex64

	due    time.Time   // of the next sample
	last   complex64   // sample
	held   []complex64 // a command, from its first edge
	steady int         // samples since its last edge
	before complex64   // the carrier that it began on
	loads  []complex64 // the cards' factors on the samples that are next received
	fields []complex64 // what active targets add to those
}

// NewAir makes a field of cards.
func NewAir(c Config) (*Air, error) {
	cards, err := virtual.NewField(c.Cards, c.Seed)
	a := &Air{cards: cards, rate: cmp.Or(c.Rate, ampleRate(0)), random: rand.New(rand.NewPCG(c.Seed, 1)), received: make(chan []complex64, 4)}
	if err == nil && cards.IsParticular() {
		a.rate = cmp.Or(c.Rate, particularRate)
	}
	sigma := station.Level * math.Pow(10, -c.SNR/20) / math.Sqrt2
	for range noiseLength {
		a.noise = append(a.noise, complex64(complex(sigma*a.random.NormFloat64(), sigma*a.random.NormFloat64())))
	}
	return a, err
}

// Rate implements [station.Radio].
func (a *Air) Rate() float64 { return a.rate }

// HasActiveMode tells a station that the targets wait for it, which real ones would not.
func (a *Air) HasActiveMode() bool { return true }

// Close implements [station.Radio].
func (a *Air) Close() error { return nil }

// Receive implements [station.Radio].
func (a *Air) Receive() (station.Delivery, error) {
	select {
	case samples := <-a.received:
		return station.Delivery{Samples: samples}, nil
	case <-time.After(100 * time.Millisecond):
		return station.Delivery{}, nil
	}
}

// Send implements [station.Radio]. What nobody receives within a second is lost.
func (a *Air) Send(samples []complex64) error {
	time.Sleep(time.Until(a.due))
	if time.Since(a.due) > 10*time.Millisecond { // a slow computer slows the air down
		a.due = time.Now()
	}
	a.due = a.due.Add(time.Duration(float64(len(samples)) / a.rate * float64(time.Second)))
	loaded, err := a.Pass(samples)
	select {
	case a.received <- loaded:
	case <-time.After(time.Second):
	}
	return err
}

// Pass takes the next samples that are sent, and returns the next that are received.
func (a *Air) Pass(sent []complex64) ([]complex64, error) {
	if len(a.held)+len(a.loads)+len(a.fields) == 0 && !slices.ContainsFunc(sent, func(v complex64) bool { return v != a.last }) {
		return a.addNoise(slices.Clone(sent)), nil
	}
	out, gap := make([]complex64, 0, len(sent)), a.samples(commandGap)
	for _, v := range sent {
		if len(a.held) == 0 {
			a.before = a.last
		}
		if a.steady++; v != a.last {
			a.last, a.steady = v, 0
		}
		if a.steady > 0 && len(a.held) == 0 {
			out = append(out, a.load(v))
			continue
		}
		if a.held = append(a.held, v); a.steady < gap {
			continue
		}
		if err := a.answer(); err != nil {
			return nil, err
		}
		for _, v := range a.held {
			out = append(out, a.load(v))
		}
		a.held = a.held[:0]
	}
	return a.addNoise(out), nil
}

func (a *Air) load(v complex64) complex64 {
	if len(a.loads) > 0 {
		v, a.loads = v*a.loads[0], a.loads[1:]
	}
	if len(a.fields) > 0 {
		v, a.fields = v+a.fields[0], a.fields[1:]
	}
	return v
}

// answer lets the cards hear the held command, and lays their replies out after it.
func (a *Air) answer() error {
	isOff, decode := a.last == 0, station.Decode
	if a.cards.IsParticular() {
		decode = station.Measure
	}
	carrier := slices.Repeat([]complex64{a.before}, a.samples(leadIn))
	events, err := decode(context.Background(), a.addNoise(slices.Concat(carrier, a.held)), a.rate)
	var waveform []*nfc.Measurement
	for _, event := range events {
		if m, ok := event.(*nfc.Measurement); ok {
			waveform = append(waveform, m)
		}
	}
	var replies []virtual.Reply
	for _, event := range events {
		if command, ok := event.(*nfc.Frame); ok {
			replies = append(replies, a.cards.HearMeasured(command, waveform)...)
		}
	}
	// A passive card needs the reader's field, and an active target needs it gone.
	replies = slices.DeleteFunc(replies, func(r virtual.Reply) bool { return r.Active != isOff })
	sortByDelay(replies)
	if isOff {
		a.cards.PowerOff()
		a.loads = nil
	}
	if len(replies) > 0 && isOff {
		silence := make([]complex64, len(a.held)-a.steady+a.samples(replies[0].Delay))
		a.fields = append(silence, station.Render(overlay(replies, a.random), activeGuard, station.Level, a.rate)...)
	} else if len(replies) > 0 {
		const tolerance = 2.4 // about half of the 0.4 µs by which a Type A card may be late
		a.loads = station.Render(overlay(replies, a.random), a.commandEnd()+replies[0].Delay+tolerance, 1, a.rate)
	}
	return err
}

// commandEnd is the time in the held samples at which their last rise begins.
func (a *Air) commandEnd() float64 {
	var deepest float32
	end := 0
	for k, v := range a.held {
		depth := power(v - a.last)
		if deepest = max(deepest, depth); depth >= 0.9*deepest {
			end = k
		}
	}
	return float64(end) / a.rate * nfc.Fc
}

func power(v complex64) float32 { return real(v)*real(v) + imag(v)*imag(v) }

func (a *Air) addNoise(samples []complex64) []complex64 {
	for part := range slices.Chunk(samples, noiseLength/2) {
		for k, noise := range a.noise[a.random.IntN(noiseLength/2):][:len(part)] {
			part[k] += noise
		}
	}
	return samples
}

func (a *Air) samples(cycles float64) int { return int(cycles / nfc.Fc * a.rate) }
