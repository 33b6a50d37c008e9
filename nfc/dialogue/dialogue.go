// Package dialogue follows what a reader and its cards say. It names the frames
// of polling and activation, and marks enciphered traffic.
package dialogue

import (
	"github.com/nfctap/nfctap/nfc"
)

// A Follower reads each frame in the light of those before. Its zero value is
// ready. A lost frame costs a name at most.
type Follower struct {
	command   string   // the name of the reader's last frame
	activated nfc.Tech // of the last card, if it was of Type A or B
	cipher    cipherState
}

// Follow takes the next event, and completes it if it is a frame.
func (d *Follower) Follow(event nfc.Event) {
	switch e := event.(type) {
	case *nfc.Frame:
		d.frame(e)
	case *nfc.FieldChange:
		// Active NFCIP-1 drops the field between frames, but names them all.
		d.command, d.cipher = "", plain
	case *nfc.Gap:
		d.command = ""
	}
}

func (d *Follower) frame(f *nfc.Frame) {
	if f.Enhanced && d.activated != "" && sharesModulation(f) {
		f.Tech = d.activated
	}
	if !d.followCipher(f) && (f.Errors == 0 || f.Errors == nfc.Collision) {
		f.Name = d.name(f)
	}
	if f.Direction == nfc.Reader {
		d.command = f.Name
	}
	switch f.Name {
	case "SELECT", "RATS", "ATS", "ATTRIB", "ATQB":
		d.activated = f.Tech
	}
}

// sharesModulation reports whether Types A and B may send this frame alike.
func sharesModulation(f *nfc.Frame) bool {
	if f.Direction == nfc.Card {
		return f.Bitrate > nfc.Fc/96
	}
	return f.Bitrate > nfc.Fc/12
}

func (d *Follower) name(f *nfc.Frame) string {
	switch {
	case f.Enhanced && len(f.Data) > 2:
		return blockName(f.Data[2])
	case f.Tech == nfc.V:
		return vicinityName(f, d.command)
	case len(f.Data) == 0:
		return ""
	case f.Tech == nfc.F:
		return feliCaName(f.Data)
	case f.Tech == nfc.A && f.Direction == nfc.Reader:
		return typeACommand(f)
	case f.Tech == nfc.A:
		return typeAReply(f, d.command)
	}
	return typeBName(f, d.command)
}
