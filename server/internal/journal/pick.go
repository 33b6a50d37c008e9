package journal

import (
	"context"
	"slices"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// pickReach is how many events one fetch passes over, rather than ask again.
const pickReach = 64

// Pick returns the events of some seqs, without those that are no longer kept.
func (j *Journal) Pick(ctx context.Context, seqs ...uint64) (map[uint64]*pb.Event, error) {
	events := map[uint64]*pb.Event{}
	for wanted := slices.Sorted(slices.Values(seqs)); len(wanted) > 0; {
		near, _ := slices.BinarySearch(wanted, wanted[0]+pickReach)
		records, err := j.fetch(ctx, fetch{Seq: wanted[0], Batch: int(wanted[near-1]-wanted[0]) + 1})
		if err != nil {
			return nil, err
		}
		for _, r := range records {
			if _, isWanted := slices.BinarySearch(wanted, r.Event.GetSeq()); isWanted {
				events[r.Event.GetSeq()] = r.Event
			}
		}
		wanted = wanted[near:]
	}
	return events, nil
}
