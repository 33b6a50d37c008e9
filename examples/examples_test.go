package examples

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

func TestExamplesHearTheDemo(t *testing.T) {
	needs.Program(t, "protoc")
	grpcurl := daemontest.Output(t, "go", "tool", "-C", "../tools/grpcurl", "-n", "grpcurl")
	t.Setenv("PATH", filepath.Dir(grpcurl)+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("PYTHONPATH", t.TempDir())
	daemontest.Output(t, "python/generate.sh", os.Getenv("PYTHONPATH"))
	program, d := daemontest.Build(t, "examples/go"), daemontest.Serve(t, daemontest.Build(t, "cmd/nfctap"), "--demo")
	daemontest.Await(func() bool { return d.Metric("nfctap_cards_total") > 1 })

	const frames = `^\d+ REQA 26\n\d+ ATQA 0400\n`
	for cmd, want := range map[*exec.Cmd]string{
		exec.Command(program, d.GRPC):                                frames,
		exec.Command("/usr/bin/python3", "python/frames.py", d.GRPC): frames, // the one that has Debian's modules
		exec.Command("grpcurl/calls.sh", d.GRPC):                     `(?s)"ready": true.*"uid": "CE5GQw==".*"nextPageToken".*"name": "ATQB"`,
	} {
		var out daemontest.Buffer
		cmd.Stdout = &out
		p := daemontest.Background(t, cmd)
		if !daemontest.Await(func() bool { return regexp.MustCompile(want).MatchString(out.String()) }) {
			t.Errorf("%s:\n%.2000s\n%s", cmd, &out, &p.Log)
		}
		p.Kill()
	}
}
