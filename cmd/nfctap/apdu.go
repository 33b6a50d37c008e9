package main

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/cmd/nfctap/internal/console"
)

func apduCommand() *cobra.Command {
	var (
		flags readerFlags
		uid   string
	)
	c := &cobra.Command{
		Use:     "apdu (--demo | --field FILE | --device ARGS --transmit | --grpc ADDR) HEX...",
		Short:   "Send APDUs to a card, and print its responses",
		Example: "  nfctap apdu --demo 00a4040007d276000085010100 00a4000c02e104 00b0000000",
		Args:    cobra.MinimumNArgs(1),
	}
	flags.addFlags(c)
	c.Flags().StringVar(&uid, "uid", "", "the card to talk to, in hex; else the first that speaks ISO/IEC 14443-4")
	c.RunE = func(c *cobra.Command, args []string) error {
		commands := make([][]byte, len(args))
		for i, arg := range args {
			if commands[i] = readHex(arg); commands[i] == nil {
				return usageError{fmt.Errorf("%.40q is no APDU in hex: write two digits a byte", arg)}
			}
		}
		if uid != "" && readHex(uid) == nil {
			return usageError{errors.New("--uid takes hex, as poll prints it")}
		}
		return flags.run(c, func(reader console.Console) error { return reader.Exchange(readHex(uid), commands) })
	}
	return c
}

// readHex allows spaces and colons. It returns nil for what is empty or no hex.
func readHex(text string) []byte {
	b, err := hex.DecodeString(strings.NewReplacer(" ", "", ":", "").Replace(text))
	if err != nil || len(b) == 0 {
		return nil
	}
	return b
}
