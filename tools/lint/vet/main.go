// Command vet runs the analysers of `go vet` on packages loaded from source.
// For another system, `go vet` itself first compiles every dependency, which
// takes minutes.
package main

import (
	"golang.org/x/tools/go/analysis/multichecker"
	"golang.org/x/tools/go/analysis/suite/vet"
)

func main() { multichecker.Main(vet.Suite...) }
