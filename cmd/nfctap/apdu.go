package main

import (
	"errors"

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
		Example: "  nfctap apdu --demo 00a4040007d276000085010100 00a4000c02e104 00b0000000\n  nfctap apdu --demo 00 A4 04 00 07 D2 76 00 00 85 01 01 00, 00 A4 00 0C 02 E1 04",
		Args:    cobra.MinimumNArgs(1),
	}
	flags.addFlags(c)
	c.Flags().StringVar(&uid, "uid", "", "the card to talk to, in hex; else the first that speaks ISO/IEC 14443-4")
	c.RunE = func(c *cobra.Command, args []string) error {
		commands, err := readCommands(args)
		if err != nil {
			return err
		}
		if uid != "" && readHex(uid) == nil {
			return usageError{errors.New("--uid takes hex, as poll prints it")}
		}
		return flags.run(c, func(reader console.Console) error { return reader.Exchange(readHex(uid), commands) })
	}
	return c
}
