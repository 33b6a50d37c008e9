package journal

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Limits bound a journal. The oldest events make room. A limit of zero stays as
// it was last set, so that a forgotten flag erases nothing.
type Limits struct {
	Bytes int64
	Age   time.Duration
}

// The limits of a new journal.
const (
	memoryBytes  = 16 << 20
	diskBytes    = 1 << 30
	clusterBytes = 8 << 30
	defaultAge   = 30 * 24 * time.Hour
)

func streamConfig(storage jetstream.StorageType, size int64) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: streamName, Description: "Events of nfctap", Subjects: []string{subjectPrefix + ">"},
		Storage: storage, MaxBytes: size, MaxAge: defaultAge, AllowDirect: true,
		Duplicates: 100 * time.Millisecond, // unused, and may not exceed the age
	}
}

// provide creates the stream from config if there is none. Either way it applies the
// limits and any further changes, and returns the settings that the server then has.
func (j *Journal) provide(ctx context.Context, config jetstream.StreamConfig, limits Limits, changes ...func(*jetstream.StreamConfig)) (jetstream.StreamConfig, error) {
	save := j.js.CreateStream
	stream, err := j.js.Stream(ctx, streamName)
	if err == nil {
		config, save = stream.CachedInfo().Config, j.js.UpdateStream
	} else if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return config, err
	}
	wanted := config
	wanted.MaxBytes, wanted.MaxAge = cmp.Or(limits.Bytes, config.MaxBytes), cmp.Or(limits.Age, config.MaxAge)
	for _, change := range changes {
		change(&wanted)
	}
	if err == nil && reflect.DeepEqual(wanted, config) { // so a confined sniffer needs no right to change it
		return config, nil
	}
	if stream, err = save(ctx, wanted); err != nil {
		return wanted, err
	}
	return stream.CachedInfo().Config, nil
}
