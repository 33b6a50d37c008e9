package server

import (
	"testing"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

func TestSlowReaderIsToldWhatItLost(t *testing.T) {
	j, err := openJournal(t.Context(), 4096)
	if err != nil {
		t.Fatal(err)
	}
	defer j.close()
	const total = 500
	for n := range uint64(total) {
		if err := j.append(t.Context(), &pb.Event{Start: n + 1}); err != nil {
			t.Fatal(err)
		}
	}
	j.end()
	gap, err := j.next(t.Context(), 1)
	if lost := gap.GetGap().GetLostEvents(); err != nil || lost == 0 || gap.GetSeq() != 1+lost {
		t.Fatalf("got %v, %v", gap, err)
	}
	for seq := gap.GetSeq(); seq < total; seq++ {
		if event, err := j.next(t.Context(), seq); err != nil || event.GetSeq() != seq+1 || event.GetStart() != seq+1 {
			t.Fatalf("after %d: %v, %v", seq, event, err)
		}
	}
	if event, err := j.next(t.Context(), total); event != nil || err != nil {
		t.Errorf("past the end: %v, %v", event, err)
	}
}
