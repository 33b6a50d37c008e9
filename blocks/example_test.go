package blocks_test

import (
	"fmt"

	"github.com/nfctap/nfctap/blocks"
)

func ExampleKinds() {
	for _, kind := range blocks.Kinds() {
		if kind.Name == "noise" {
			for _, setting := range kind.Describe().Settings {
				fmt.Println(setting.Name, setting.Type)
			}
		}
	}
	// Output:
	// level_db number
	// seed integer
}
