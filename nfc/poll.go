package nfc

// IsPoll reports whether the protocol decoder has found the frame to be a
// reader's search for cards, which needs no reply and comes any number of times.
func (f *Frame) IsPoll() bool {
	switch f.Name {
	case "REQA", "WUPA", "REQB", "WUPB", "Slot-MARKER", "Polling Request", "Apple ECP 1", "Apple ECP 2",
		"Inventory", "Inventory read", "Fast inventory read", "EAS alarm", "EOF",
		"Initiate", "Pcall16", "Slot_marker", "ACTALL", "ACT", "DETECT", "IDENTIFY":
		return true
	}
	return f.Name == "" && f.Direction == Reader && f.Bits == 7
}

// AnswersPoll reports whether it has found the frame to be a card's answer to one.
func (f *Frame) AnswersPoll() bool {
	return f.Name == "ATQA" || f.Name == "ATQB" || f.Name == "Polling Response" || f.Name == "Inventory response"
}
