package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/nfctap/nfctap/blocks/mod"
	"github.com/nfctap/nfctap/cmd/nfctap/internal/console"
	"github.com/nfctap/nfctap/nfc"
	"github.com/nfctap/nfctap/nfc/air"
	"github.com/nfctap/nfctap/station"
)

const rawHelp = `Send frames as they are, one after another in one field, and print each answer.

A frame is hex. +crc after it appends the CRC, and /N sends N bits. For Type A, a lone byte
under 80 is a short frame of 7 bits, unless /8 follows. A FeliCa frame begins with its LEN.`

func rawCommand() *cobra.Command {
	var (
		flags       readerFlags
		tech, kbits string
		withCRC     bool
		timeout     time.Duration
	)
	c := &cobra.Command{
		Use: "raw " + fieldUsage + " HEX...", Short: "Send any frames, and print the answers", Long: rawHelp,
		Example: "  nfctap raw --demo 26 9320\n  nfctap raw --demo --tech B --crc 050000",
		Args:    cobra.MinimumNArgs(1),
	}
	flags.addFlags(c)
	c.Flags().StringVar(&tech, "tech", "A", "the technology: A, B, F or V")
	c.Flags().StringVar(&kbits, "kbits", "", "the bit rate in kbit/s, or such as fc/8 (default: that of polling)")
	c.Flags().BoolVar(&withCRC, "crc", false, "append the CRC to each frame of whole bytes")
	c.Flags().DurationVar(&timeout, "timeout", station.RawTimeout, "how long to wait for each answer")
	c.RunE = func(c *cobra.Command, args []string) error {
		if timeout <= 0 || timeout > station.MaxRawTimeout {
			return usageError{fmt.Errorf("--timeout must be a time up to %v, such as 20ms", station.MaxRawTimeout)}
		}
		if given := c.Flags().Changed; given("max-kbits") || given("error-correction") || given("suppress") {
			return usageError{errors.New("raw agrees on nothing with a card: give the frames' bit rate with --kbits")}
		}
		args, _ = regroup(args, 2)
		frames := make([]air.Transmission, len(args))
		for i, arg := range args {
			word := strings.NewReplacer(" ", "", ":", "", "0x", "").Replace(strings.ToLower(arg))
			if strings.EqualFold(tech, "A") && kbits == "" && len(word) == 2 && word < "80" {
				word += "/7"
			} else if withCRC && !strings.ContainsAny(word, "+/") {
				word += "+crc"
			}
			var err error
			if frames[i], err = mod.ParseCommand(nfc.Tech(strings.ToUpper(tech)), kbits, word); err != nil {
				return usageError{fmt.Errorf("frame %d: %w", i+1, err)}
			}
			flags.maxKbits = max(flags.maxKbits, float64(frames[i].Bitrate())/1e3) // for a virtual field's sample rate
		}
		return flags.run(c, func(reader console.Console) error { return reader.Send(frames, timeout) })
	}
	return c
}
