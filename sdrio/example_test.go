package sdrio_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"

	"github.com/nfctap/nfctap/sdrio"
)

// These are two samples as hackrf_transfer writes them.
func ExampleNewReader() {
	r, err := sdrio.NewReader(bytes.NewReader([]byte{0x40, 0x00, 0x00, 0xe0}), sdrio.CS8, 10e6)
	if err != nil {
		log.Fatal(err)
	}
	i, q := make([]float32, 4096), make([]float32, 4096)
	for {
		n, err := r.Read(i, q)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			log.Fatal(err)
		}
		for k := range n {
			fmt.Println(complex(i[k], q[k]))
		}
	}
	// Output:
	// (0.5+0i)
	// (0-0.25i)
}
