package manual

import (
	"go/doc"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestPublicPackagesHaveADocAndAnExample(t *testing.T) {
	private := []string{"internal", "testdata", "test", "bench", "tools", "cmd", "deploy", "docs", "examples"}
	must(t, fs.WalkDir(os.DirFS(root), ".", func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if slices.Contains(private, entry.Name()) || dir != "." && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		files, _ := filepath.Glob(filepath.Join(root, dir, "*.go"))
		documented, shown := false, false
		for _, path := range files {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments|parser.SkipObjectResolution)
			if err != nil {
				return err
			}
			documented = documented || strings.HasPrefix(file.Doc.Text(), "Package ")
			shown = shown || len(doc.Examples(file)) > 0
		}
		if len(files) > 0 && !documented {
			t.Errorf("%s has no package doc", dir)
		}
		if len(files) > 0 && !shown {
			t.Errorf("%s has no Example: add one in example_test.go", dir)
		}
		return nil
	}))
}
