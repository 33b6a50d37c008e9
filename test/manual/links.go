package manual

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

var (
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`^#+ (.*)`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// DeadLinks lists the links and pictures that lead to no file below root, or to no
// heading. It does not follow links to other sites.
func DeadLinks(root string, pages []Page) (dead []string) {
	anchors := map[string]bool{}
	for _, page := range pages {
		for _, line := range page.Prose {
			if found := heading.FindStringSubmatch(line.Text); found != nil {
				anchors[page.Name+"#"+anchorOf(found[1])] = true
			}
		}
	}
	for _, page := range pages {
		for _, line := range page.Prose {
			for _, found := range link.FindAllStringSubmatch(line.Text, -1) {
				if strings.Contains(found[1], "://") {
					continue
				}
				file, anchor, _ := strings.Cut(found[1], "#")
				target := page.Name
				if file != "" {
					target = path.Join(path.Dir(page.Name), file)
				}
				_, err := os.Stat(filepath.Join(root, target))
				if err != nil || !filepath.IsLocal(target) || anchor != "" && !anchors[target+"#"+anchor] {
					dead = append(dead, fmt.Sprintf("%s:%d: %s", page.Name, line.Number, found[1]))
				}
			}
		}
	}
	return dead
}

// anchorOf names a heading as GitHub does.
func anchorOf(heading string) string {
	return strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading), ""), " ", "-")
}
