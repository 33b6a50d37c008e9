package manual

import (
	"fmt"
	"regexp"
	"strings"
)

func (d *desk) tryShell(e Example) error {
	script, shown := e.Text, ""
	if e.Language == "console" {
		script, shown = splitSession(e.Text)
	}
	if e.Options["needs"] != "" {
		return d.checkFlags(script)
	}
	script = strings.NewReplacer(
		defaultGRPC, d.daemon.GRPC, "localhost:13560", d.daemon.GRPC,
		defaultHTTP, d.http(), "localhost:13561", d.http(),
	).Replace(script)
	out, err := d.run(e, "bash", "-euo", "pipefail", "-c", script)
	if err != nil {
		return err
	}
	return findLines(out, shown)
}

// splitSession parts the commands, which follow "$ ", from what they print.
func splitSession(session string) (script, shown string) {
	for line := range strings.Lines(session) {
		if command, ok := strings.CutPrefix(line, "$ "); ok || strings.HasSuffix(script, "\\\n") {
			script += command
		} else {
			shown += line
		}
	}
	return script, shown
}

// findLines looks for the shown lines in order. Others may lie between them, the
// amount of space does not count, and … stands for any text.
func findLines(out, shown string) error {
	squeeze := func(line string) string { return strings.Join(strings.Fields(line), " ") }
	rest := strings.Split(out, "\n")
	for line := range strings.Lines(shown) {
		want := squeeze(line)
		if want == "" || want == "…" {
			continue
		}
		pattern := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(want), "…", ".*") + "$")
		for len(rest) > 0 && !pattern.MatchString(squeeze(rest[0])) {
			rest = rest[1:]
		}
		if len(rest) == 0 {
			return fmt.Errorf("the output lacks the line\n%sIt is:\n%s", line, out)
		}
		rest = rest[1:]
	}
	return nil
}

var (
	call = regexp.MustCompile(`(?m)(?:^|\| |sudo )nfctap ((?:'[^']*'|"[^"]*"|[^|&;<>#\n])*)`)
	word = regexp.MustCompile(`(?:'[^']*'|"[^"]*"|\S)+`)
)

// checkFlags runs nothing of a script. With --help, nfctap parses its flags and stops.
func (d *desk) checkFlags(script string) error {
	if _, err := d.run(Example{}, "bash", "-n", "-c", script); err != nil {
		return err
	}
	unquote := strings.NewReplacer(`'`, "", `"`, "")
	for _, found := range call.FindAllStringSubmatch(strings.ReplaceAll(script, "\\\n", " "), -1) {
		var args []string
		for _, arg := range word.FindAllString(found[1], -1) {
			args = append(args, unquote.Replace(arg))
		}
		if _, err := d.run(Example{}, d.nfctap, append(args, "--help")...); err != nil {
			return err
		}
	}
	return nil
}
