// Package apdu reads the commands and responses of ISO/IEC 7816-4.
package apdu

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/nfctap/nfctap/nfc"
)

// A Command is a command APDU. Data aliases the input.
type Command struct {
	CLA, INS, P1, P2 byte
	Data             []byte
	Ne               int // the most bytes expected; 0 without Le
	Extended         bool
}

// Parse reads a command with short or extended lengths (5.2).
func Parse(b []byte) (c Command, ok bool) {
	if len(b) < 4 {
		return c, false
	}
	c, b = Command{CLA: b[0], INS: b[1], P1: b[2], P2: b[3]}, b[4:]
	width := 1
	if len(b) >= 3 && b[0] == 0 {
		c.Extended, width, b = true, 2, b[1:]
	}
	if len(b) > width {
		nc := bigEndian(b[:width])
		if b = b[width:]; nc == 0 || nc > len(b) {
			return c, false
		}
		c.Data, b = b[:nc], b[nc:]
	}
	if len(b) == width {
		c.Ne, b = cmp.Or(bigEndian(b), 1<<(8*width)), nil
	}
	return c, len(b) == 0
}

// Name is the instruction's name, or empty.
func (c Command) Name() string {
	switch {
	case c.CLA == 0x90:
		return desfireCommands[c.INS]
	case c.CLA&0x80 != 0:
		return emvCommands[c.INS]
	}
	return commands[c.INS]
}

// Describe says what an exchange means. Either half may be missing.
func Describe(command, response []byte) (m nfc.Meaning) {
	c, ok := Parse(command)
	switch {
	case ok:
		c.describe(&m)
	case len(command) == 0:
		m.Summary = "(command not heard)"
	case desfireCommands[command[0]] != "" && len(response) > 0 && desfireStatus[response[0]] != "":
		// DESFire's native form: the code, or the status, comes first.
		m.Add("command", nfc.Text(desfireCommands[command[0]]))
		m.Add("status", nfc.Text(desfireStatus[response[0]]))
		m.Summary = desfireCommands[command[0]] + " → " + desfireStatus[response[0]]
		return m
	default:
		m.Summary = fmt.Sprint(len(command), " bytes")
	}
	n := len(response) - 2
	if n < 0 {
		m.Summary += " → no status"
		return m
	}
	m.Summary += fmt.Sprintf(" → %X", response[n:])
	m.Add("sw", nfc.Bytes(response[n:]))
	if words := status(response[n], response[n+1]); words != "" {
		m.Add("status", nfc.Text(words))
		m.Summary += " (" + words + ")"
	}
	if c.CLA != 0x90 && IsTLV(response[:n]) {
		addObjects(&m, response[:n])
	}
	return m
}

func (c Command) describe(m *nfc.Meaning) {
	m.Summary = cmp.Or(c.Name(), fmt.Sprintf("INS %02X", c.INS))
	m.Add("command", nfc.Text(m.Summary))
	m.Add("cla", nfc.Int(c.CLA))
	m.Add("ins", nfc.Int(c.INS))
	m.Add("p1", nfc.Int(c.P1))
	m.Add("p2", nfc.Int(c.P2))
	m.Add("nc", nfc.Int(len(c.Data)))
	m.Add("ne", nfc.Int(c.Ne))
	m.Add("extended", nfc.Bool(c.Extended))
	if c.Name() != "SELECT" || len(c.Data) == 0 {
		return
	}
	target := fmt.Sprintf("%X", c.Data)
	if c.P1 == 4 {
		m.Add("aid", nfc.Bytes(c.Data))
		for _, a := range applications {
			if strings.HasPrefix(target, a.prefix) {
				m.Add("application", nfc.Text(a.name))
				target = a.name
				break
			}
		}
	}
	m.Summary += " " + target
}

// addObjects makes a field of the first primitive object of each tag.
func addObjects(m *nfc.Meaning, data []byte) {
	const maxFields = 64
	for o := range Objects(data) {
		if name := fmt.Sprintf("tag_%02x", o.Tag); !o.Constructed && len(m.Fields) < maxFields && m.Field(name) == nil {
			m.Add(name, nfc.Bytes(o.Value))
		}
	}
}

func status(sw1, sw2 byte) string {
	switch {
	case sw1 == 0x91:
		return desfireStatus[sw2]
	case sw1 == 0x61:
		return fmt.Sprint(cmp.Or(int(sw2), 256), " more bytes")
	case sw1 == 0x6c:
		return fmt.Sprint("wrong Le, ask for ", cmp.Or(int(sw2), 256))
	case sw1 == 0x63 && sw2>>4 == 0xc:
		return fmt.Sprint(sw2&0xf, " tries left")
	}
	return cmp.Or(statusWords[uint16(sw1)<<8|uint16(sw2)], statusWords[uint16(sw1)<<8])
}
