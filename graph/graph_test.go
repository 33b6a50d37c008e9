package graph_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nfctap/nfctap/graph"
	"github.com/nfctap/nfctap/graph/graphtest"
)

type item struct {
	graph.Shared
	n int
}

// counter sends Count items, or for ever, and then fails if told to.
type counter struct {
	Out   graph.Out[*item]
	Count int `yaml:"count" help:"how many"`
	Made  graph.Counter
	err   error
	pool  graph.Pool[item]
}

func (c *counter) Validate() error {
	if c.Count < 0 {
		return errors.New("count is negative")
	}
	return nil
}

func (c *counter) Run(ctx context.Context) error {
	for n := 0; n < c.Count || c.Count == 0; n++ {
		it := c.pool.Get()
		it.n = n
		c.Made.Add(1)
		if err := c.Out.Send(ctx, it); err != nil {
			return err
		}
	}
	return c.err
}

type reader struct {
	In   graph.In[*item]
	each func(*item) error
}

func (r *reader) Run(ctx context.Context) error {
	for it := range r.In.All(ctx) {
		if err := r.each(it); err != nil {
			return err
		}
	}
	return nil
}

type doubler struct {
	In  graph.In[int]
	Out graph.Out[int]
}

func (d *doubler) Run(ctx context.Context) error {
	for n := range d.In.All(ctx) {
		if err := d.Out.Send(ctx, 2*n); err != nil {
			return err
		}
	}
	return nil
}

func Example() {
	var g graph.Graph
	block := new(doubler)
	g.Add("double", block)
	graphtest.Feed(&g, &block.In, slices.Values([]int{1, 2, 3}))
	out := graphtest.Collect(&g, &block.Out)
	err := g.Run(context.Background())
	fmt.Println(*out, err)
	// Output: [2 4 6] <nil>
}

func fanOut(source *counter, readers ...func(*item) error) *graph.Graph {
	g := new(graph.Graph)
	g.Add("source", source)
	for k, each := range readers {
		r := &reader{each: each}
		g.Add(fmt.Sprint("reader", k), r)
		graph.Connect(&source.Out, &r.In)
	}
	return g
}

func TestFanOutSharesAndRecyclesItems(t *testing.T) {
	var seen [2][]*item
	record := func(k int) func(*item) error {
		return func(it *item) error {
			if it.n != len(seen[k]) {
				return fmt.Errorf("item %d came as number %d", it.n, len(seen[k]))
			}
			seen[k] = append(seen[k], it)
			return nil
		}
	}
	if err := fanOut(&counter{Count: 1000}, record(0), record(1)).Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	distinct := map[*item]bool{}
	for _, it := range seen[0] {
		distinct[it] = true
	}
	if len(seen[0]) != 1000 || !slices.Equal(seen[0], seen[1]) || len(distinct) > 8 {
		t.Errorf("%d and %d items in %d buffers", len(seen[0]), len(seen[1]), len(distinct))
	}
}

// In a bubble, a goroutine that is left behind fails the test.
func TestBackPressureStatsAndDraining(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		got := uint64(0)
		g := fanOut(new(counter), func(*item) error { got++; time.Sleep(time.Second); return nil })
		ctx, cancel := context.WithCancel(t.Context())
		done := make(chan error)
		go func() { done <- g.Run(ctx) }()
		time.Sleep(2500 * time.Millisecond)
		s := g.Stats()
		if s[0].Counters["made"] != 6 || s[0].Sent != 5 || s[0].Busy != 0 || s[1].Received != 3 || s[1].QueueFill != 1 || s[1].Busy != 2500*time.Millisecond {
			t.Errorf("stats: %+v", s)
		}
		cancel()
		if err := <-done; err != nil || got != 5 {
			t.Errorf("drained %d items of 5: %v", got, err)
		}
	})
}

func TestFaultsStopTheGraphAndNameTheBlock(t *testing.T) {
	broken := errors.New("broken")
	synctest.Test(t, func(t *testing.T) {
		sound := func(*item) error { return nil }
		err := fanOut(new(counter), sound, func(*item) error { return broken }).Run(t.Context())
		if !errors.Is(err, broken) || err.Error() != `block "reader1": broken` {
			t.Errorf("error: %v", err)
		}
		err = fanOut(new(counter), func(*item) error { panic("oops") }, sound).Run(t.Context())
		if err == nil || !strings.HasPrefix(err.Error(), `block "reader0": panic: oops`) {
			t.Errorf("panic: %v", err)
		}
		got := 0
		err = fanOut(&counter{Count: 20, err: broken}, func(*item) error { got++; time.Sleep(time.Second); return nil }).Run(t.Context())
		if !errors.Is(err, broken) || got != 20 {
			t.Errorf("a source's fault: %d items of 20, %v", got, err)
		}
	})
}

