package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/internal/framing"
	"github.com/nfctap/nfctap/nfc/internal/iso14443"
	"github.com/nfctap/nfctap/nfc/internal/typea"
)

// guess names a damaged frame by its first bytes, or by its command. Nothing
// else is taken from such a frame.
func (d *dissector) guess(f *nfc.Frame) string {
	// Try it out on a dissector that knows only what a name can depend on.
	trial := dissector{previous: d.previous, asked: d.asked, request: d.request, custom: d.custom, blockless: d.blockless, speaks: d.speaks}
	if d.card != nil {
		trial.card = &card{CardChange: d.card.CardChange}
	}
	if d.hasLink() {
		trial.links[0] = new(link)
	}
	mended := nfc.Frame{Tech: f.Tech, Direction: f.Direction, Data: f.Data, Bits: f.Bits, Enhanced: f.Enhanced}
	if !d.isTrial && len(f.Data) > framing.CRC(f).Size() && f.Bits%8 == 0 {
		trial.watch, trial.isTrial = func(passage) {}, true
		if trial.read(&mended); mended.Name != "" && mended.Errors == 0 {
			return mended.Name
		}
	}
	// A wrong length fails that, as when the frame broke off.
	switch {
	case len(f.Data) < 2 || f.Enhanced:
	case f.Direction != nfc.Reader:
		if iso14443.KindOf(f.Data[0]) != "" && d.askedBlock() {
			return iso14443.KindOf(f.Data[0])
		}
	case f.Tech == nfc.B && f.Data[0] == iso14443.ATTRIBCode:
		return "ATTRIB"
	case f.Tech == nfc.A && typea.Level(f.Data[0]) > 0 && f.Data[1] == typea.SelectNVB:
		return "SELECT"
	case (f.Tech == nfc.A || f.Tech == nfc.B) && d.hasLink() && d.blockless != f.Tech:
		return iso14443.KindOf(f.Data[0])
	}
	return ""
}
