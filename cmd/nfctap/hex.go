package main

import (
	"encoding/hex"
	"fmt"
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

// readCommands makes a command of each argument, unless they are the pieces of
// one that the shell has split at its spaces. Commas part commands in any case.
func readCommands(args []string) (commands [][]byte, err error) {
	const header = 4 // bytes
	whole := strings.Join(args, " ")
	hasCommas := strings.Contains(whole, ",")
	if hasCommas {
		args = strings.Split(strings.Trim(whole, ", "), ",")
	}
	for _, arg := range args {
		if commands = append(commands, readHex(arg)); readHex(arg) == nil {
			return nil, usageError{fmt.Errorf("%.40q is no command in hex: write two digits a byte", strings.TrimSpace(arg))}
		}
	}
	joined := slices.Concat(commands...)
	_, isAPDU := apdu.Parse(joined)
	hasPieces := slices.ContainsFunc(commands, func(c []byte) bool { return len(c) < header })
	if !hasCommas && (isAPDU && hasPieces || len(joined) == len(commands) && len(joined) >= header) {
		return [][]byte{joined}, nil
	}
	return commands, nil
}
