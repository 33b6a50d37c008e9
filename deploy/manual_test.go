package deploy

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/manual"
	"github.com/nfctap/nfctap/test/needs"
)

// checkManual checks the documents of a package that was unpacked into dir.
func checkManual(t *testing.T, dir string) {
	doc := dir + "/usr/share/doc/nfctap"
	for _, link := range manual.DeadLinks(doc, manual.Pages(t, doc)) {
		t.Error("the package's manual has a dead link at", link)
	}
	for _, file := range []string{"flowgraphs/receiver.yaml", "examples/python/generate.sh", "examples/taps.txt"} {
		if _, err := os.Stat(filepath.Join(doc, file)); err != nil {
			t.Error(err)
		}
	}

	// With all warnings on, groff must have none, and show every flag that --help does.
	groff := needs.Program(t, "groff")
	show := func(page string) string {
		var warnings strings.Builder
		cmd := exec.Command("bash", "-o", "pipefail", "-c", `gzip -dc "$0" | "$1" -man -Tutf8 -ww -P-cbou`, dir+"/usr/share/man/man1/"+page+".1.gz", groff)
		cmd.Stderr = &warnings
		text, err := cmd.Output()
		if err != nil || warnings.Len() > 0 {
			t.Errorf("%s: %v\n%s", page, err, &warnings)
		}
		return string(text)
	}
	commands := regexp.MustCompile(`nfctap-(\w+)\(1\)`).FindAllStringSubmatch(show("nfctap"), -1)
	if len(commands) == 0 {
		t.Error("nfctap(1) lists no command")
	}
	for _, command := range commands {
		text, help := show("nfctap-"+command[1]), daemontest.Output(t, dir+"/usr/bin/nfctap", command[1], "--help")
		for _, flag := range regexp.MustCompile(`(?m)^ +(?:-\w, )?(--[\w-]+)`).FindAllStringSubmatch(help, -1) {
			if flag[1] != "--help" && !strings.Contains(text, flag[1]) {
				t.Errorf("%s lacks %s", command[0], flag[1])
			}
		}
	}
}
