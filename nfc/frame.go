package nfc

// A Tech is a family of modulations and frame formats.
type Tech string

// The technologies, by the NFC Forum's letters.
const (
	A Tech = "A" // ISO/IEC 14443 Type A; NFCIP-1 at 106 kbit/s
	B Tech = "B" // ISO/IEC 14443 Type B
	F Tech = "F" // FeliCa; NFCIP-1 at 212 and 424 kbit/s
	V Tech = "V" // ISO/IEC 15693
)

// A Direction names the sender of a frame.
type Direction string

// The two directions.
const (
	Reader Direction = "reader" // PCD, VCD or initiator
	Card   Direction = "card"   // PICC, VICC or target
)

// Errors is a set of faults of one frame.
type Errors uint8

// The faults that a frame can have.
const (
	BadCRC    Errors = 1 << iota
	BadParity        // Type A parity, or the BCC of a UID
	Collision        // several cards answered; stands alone
	Truncated        // the frame broke off
	BadCoding        // the line code was broken, or too noisy to trust with no CRC
)

var errorNames = [...]string{"crc", "parity", "collision", "truncated", "coding"}

// Names returns the faults as the JSON output and the metrics spell them.
func (e Errors) Names() (names []string) {
	for i, name := range errorNames {
		if e&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

// A Frame is one transmission of a reader or a card.
type Frame struct {
	Span
	Tech      Tech
	Direction Direction
	Bitrate   int // nominal bit/s; 0 in a log

	// Data holds the bytes with their CRC, and without parity, start and stop
	// bits, preamble or SYNC. FeliCa starts at LEN. With error correction it
	// is the corrected enhanced block, from LEN to CRC_32.
	Data []byte
	// Bits counts the data bits sent. A last, partial byte fills from its low
	// end. A card's frame that starts inside a byte keeps its place.
	Bits   int
	Errors Errors
	// CollisionAt is the first collided bit, counted from 0 at the low end of
	// Data[0], if Errors is Collision. Collided bits read as 1.
	CollisionAt int

	Enhanced  bool // a frame with error correction (ISO/IEC 14443-4, 10)
	Encrypted bool // parity and CRC are enciphered, and so are no errors
	Corrected int  // bits mended, by Hamming code or under the CRC
	// Unmended is Data as it was heard, if bits were mended under a 16-bit CRC.
	Unmended []byte

	// LLCP says that Data is a bare LLCP PDU, from a log of that layer.
	LLCP bool

	Index uint64 // counts the frames of an input, from 0
	Name  string // the standard's name, such as REQA
	Meaning
}
