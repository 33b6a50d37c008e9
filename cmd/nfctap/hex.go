package main

import (
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/nfctap/nfctap/nfc/apdu"
)

// readHex allows spaces, colons and 0x between bytes. It returns nil for what is empty or no hex.
func readHex(text string) []byte {
	var digits strings.Builder
	for word := range strings.FieldsSeq(strings.ReplaceAll(strings.ToLower(text), ":", " ")) {
		digits.WriteString(strings.TrimPrefix(word, "0x"))
	}
	b, err := hex.DecodeString(digits.String())
	if err != nil || len(b) == 0 {
		return nil
	}
	return b
}

// spacedBytes are single bytes, the last of which may have a frame's ending.
var spacedBytes = regexp.MustCompile(`(?i)^((0x)?[0-9a-f]{2} )+(0x)?[0-9a-f]{2}([+/]\w+)*$`)

// regroup returns the arguments as they were meant: parted at the commas if there are
// any, and as one if the shell has split them into so many single bytes or more.
func regroup(args []string, least int) (groups []string, hasCommas bool) {
	switch whole := strings.Join(args, " "); {
	case strings.Contains(whole, ","):
		return strings.Split(strings.Trim(whole, ", "), ","), true
	case len(args) >= least && spacedBytes.MatchString(whole) && strings.Count(whole, " ") < len(args):
		return []string{whole}, false
	}
	return args, false
}

// readCommands makes a command of each group of arguments, unless they are the pieces of one APDU.
func readCommands(args []string) (commands [][]byte, err error) {
	const header = 4                         // bytes
	args, hasCommas := regroup(args, header) // DESFire has commands of one byte
	for _, arg := range args {
		if commands = append(commands, readHex(arg)); readHex(arg) == nil {
			return nil, usageError{fmt.Errorf("%.40q is no command in hex: write two digits a byte", strings.TrimSpace(arg))}
		}
	}
	joined := slices.Concat(commands...)
	_, isAPDU := apdu.Parse(joined)
	hasPieces := slices.ContainsFunc(commands, func(c []byte) bool { return len(c) < header })
	if !hasCommas && isAPDU && hasPieces {
		return [][]byte{joined}, nil
	}
	return commands, nil
}
