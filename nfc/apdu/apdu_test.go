package apdu

import "testing"

func TestLengths(t *testing.T) {
	for tail, want := range map[string][2]int{
		"": {0, 0}, "\x00": {0, 256}, "\x01a": {1, 0}, "\x01a\x02": {1, 2},
		"\x00\x00\x00": {0, 65536}, "\x00\x00\x01a": {1, 0}, "\x00\x00\x01a\x01\x00": {1, 256},
	} {
		if c, ok := Parse([]byte("\x00\xb0\x00\x00" + tail)); !ok || [2]int{len(c.Data), c.Ne} != want {
			t.Errorf("%x: got %+v, %v; want Nc and Ne %v", tail, c, ok, want)
		}
	}
	if _, ok := Parse([]byte("\x00\xb0\x00\x00\x03a")); ok {
		t.Error("a command that is cut off passes")
	}
}

func FuzzDescribe(f *testing.F) {
	f.Add([]byte("\x00\xa4\x04\x00\x01a"), []byte("\x6f\x81\x04\x9f\x38\x01a\x90\x00"))
	f.Fuzz(func(t *testing.T, command, response []byte) {
		if m := Describe(command, response); m.Summary == "" || len(m.Fields) > 16+4*maxObjects {
			t.Errorf("got %+v", m)
		}
	})
}
