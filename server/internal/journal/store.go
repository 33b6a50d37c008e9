package journal

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash"
	"regexp"
	"time"

	"github.com/minio/highwayhash"
	"github.com/nats-io/nats.go/jetstream"
)

// The files of JetStream's store, as nats-server's filestore.go lays them out. It
// offers no way to read them that does not also cut each at its first fault.
const (
	streamFolder = "jetstream/$G/streams/" + streamName
	blockFolder  = streamFolder + "/msgs" // holds 1.blk, 2.blk and so on
	indexFile    = blockFolder + "/index.db"
	configFile   = streamFolder + "/meta.inf"
	configSum    = streamFolder + "/meta.sum"

	blockBytes = 8 << 20 // at which the next block is begun
)

// A block is entries, back to back and little-endian:
//
//	u32 size | u64 seq | i64 time | u16 size of subject | subject | [u32 size | headers] | data | u64 sum
//
// The sum is HighwayHash of all but the sizes, keyed by the block's number.
const (
	entryHead, sumSize = 22, 8

	hasHeaders = 1 << 31 // in the size
	// A tombstone or an erased entry holds no event, and only keeps a number taken.
	tombstone, erased = 1 << 62, 1 << 63 // in the seq

	// leastEntry bounds how many events a stretch of a block can have held.
	leastEntry = entryHead + len(subjectPrefix+ownSniffer+".-.-") + sumSize
)

var (
	le = binary.LittleEndian
	// The sum does not show where a subject ends, or the headers.
	subjectForm = regexp.MustCompile(`^\w+\.(\w+|-)\.(\d+|-)$`)
	headersEnd  = []byte("\r\n\r\n")
)

// An entry is a message as a block holds it.
type entry struct {
	seq                    uint64
	time                   int64 // of storing, in Unix nanoseconds
	subject, headers, data []byte
}

func (e entry) isEvent() bool { return e.seq&(tombstone|erased) == 0 }

// A summer makes the sums of one file.
type summer struct {
	hash hash.Hash64
	// subjects have been found to be well formed.
	subjects map[string]bool
}

func newSummer(name string) summer {
	key := sha256.Sum256([]byte(name))
	h, _ := highwayhash.New64(key[:]) // it fails only for a key of another size
	return summer{h, map[string]bool{}}
}

func blockSummer(number int) summer { return newSummer(fmt.Sprintf("%s-%d", streamName, number)) }

func (s summer) sum(parts ...[]byte) uint64 {
	s.hash.Reset()
	for _, part := range parts {
		s.hash.Write(part)
	}
	return s.hash.Sum64()
}

func (s summer) isSubject(subject []byte) bool {
	if s.subjects[string(subject)] {
		return true
	}
	tokens, ours := bytes.CutPrefix(subject, []byte(subjectPrefix))
	if !ours || !subjectForm.Match(tokens) {
		return false
	}
	s.subjects[string(subject)] = true
	return true
}

// parse reads the entry that b starts with. Its size is 0 if there is no sound one.
func (s summer) parse(b []byte) (e entry, size int) {
	if len(b) < entryHead+sumSize {
		return e, 0
	}
	size, subjectSize := int(le.Uint32(b)&^hasHeaders), int(le.Uint16(b[20:]))
	if size > len(b) || size < entryHead+subjectSize+sumSize {
		return e, 0
	}
	body := b[entryHead : size-sumSize]
	e = entry{seq: le.Uint64(b[4:]), time: int64(le.Uint64(b[12:])), subject: body[:subjectSize], data: body[subjectSize:]}
	if e.isEvent() && !s.isSubject(e.subject) || !e.isEvent() && len(body) > 0 {
		return e, 0
	}
	if le.Uint32(b)&hasHeaders != 0 {
		end := bytes.Index(e.data, headersEnd) + len(headersEnd)
		if end < 4+len(headersEnd) || int64(le.Uint32(e.data)) != int64(end-4) {
			return e, 0
		}
		e.headers, e.data = e.data[4:end], e.data[end:]
	}
	if s.sum(b[4:20], e.subject, e.headers, e.data) != le.Uint64(b[size-sumSize:]) {
		return e, 0
	}
	return e, size
}

func (s summer) append(block []byte, e entry) []byte {
	start, flags := len(block), uint32(0)
	block = le.AppendUint64(le.AppendUint64(le.AppendUint32(block, 0), e.seq), uint64(e.time))
	block = append(le.AppendUint16(block, uint16(len(e.subject))), e.subject...)
	if len(e.headers) > 0 {
		block, flags = append(le.AppendUint32(block, uint32(len(e.headers))), e.headers...), hasHeaders
	}
	block = append(block, e.data...)
	block = le.AppendUint64(block, s.sum(block[start+4:start+20], e.subject, e.headers, e.data))
	le.PutUint32(block[start:], uint32(len(block)-start)|flags)
	return block
}

// A salvage is all that can be read of a block.
type salvage struct {
	entries []entry
	// Bytes that are no entry: in all, before the first event and after the last.
	unreadable, before, after int
}

// salvageBlock looks for the next sound entry at each byte of a damaged stretch.
func salvageBlock(number int, block []byte) (s salvage) {
	summer, hasEvents := blockSummer(number), false
	for len(block) > 0 {
		e, size := summer.parse(block)
		if size == 0 {
			block, s.unreadable, s.after = block[1:], s.unreadable+1, s.after+1
			continue
		}
		if e.isEvent() {
			if !hasEvents {
				s.before, hasEvents = s.after, true
			}
			s.after = 0
		}
		block, s.entries = block[size:], append(s.entries, e)
	}
	return s
}

// parseIndex reads what JetStream writes when it stops, and now and then: a magic
// number, a version, the stream's state as varints, more that we can do without, and a sum.
func parseIndex(index []byte) (l ledger, ok bool) {
	const magic, least = 11, 32
	if len(index) < least || index[0] != magic {
		return l, false
	}
	body := index[:len(index)-sumSize]
	if newSummer(streamName).sum(body) != le.Uint64(index[len(body):]) {
		return l, false
	}
	state := bytes.NewReader(body[2:])
	count := func() uint64 { n, _ := binary.ReadUvarint(state); return n }
	moment := func() int64 { n, _ := binary.ReadVarint(state); return n }
	_, _ = count(), count() // of events and of bytes
	l.First, _ = count(), moment()
	l.Last, l.LastTime = count(), moment()
	return l, true
}

// storedConfig is the content of configFile.
type storedConfig struct {
	Created time.Time
	jetstream.StreamConfig
}

// configFiles returns the contents of configFile and configSum.
func configFiles(limits Limits) (config, sum []byte, err error) {
	c := storedConfig{time.Now().UTC(), streamConfig(jetstream.FileStorage, limits.Bytes)}
	c.MaxAge = limits.Age
	config, err = json.Marshal(c)
	return config, sumOfConfig(config), err
}

func sumOfConfig(config []byte) []byte {
	return hex.AppendEncode(nil, le.AppendUint64(nil, newSummer(streamName).sum(config)))
}
