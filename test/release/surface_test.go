package release

import (
	"flag"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/test/daemontest"
)

var record = flag.String("record", "", "a released `program` whose promises to add to testdata")

const surfacePath = "testdata/surface.txt"

func program(t *testing.T) string {
	if *record != "" {
		return *record
	}
	return daemontest.Build(t, "cmd/nfctap")
}

func TestReleasedNamesStay(t *testing.T) {
	nfctap := program(t)
	present := slices.Concat(flags(t, nfctap), blockParts(t, nfctap), metrics(t, nfctap))
	text, err := os.ReadFile(surfacePath)
	if err != nil {
		t.Fatal(err)
	}
	released := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	if *record != "" {
		released = slices.Compact(slices.Sorted(slices.Values(append(released, present...))))
		if err := os.WriteFile(surfacePath, []byte(strings.Join(released, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for _, promise := range released {
		if !slices.Contains(present, promise) {
			t.Errorf("released, and now gone: %s", promise)
		}
	}
}

var (
	commandLine = regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`)
	flagLine    = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)( \S)?`)
)

func flags(t *testing.T, nfctap string) (found []string) {
	for _, command := range commandLine.FindAllStringSubmatch(daemontest.Output(t, nfctap, "--help"), -1) {
		name := command[1]
		found = append(found, "command "+name)
		for _, f := range flagLine.FindAllStringSubmatch(daemontest.Output(t, nfctap, name, "--help"), -1) {
			value := ""
			if f[3] != "" {
				value = " VALUE"
			}
			found = append(found, "flag "+name+" "+f[2]+value)
			if f[1] != "" {
				found = append(found, "flag "+name+" "+f[1]+value)
			}
		}
	}
	return found
}

var columns = regexp.MustCompile(`  +`)

// blockParts lists each block's ports and settings, with their types.
func blockParts(t *testing.T, nfctap string) (found []string) {
	var block string
	for line := range strings.SplitSeq(daemontest.Output(t, nfctap, "blocks"), "\n") {
		if strings.HasPrefix(line, " ") {
			found = append(found, block+" "+strings.Join(columns.Split(strings.TrimSpace(line), -1)[:3], " "))
		} else if name, _, ok := strings.Cut(line, ":"); ok {
			block = "block " + name
			found = append(found, block)
		}
	}
	return found
}

var (
	metricType  = regexp.MustCompile(`(?m)^# TYPE (nfctap_\w+ \w+)`)
	metricLine  = regexp.MustCompile(`(?m)^(nfctap_\w+)\{(.*)\}`)
	metricLabel = regexp.MustCompile(`(\w+)="`)
)

// metrics lists the names, types and labels of a sniffer that measures, in a fleet.
func metrics(t *testing.T, nfctap string) (found []string) {
	d := daemontest.Serve(t, nfctap, "--demo", "--measure", "--fleet", daemontest.FreeAddress(), "--name", "desk")
	var page string
	daemontest.Await(func() bool {
		page = d.Get("/metrics")
		return !slices.ContainsFunc([]string{"cards_total{", "measurement_margin_ratio_sum{", "modulation_depth_ratio{", "diagnosis{"},
			func(late string) bool { return !strings.Contains(page, "nfctap_"+late) })
	})
	for _, m := range metricType.FindAllStringSubmatch(page, -1) {
		found = append(found, "metric "+m[1])
	}
	for _, m := range metricLine.FindAllStringSubmatch(page, -1) {
		for _, label := range metricLabel.FindAllStringSubmatch(m[2], -1) {
			found = append(found, "metric "+m[1]+" label "+label[1])
		}
	}
	return found
}