var loader = graph.Loader{
	Kinds: []graph.Kind{
		{Name: "counter", New: func() graph.Block { return new(counter) }},
		{Name: "reader", New: func() graph.Block { return &reader{each: func(*item) error { return nil }} }},
		{Name: "doubler", New: func() graph.Block { return new(doubler) }},
	},
	Include: func(_, name string) (string, []byte, error) {
		if name == "self" {
			return name, []byte("version: 1\ninclude: [self]"), nil
		}
		return name, []byte(sound), nil
	},
}

const sound = "version: 1\nblocks:\n  a: {type: counter, count: 3}\n  b: {type: reader}\nconnections:\n  - a.out -> b\n"

func check(text string) error {
	g, err := loader.Load("g.yaml", []byte(text))
	if err != nil {
		return err
	}
	return g.Check()
}

func TestLoadIncludesAndOverrides(t *testing.T) {
	g, err := loader.Load("g.yaml", []byte("\ufeffversion: 1\r\ninclude: [base]\r\nblocks:\r\n  a: {count: 5}\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	if err := g.Run(t.Context()); err != nil || g.Stats()[1].Received != 5 {
		t.Errorf("%v, %+v", err, g.Stats())
	}
}

// handOver loads a source and two readers that take turns with it.
func handOver(t *testing.T, count int, first, second func(*item) error) *graph.Graph {
	text := fmt.Sprintf("version: 1\nblocks: {a: {type: counter, count: %d}, b: {type: reader}, c: {type: reader}}\nconnections: [a => b, a => c]", count)
	g, err := loader.Load("g.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	for name, block := range g.Blocks() {
		if r, ok := block.(*reader); ok {
			r.each = map[string]func(*item) error{"b": first, "c": second}[name]
		}
	}
	return g
}

func TestHandoverTakesTurnsWithOneBuffer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		order, buffers := "", map[*item]bool{}
		note := func(name string) func(*item) error {
			return func(it *item) error {
				order, buffers[it] = order+fmt.Sprint(name, it.n), true
				time.Sleep(time.Second)
				return nil
			}
		}
		g := handOver(t, 3, note("b"), note("c"))
		if err := g.Run(t.Context()); err != nil || order != "b0c0b1c1b2c2" || len(buffers) != 1 {
			t.Errorf("%s in %d buffers: %v", order, len(buffers), err)
		}
		if s := g.Stats(); s[0].Busy != 0 || s[1].Busy != 3*time.Second || s[2].Received != 3 {
			t.Errorf("stats: %+v", s)
		}
	})
}

func TestHandoverEndsByFaultOrCancellation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sound := func(*item) error { return nil }
		err := handOver(t, 0, func(*item) error { panic("oops") }, sound).Run(t.Context())
		if err == nil || !strings.HasPrefix(err.Error(), `block "b": panic: oops`) {
			t.Errorf("panic: %v", err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		got := 0
		err = handOver(t, 0, func(*item) error { cancel(); return nil }, func(*item) error { got++; return nil }).Run(ctx)
		if err != nil || got != 1 {
			t.Errorf("cancelled: %d items, %v", got, err)
		}
	})
}

func TestLoadErrorsSayWhere(t *testing.T) {
	swap := func(old, replacement string) string { return strings.Replace(sound, old, replacement, 1) }
	for text, want := range map[string]string{
		"":                               "g.yaml: empty",
		"a: [":                           "g.yaml:1: not valid YAML",
		swap("version: 1", "version: 2"): `g.yaml:1: version "2" is unknown`,
		swap("connections", "links"):     `g.yaml:5: unknown section "links"`,
		swap("counter", "clock"):         `g.yaml:3: block "a": unknown type "clock"`,
		swap("count:", "size:"):          `g.yaml:3: block "a": unknown setting "size" (there are: count)`,
		swap("3", "many"):                `g.yaml:3: block "a": setting "count": "many" is not a valid integer`,
		swap("3", "2.5"):                 `"2.5" is not a valid integer`,
		swap("3", "-1"):                  `g.yaml:3: block "a": count is negative`,
		swap("b:", "a:"):                 `g.yaml:4: "a" stands twice`,
		swap("a.out", "a.left"):          `g.yaml:6: block "a" has no output "left" (there are: out)`,
		swap("-> b", "-> c"):             `g.yaml:6: no block is named "c"`,
		swap("reader", "doubler"):        "g.yaml:6: a.out sends item, but b.in takes int",
		swap("  - a.out -> b\n", ""):     `g.yaml:4: block "b": input "in" is not connected`,
		sound + "  - a -> b\n":           "g.yaml:7: b.in is connected already",
		"version: 1\ninclude: [self]":    "self:2: cannot include",
		"version: 1\nblocks: {d: {type: doubler}}\nconnections: [d -> d]": `g.yaml:2: block "d": its output comes back`,
	} {
		if err := check(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(sound)
	f.Fuzz(func(t *testing.T, text string) {
		if err := check(text); err != nil && !strings.Contains(err.Error(), ":") && !strings.Contains(err.Error(), "no blocks") {
			t.Errorf("no place in %q", err)
		}
	})
}
