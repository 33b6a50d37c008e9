package deploy

import (
	"encoding/json"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	natsd "github.com/nats-io/nats-server/v2/server"

	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

// A prometheus is the URL of a running one.
type prometheus string

// scrapeDemo runs Prometheus, with our configuration at a quicker pace, on the
// demo and on the hub of a fleet that the demo belongs to.
func scrapeDemo(t *testing.T) prometheus {
	program := needs.Program(t, "prometheus")
	cluster, err := natsd.NewServer(&natsd.Options{Host: "127.0.0.1", Port: natsd.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: t.TempDir()})
	must(t, err)
	cluster.Start()
	t.Cleanup(cluster.Shutdown)
	cluster.ReadyForConnections(time.Minute)
	nfctap := daemontest.Build(t, "cmd/nfctap")
	hub := daemontest.Serve(t, nfctap, "--fleet", cluster.ClientURL(), "--journal-size", "16MiB")
	daemontest.Await(hub.IsReady)
	demo := daemontest.Serve(t, nfctap, "--demo", "--measure", "--fleet", cluster.ClientURL(), "--name", "bench")

	rules, err := filepath.Abs("prometheus/alerts.yml")
	must(t, err)
	targets := strings.ReplaceAll(demo.URL+", "+hub.URL, "http://", "")
	config := strings.NewReplacer("15s", "500ms", "nfctap:13561", targets, "alerts.yml", rules).Replace(read(t, "prometheus/prometheus.yml"))
	dir, address := t.TempDir(), daemontest.FreeAddress()
	must(t, os.WriteFile(dir+"/config.yml", []byte(config), 0o600))
	process := daemontest.Background(t, exec.Command(program, "--config.file", dir+"/config.yml", "--storage.tsdb.path", dir, "--web.listen-address", address))
	p := prometheus("http://" + address)
	if !daemontest.Await(func() bool {
		return p.finds(`rate(nfctap_source_up{source="bench/demo"}[1m]) and on () rate(nfctap_bursts_total[1m]) > 0`)
	}) {
		t.Fatalf("Prometheus has not scraped both:\n%s", &process.Log)
	}
	return p
}

func (p prometheus) query(expression string) string {
	return daemontest.Get(string(p) + "/api/v1/query?query=" + url.QueryEscape(expression))
}

// finds reports whether an expression gives a series, and a number in each.
func (p prometheus) finds(expression string) bool {
	answer := p.query(expression)
	return strings.Contains(answer, `"value":[`) && !strings.Contains(answer, `"NaN"`)
}

// asGrafana fills the variables in, with All picked.
var asGrafana = strings.NewReplacer("$instance", ".*", "$source", ".*", "$__rate_interval", "1m", "$__range", "1h")

func TestPanelsAndRulesOnTheDemo(t *testing.T) {
	t.Parallel()
	p := scrapeDemo(t)
	paths, _ := filepath.Glob("grafana/dashboards/*.json")
	if len(paths) != 8 {
		t.Errorf("the dashboards are %v", paths)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) { checkDashboard(t, p, read(t, path)) })
	}
	t.Run("rules", func(t *testing.T) { checkRules(t, p) })
}

func checkDashboard(t *testing.T, p prometheus, text string) {
	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	must(t, json.Unmarshal([]byte(text), &dashboard))
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			if query := asGrafana.Replace(target.Expr); !daemontest.Await(func() bool { return p.finds(query) }) {
				t.Fatalf("%s: %s\n%s", panel.Title, query, p.query(query))
			}
		}
	}
	checkSelectors(t, p, strings.ReplaceAll(asGrafana.Replace(text), `\"`, `"`))
}

var selector = regexp.MustCompile(`\bnfctap_\w+(\{[^}]*\})?`)

// checkSelectors finds a misspelt name, which `or` and `unless` would hide.
func checkSelectors(t *testing.T, p prometheus, text string) {
	selectors := selector.FindAllString(text, -1)
	if len(selectors) == 0 {
		t.Error("it names no metric")
	}
	for _, series := range selectors {
		if !p.finds(series) {
			t.Errorf("there is no %s", series)
		}
	}
}

func checkRules(t *testing.T, p prometheus) {
	text := read(t, "prometheus/alerts.yml")
	checkSelectors(t, p, text)
	var rules string
	quiet := daemontest.Await(func() bool {
		rules = daemontest.Get(string(p) + "/api/v1/rules")
		return strings.Count(rules, `"health":"ok"`) == strings.Count(text, "- alert:") && !p.finds(`ALERTS{alertstate="firing"}`)
	})
	if !quiet {
		t.Error(rules)
	}
}

func TestRulesFire(t *testing.T) {
	t.Parallel()
	daemontest.Output(t, needs.Program(t, "promtool"), "test", "rules", "prometheus/alerts_test.yml")
	cases := read(t, "prometheus/alerts_test.yml")
	for _, name := range regexp.MustCompile(`- alert: (\w+)`).FindAllStringSubmatch(read(t, "prometheus/alerts.yml"), -1) {
		if !strings.Contains(cases, name[1]) {
			t.Errorf("no test raises %s", name[1])
		}
	}
}

func TestDashboardsAreUpToDate(t *testing.T) {
	t.Parallel()
	needs.Time(t, "build the generator")
	dir := t.TempDir()
	daemontest.Output(t, "go", "run", "-C", "grafana/generate", ".", dir)
	daemontest.Output(t, "diff", "-r", dir, "grafana/dashboards")
}
