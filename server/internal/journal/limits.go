package journal

import (
	"cmp"
	"context"
	"errors"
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

// provide creates the stream from config if there is none, and applies the limits.
func (j *Journal) provide(ctx context.Context, config jetstream.StreamConfig, limits Limits) (jetstream.StreamConfig, error) {
	save := j.js.CreateStream
	switch stream, err := j.js.Stream(ctx, streamName); {
	case err == nil && limits == Limits{}:
		return stream.CachedInfo().Config, nil
	case err == nil:
		config, save = stream.CachedInfo().Config, j.js.UpdateStream
	case !errors.Is(err, jetstream.ErrStreamNotFound):
		return config, err
	}
	config.MaxBytes, config.MaxAge = cmp.Or(limits.Bytes, config.MaxBytes), cmp.Or(limits.Age, config.MaxAge)
	_, err := save(ctx, config)
	return config, err
}
