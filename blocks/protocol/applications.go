package protocol

import (
	"github.com/nfctap/nfctap/internal/input"
	"github.com/nfctap/nfctap/nfc/apdu"
)

// ReadApplications adds those of a user's YAML file to the built-in ones. With
// no path it returns nil, which stands for those.
func ReadApplications(path string) (*apdu.Catalog, error) {
	if path == "" {
		return nil, nil
	}
	text, err := input.ReadYAML(path, "a file of applications")
	if err != nil {
		return nil, input.Blame(path, err)
	}
	catalog, err := apdu.ParseCatalog(text)
	return catalog, input.Blame(path, err)
}
