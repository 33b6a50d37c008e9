// Command bench measures the receiver.
//
//	bench speed PROGRAM         CPU time and memory of a built nfctap
//	bench inputs FOLDER         saves the inputs whose speed has a goal
//	bench score [SEED]          the frames found in the recordings, on each kind of desk
//	bench rates                 the least sample rate of each mode
//	bench curves OUT.svg [TEXT] frame error rate against SNR, of the modes with TEXT in their name
package main

import (
	"log"
	"os"
)

func main() {
	log.SetFlags(0)
	args := append(os.Args[1:], "", "", "")
	var err error
	switch {
	case args[0] == "speed" && args[1] != "":
		err = speed(args[1])
	case args[0] == "inputs" && args[1] != "":
		err = saveGoals(args[1])
	case args[0] == "score":
		err = score(args[1])
	case args[0] == "rates":
		err = leastRates()
	case args[0] == "curves" && args[1] != "":
		err = curves(args[1], args[2])
	case args[0] == "tuner":
		err = runTuner(args[1])
	default:
		log.Fatal("usage: bench speed PROGRAM | inputs FOLDER | score [SEED] | rates | curves OUT.svg [TEXT]")
	}
	if err != nil {
		log.Fatal(err)
	}
}
