// Package manpage writes man pages from the commands' own help.
//
// It writes the roff itself. Cobra's generator would link a Markdown parser into the
// program, and every start would pay for that parser's tables.
package manpage

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Command returns the hidden command with which a packager makes the pages.
func Command() *cobra.Command {
	return &cobra.Command{
		Use: "man FOLDER", Short: "Write a man page for each command", Args: cobra.ExactArgs(1), Hidden: true,
		RunE: func(c *cobra.Command, args []string) error {
			if err := os.MkdirAll(args[0], 0o755); err != nil {
				return err
			}
			for _, command := range append(subcommands(c.Root()), c.Root()) {
				if err := os.WriteFile(filepath.Join(args[0], name(command)+".1"), []byte(page(command)), 0o644); err != nil {
					return err
				}
			}
			return nil
		},
	}
}

func subcommands(c *cobra.Command) []*cobra.Command {
	return slices.DeleteFunc(slices.Clone(c.Commands()), func(sub *cobra.Command) bool { return !sub.IsAvailableCommand() })
}

func name(c *cobra.Command) string { return strings.ReplaceAll(c.CommandPath(), " ", "-") }

func page(c *cobra.Command) string {
	var b strings.Builder
	root := c.Root()
	fmt.Fprintf(&b, ".TH %s 1 \"\" \"%s\" \"User Commands\"\n.nh\n.ad l\n", strings.ToUpper(name(c)), root.Name())
	fmt.Fprintf(&b, ".SH NAME\n%s \\- %s\n", escape(name(c)), escape(c.Short))
	synopsis := c.UseLine()
	if c.HasAvailableSubCommands() {
		synopsis = c.CommandPath() + " COMMAND [flags]"
	}
	fmt.Fprintf(&b, ".SH SYNOPSIS\n%s\n", escape(synopsis))
	b.WriteString(".SH DESCRIPTION\n" + paragraphs(cmp.Or(c.Long, c.Short+".")))

	if c.HasAvailableSubCommands() {
		b.WriteString(".SH COMMANDS\n")
	}
	for _, sub := range subcommands(c) {
		if c == root {
			fmt.Fprintf(&b, ".TP\n.BR %s (1)\n%s\n", escape(name(sub)), escape(sub.Short))
		} else {
			fmt.Fprintf(&b, ".TP\n.B %s\n%s\n", escape(sub.Name()), escape(sub.Short))
		}
	}
	if c.HasAvailableLocalFlags() {
		b.WriteString(".SH OPTIONS\n")
	}
	c.Flags().VisitAll(func(flag *pflag.Flag) { b.WriteString(option(flag)) })
	if c.HasExample() {
		b.WriteString(".SH EXAMPLES\n" + paragraphs(c.Example))
	}
	b.WriteString(".SH SEE ALSO\n")
	if c != root {
		fmt.Fprintf(&b, ".BR %s (1).\n", root.Name())
	}
	fmt.Fprintf(&b, "The manual starts at /usr/share/doc/%s/README.md.\n", root.Name())
	return b.String()
}

// option takes a flag's two columns from the line that --help prints for it.
func option(flag *pflag.Flag) string {
	if flag.Hidden {
		return ""
	}
	var alone pflag.FlagSet
	alone.AddFlag(flag)
	form, meaning, _ := strings.Cut(strings.TrimSpace(alone.FlagUsages()), "  ")
	return fmt.Sprintf(".TP\n\\fB%s\\fR\n%s\n", escape(form), escape(strings.Join(strings.Fields(meaning), " ")))
}

// paragraphs keeps the lines of an indented paragraph as they are.
func paragraphs(text string) (roff string) {
	for paragraph := range strings.SplitSeq(strings.TrimRight(text, "\n"), "\n\n") {
		if strings.HasPrefix(paragraph, " ") {
			roff += ".PP\n.nf\n" + escape(paragraph) + "\n.fi\n"
		} else {
			roff += ".PP\n" + escape(paragraph) + "\n"
		}
	}
	return roff
}

// escape keeps text from being read as requests, and its hyphens and quotes fit to be copied.
func escape(text string) string {
	var b strings.Builder
	for i, r := range text {
		switch {
		case r == '.' && (i == 0 || text[i-1] == '\n'):
			b.WriteString(`\&.`)
		case r == '\\':
			b.WriteString(`\e`)
		case r == '-':
			b.WriteString(`\-`)
		case r == '\'':
			b.WriteString(`\(aq`)
		case r > '~':
			fmt.Fprintf(&b, `\[u%04X]`, r)
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}
