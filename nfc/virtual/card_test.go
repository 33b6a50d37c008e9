package virtual

import "testing"

func TestMaxBitrateIsInBitsOrKilobits(t *testing.T) {
	for given, want := range map[int]int{0: 105938, 106: 105938, 848: 847500, 847500: 847500, 6780: 6780000} {
		s := &settings{Card: Card{MaxBitrate: given}}
		if err := s.readHex(); err != nil || s.rates().Fastest().Bitrate() != want {
			t.Errorf("%d gives %d bit/s, %v", given, s.rates().Fastest().Bitrate(), err)
		}
	}
}
