// Package nfcip reads and writes the transport protocol of NFCIP-1, clause 12.
// Parsed values alias their input, and times are in carrier cycles.
package nfcip

import (
	"fmt"
	"slices"

	"github.com/nfctap/nfctap/nfc"
)

// A Code is CMD1. That of a response is one above its request's.
type Code byte

// The commands (12.4).
const (
	ATRReq Code = iota
	ATRRes
	WUPReq
	WUPRes
	PSLReq
	PSLRes
	DEPReq
	DEPRes
	DSLReq
	DSLRes
	RLSReq
	RLSRes
)

var commands = [...]struct {
	name  string
	least int // bytes after CMD1
}{
	{"ATR_REQ", 14}, {"ATR_RES", 15}, {"WUP_REQ", 11}, {"WUP_RES", 1}, {"PSL_REQ", 3}, {"PSL_RES", 1},
	{"DEP_REQ", 1}, {"DEP_RES", 1}, {"DSL_REQ", 0}, {"DSL_RES", 0}, {"RLS_REQ", 0}, {"RLS_RES", 0},
}

func (c Code) String() string { return commands[c].name }

// Sizes and limits.
const (
	IDSize = 10 // NFCID3
	MaxDID = 14
	MaxWT  = 14
	MaxLR  = 3
)

const startByte, cmd0 = 0xf0, 0xd4

// A Command is the transport data of a frame.
type Command struct {
	Code Code
	Data []byte // after CMD1
}

// Parse reads [SB] LEN CMD0 CMD1 and the data, from a frame without its CRC (12.1).
func Parse(tech nfc.Tech, b []byte) (c Command, ok bool) {
	if tech == nfc.A {
		if len(b) < 2 || b[0] != startByte || int(b[1]) != len(b)-1 {
			return c, false
		}
		b = b[1:]
	}
	if len(b) < 3 || int(b[2]) >= len(commands) || b[1] != cmd0|b[2]&1 {
		return c, false
	}
	return Command{Code(b[2]), b[3:]}, true
}

// Bytes undoes [Parse].
func (c Command) Bytes(tech nfc.Tech) []byte {
	head := []byte{startByte, byte(3 + len(c.Data)), cmd0 | byte(c.Code&1), byte(c.Code)}
	if tech != nfc.A {
		head = head[1:]
	}
	return slices.Concat(head, c.Data)
}

// Spare is the number of bytes past the end of a command that has a fixed form.
func (c Command) Spare() int {
	switch {
	case c.Code <= ATRRes || c.Code == DEPReq || c.Code == DEPRes:
		return 0
	case c.Code >= DSLReq:
		return max(len(c.Data)-1, 0) // the DID is optional
	}
	return max(len(c.Data)-commands[c.Code].least, 0)
}

// Fault says why a frame that opens like one of the transport protocol does not parse.
// It is empty for the frames of other protocols.
func Fault(tech nfc.Tech, b []byte) string {
	started := tech != nfc.A
	if !started && len(b) > 0 && b[0] == startByte {
		started, b = true, b[1:]
	}
	switch {
	case len(b) < 2 || b[1]&^1 != cmd0, !started && int(b[0]) != len(b):
		return ""
	case !started:
		return "the start byte F0 is missing"
	case int(b[0]) != len(b):
		return fmt.Sprintf("LEN is %d, not %d", b[0], len(b))
	case len(b) == 2:
		return "CMD1 is missing"
	case int(b[2]) >= len(commands) || b[1] != cmd0|b[2]&1:
		return fmt.Sprintf("%02X %02X is no command", b[1], b[2])
	}
	return ""
}

// Whole reports whether the command has all its mandatory bytes.
func (c Command) Whole() bool { return len(c.Data) >= commands[c.Code].least }

// DID is the byte of a whole command that names its target, or nothing.
func (c Command) DID() []byte {
	switch c.Code {
	case ATRReq, ATRRes, WUPReq:
		return c.Data[IDSize:][:1]
	case DEPReq, DEPRes:
		p, _ := ParsePDU(c.Data)
		return p.DID
	}
	return c.Data[:min(1, len(c.Data))]
}

// Address is the value of [Command.DID], or 0 without one.
func (c Command) Address() byte {
	if did := c.DID(); len(did) > 0 {
		return did[0]
	}
	return 0
}
