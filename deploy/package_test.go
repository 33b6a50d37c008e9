package deploy

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nfctap/nfctap/test/daemontest"
	"github.com/nfctap/nfctap/test/needs"
)

func TestPackageHoldsAServiceThatRuns(t *testing.T) {
	t.Parallel()
	analyze, dir := needs.Program(t, "systemd-analyze"), t.TempDir()
	daemontest.Output(t, "sh", "-c", `cd .. && deploy/debian/build.sh "$0" "$1"`, daemontest.Build(t, "cmd/nfctap"), dir)
	packages, _ := filepath.Glob(dir + "/nfctap_*.deb")
	if len(packages) != 1 {
		t.Fatalf("it made %v", packages)
	}
	daemontest.Output(t, "dpkg-deb", "--extract", packages[0], dir)
	for _, completion := range []string{"bash-completion/completions/nfctap", "zsh/vendor-completions/_nfctap", "fish/vendor_completions.d/nfctap.fish"} {
		if !strings.Contains(read(t, dir+"/usr/share/"+completion), "__complete") {
			t.Errorf("%s completes nothing", completion)
		}
	}

	checkManual(t, dir)

	if rules := read(t, dir+"/lib/udev/rules.d/60-nfctap.rules"); !strings.Contains(rules, `=="60a1", MODE="0660", GROUP="plugdev"`) ||
		!strings.Contains(read(t, dir+"/lib/systemd/system/nfctap.service"), "\nSupplementaryGroups=plugdev\n") {
		t.Errorf("the service cannot open an Airspy:\n%s", rules)
	}

	unit := dir + "/lib/systemd/system/nfctap.service"
	must(t, os.WriteFile(unit, []byte(strings.ReplaceAll(read(t, unit), "/usr/bin/nfctap", dir+"/usr/bin/nfctap")), 0o600))
	daemontest.Output(t, analyze, "verify", "--recursive-errors=no", unit)
	daemontest.Output(t, analyze, "security", "--offline=yes", "--threshold=20", unit) // of 100

	args := daemontest.Output(t, "sh", "-c", `. "$0" && echo "$NFCTAP_ARGS"`, dir+"/etc/default/nfctap")
	d := daemontest.Serve(t, dir+"/usr/bin/nfctap", strings.Fields(strings.ReplaceAll(args, "/var/lib", dir))...)
	if !daemontest.Await(d.IsReady) {
		t.Error(d.Get("/readyz"))
	}
	must(t, d.Stop())
}
