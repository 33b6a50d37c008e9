package ndef

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/nfctap/nfctap/nfc/internal/fields"
)

// handovers names the records of the NFC Forum's Connection Handover that hold a version and a message.
var handovers = map[string]string{
	"Hr": "handover request", "Hs": "handover select", "Hm": "handover mediation", "Hi": "handover initiate",
}

// alternativeCarrier reads the power state, and the id of the record that describes the carrier.
func alternativeCarrier(out fields.Builder, p []byte) {
	out.Text("power_state", [...]string{"inactive", "active", "activating", "unknown"}[p[0]&3], p[:1])
	if len(p) >= 2 && 2+int(p[1]) <= len(p) {
		out.Text("carrier", string(p[2:][:p[1]]), p[2:][:p[1]])
	}
}

// carriers reads the media types that a handover points to. Each returns words for the summary.
var carriers = map[string]func(fields.Builder, []byte) []string{
	"application/vnd.bluetooth.ep.oob": bluetoothClassic,
	"application/vnd.bluetooth.le.oob": bluetoothData,
	"application/vnd.wfa.wsc":          wiFi,
}

const addressSize = 6

// bluetoothClassic reads a length, the address and data structures.
func bluetoothClassic(out fields.Builder, p []byte) []string {
	if len(p) < 2+addressSize {
		return nil
	}
	return append([]string{address(out, p[2:][:addressSize])}, bluetoothData(out, p[2+addressSize:])...)
}

// address is sent with its lowest byte first.
func address(out fields.Builder, b []byte) string {
	text := fmt.Sprintf("%02x:%02x:%02x:%02x:%02x:%02x", b[5], b[4], b[3], b[2], b[1], b[0])
	out.Text("address", text, b)
	return text
}

// bluetoothData reads structures of a length, a type and a value (Bluetooth Core Specification Supplement, part A).
func bluetoothData(out fields.Builder, p []byte) (words []string) {
	const shortName, fullName, leAddress, leRole = 0x08, 0x09, 0x1b, 0x1c
	layouts := map[byte]fields.Layout{
		0x01: "flags:hex", 0x02: "uuids:hex", 0x03: "uuids:hex", 0x06: "uuid:reversed", 0x07: "uuid:reversed", 0x0d: "device_class:reversed",
		0x0e: "pairing_hash:hex", 0x0f: "pairing_nonce:hex", 0x10: "temporary_key:hex", 0x19: "appearance:le",
		0x22: "pairing_hash:hex", 0x23: "pairing_nonce:hex",
	}
	roles := []string{"peripheral", "central", "peripheral preferred", "central preferred"}
	for n := 0; n < maxAttributes && len(p) >= 2 && p[0] > 0 && int(p[0]) < len(p); n, p = n+1, p[1+int(p[0]):] {
		switch kind, value := p[1], p[2:1+int(p[0])]; {
		case kind == shortName || kind == fullName:
			out.Text("name", string(value), value)
			words = append(words, string(value))
		case kind == leAddress && len(value) == addressSize+1:
			words = append(words, address(out, value[:addressSize]))
			out.Bool("random_address", value[addressSize]&1 != 0, value[addressSize:])
		case kind == leRole && len(value) == 1 && int(value[0]) < len(roles):
			out.Text("role", roles[value[0]], value)
		default:
			out.Read(layouts[kind], value)
		}
	}
	return words
}

const maxAttributes = 32

// wiFi finds the network's name among the attributes of Wi-Fi Simple Configuration.
func wiFi(out fields.Builder, p []byte) []string {
	const credential, ssid = 0x100e, 0x1045
	for n := 0; n < maxAttributes && len(p) >= 4; n++ {
		kind, size := binary.BigEndian.Uint16(p), int(binary.BigEndian.Uint16(p[2:]))
		if p = p[4:]; size > len(p) {
			break
		}
		if kind == ssid {
			out.Text("ssid", string(p[:size]), p[:size])
			return []string{strings.TrimSpace(string(p[:size]))}
		}
		if kind != credential { // whose own attributes follow
			p = p[size:]
		}
	}
	return nil
}
