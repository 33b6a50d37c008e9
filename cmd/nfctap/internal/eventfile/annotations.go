package eventfile

import (
	"fmt"
	"math"
	"os"

	"github.com/nfctap/nfctap/framelog"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/report"
	"github.com/nfctap/nfctap/sdrio"
)

// An annotator writes frames as SigMF annotations.
type annotator struct {
	file   *os.File
	meta   *sdrio.MetaWriter
	linked bool
	last   uint64
}

// NewAnnotations writes SigMF annotations of a recording, which is nil if only its events are known.
func NewAnnotations(file *os.File, recording *sdrio.Description) (Writer, error) {
	a := &annotator{file: file}
	if recording == nil {
		return a, nil
	}
	return a, a.begin(*recording)
}

func (a *annotator) begin(d sdrio.Description) (err error) {
	a.meta, a.linked, err = sdrio.NewAnnotator(a.file, a.file.Name(), d)
	return err
}

func (a *annotator) Write(event nfc.Event, _ report.Origin) error {
	f, ok := event.(*nfc.Frame)
	if !ok {
		return nil
	}
	if a.meta == nil { // a daemon does not describe its samples, but a frame shows their rate
		var d sdrio.Description
		if f.Duration > 0 {
			d.Rate = math.Round(float64(f.End-f.Start) / f.Duration)
		}
		if err := a.begin(d); err != nil {
			return err
		}
	}
	if f.Start < a.last {
		return fmt.Errorf("%s: the source has started again, and SigMF has one run of samples: use .pcapng or .jsonl", a.file.Name())
	}
	a.last = f.Start
	return a.meta.Annotate(sdrio.Annotation{
		Start: f.Start, Count: f.End - f.Start, Label: framelog.Label(f), Comment: fmt.Sprintf("%s: %x", framelog.Describe(f), f.Data),
	})
}

func (a *annotator) Finish() (losses string, err error) {
	if a.meta == nil {
		err = a.begin(sdrio.Description{})
	}
	if losses = "the format holds only the frames, with their names and bytes as text"; !a.linked {
		losses += "; it cannot point at the samples, which are not in a plain file in its folder"
	}
	return losses, err
}
