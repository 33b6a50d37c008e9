// Command pictures makes the pictures of the walk-through, from the capture that it
// describes, and that of the page from a recording in NFCTAP_SAMPLES. Run it with
// `make pictures`; it needs Chromium.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("give the path of nfctap, and run this in the project's root")
	}
	if err := run(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, program string) error {
	dir, err := os.MkdirTemp("", "nfctap-pictures-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "capture.wav")
	if out, err := exec.Command(program, "synth", "examples/taps.txt", "-o", path).CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	c, err := readCapture(ctx, path)
	if err != nil {
		return err
	}
	save := func(name string, picture []byte) error { return os.WriteFile("docs/"+name, picture, 0o644) }
	if err := errors.Join(save("tap-field.svg", c.overview()), save("tap-bits.svg", c.firstExchange())); err != nil {
		return err
	}
	picture, err := screenshot(ctx, program, path, openATS, 1360)
	if err != nil {
		return err
	}
	if err := save("tap-page.png", picture); err != nil {
		return err
	}
	samples := os.Getenv("NFCTAP_SAMPLES")
	if samples == "" {
		log.Print("page.png stays as it is, since NFCTAP_SAMPLES is not set")
		return nil
	}
	recording := filepath.Join(samples, "recordings", "test_NFC-A_106kbps_212kbps_001.wav")
	if picture, err = screenshot(ctx, program, recording, measureAReply, 1640); err != nil {
		return err
	}
	return save("page.png", picture)
}
