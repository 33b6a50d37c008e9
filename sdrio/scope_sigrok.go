package sdrio

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A sigrok session (.sr) is a zip archive. Its member "metadata" has lines such as
// samplerate=250 MHz and analog3=CH1. That channel's samples are float32, in volts,
// in the members analog-1-3-1, analog-1-3-2 and so on.
const (
	maxSessionMetadata = 1 << 20
	// maxSessionIndex bounds the archive's directory, which is held in memory. It lists a terabyte of samples.
	maxSessionIndex = 16 << 20
)

var analogMember = regexp.MustCompile(`^analog-1-(\d{1,4})(?:-(\d{1,9}))?$`)

func parseSigrok(file *io.SectionReader) (traces []trace, err error) {
	index := &boundedReader{file, maxSessionIndex}
	archive, err := zip.NewReader(index, file.Size())
	if err != nil {
		return nil, damagedSession(err)
	}
	index.left = 1 << 62
	settings, err := sessionSettings(archive)
	if err != nil {
		return nil, damagedSession(err)
	}
	channels := map[int]map[int]*zip.File{}
	for _, member := range archive.File {
		if m := analogMember.FindStringSubmatch(member.Name); m != nil {
			channel, _ := strconv.Atoi(m[1])
			chunk, _ := strconv.Atoi(m[2])
			if channels[channel] == nil {
				channels[channel] = map[int]*zip.File{}
			}
			channels[channel][max(chunk, 1)] = member
		}
	}
	for _, channel := range slices.Sorted(maps.Keys(channels)) {
		t := trace{name: settings[fmt.Sprint("analog", channel)], encoding: encoding{kind: float, width: 4}, size: unknownSize}
		if rate := setting(settings["samplerate"]); rate > 0 {
			t.interval = 1 / rate
		}
		t.open = func() io.Reader { return &chunkReader{chunks: channels[channel]} }
		traces = append(traces, t)
	}
	return traces, nil
}

func damagedSession(cause error) error {
	return fmt.Errorf("the sigrok session is damaged or cut off (%s): copy or save it again", cause.Error())
}

func sessionSettings(archive *zip.Reader) (map[string]string, error) {
	at := slices.IndexFunc(archive.File, func(f *zip.File) bool { return f.Name == "metadata" })
	if at < 0 {
		return nil, errors.New("it has no metadata")
	}
	member, err := archive.File[at].Open()
	if err != nil {
		return nil, err
	}
	defer member.Close()
	text, err := io.ReadAll(io.LimitReader(member, maxSessionMetadata))
	settings := map[string]string{}
	for line := range strings.Lines(string(text)) {
		key, value, _ := strings.Cut(line, "=")
		settings[strings.TrimSpace(key)] = label([]byte(value))
	}
	return settings, err
}

// A chunkReader reads a channel's members one after the other.
type chunkReader struct {
	chunks  map[int]*zip.File // from 1
	opened  int
	current io.ReadCloser
}

func (c *chunkReader) Read(b []byte) (n int, err error) {
	if c.current == nil {
		if c.opened == len(c.chunks) {
			return 0, io.EOF
		}
		if c.opened++; c.chunks[c.opened] == nil {
			return 0, damagedSession(fmt.Errorf("part %d of the channel is missing", c.opened))
		}
		if c.current, err = c.chunks[c.opened].Open(); err != nil {
			return 0, damagedSession(err)
		}
	}
	if n, err = c.current.Read(b); errors.Is(err, io.EOF) {
		err, c.current = c.current.Close(), nil
	}
	if err != nil {
		err = damagedSession(err)
	}
	return n, err
}

// A boundedReader gives only so many bytes.
type boundedReader struct {
	io.ReaderAt
	left int64
}

func (r *boundedReader) ReadAt(b []byte, at int64) (int, error) {
	if r.left -= int64(len(b)); r.left < 0 {
		return 0, fmt.Errorf("its directory is over %d MiB", maxSessionIndex>>20)
	}
	return r.ReaderAt.ReadAt(b, at)
}
