package main

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/nfctap/nfctap/client"
	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
	"github.com/nfctap/nfctap/proto/wire"
	"github.com/nfctap/nfctap/report"
)

type tailFlags struct {
	daemon          clientFlags
	output          outputFlag
	asJSON, verbose bool
	after, count    uint64
	only            filterFlags
	query           pb.QueryRequest
}

func tailCommand() *cobra.Command {
	var f tailFlags
	c := &cobra.Command{
		Use:   "tail",
		Short: "Print the events of a running daemon",
		Long: "Print the events of a running daemon, and go on where it was after any outage.\n" +
			"With --since, --until or --uid, search its journal and end.",
		Example: "  nfctap tail --after 0 --tech A\n  nfctap tail --since 2h --uid 04a2b3c4d5e680",
		Args:    cobra.NoArgs,
		RunE:    func(c *cobra.Command, _ []string) error { return f.tail(c.Context(), c.Flags().Changed) },
	}
	set := c.Flags()
	set.SortFlags = false
	set.BoolVar(&f.asJSON, "json", false, "print an event a line, as JSON")
	set.BoolVarP(&f.verbose, "verbose", "v", false, verboseHelp)
	set.Uint64Var(&f.after, "after", 0, "start after this seq; 0 for the oldest event kept (default: new events only)")
	set.Uint64Var(&f.count, "count", 0, "stop after this many frames")
	f.only.addFlags(c)
	set.StringArrayVar(&f.query.Sources, "source", nil, "only the source or sniffer of this `name`; repeat it for several")
	set.Func("since", "search from this `time` on, such as 2026-03-01T14:30, or 10m for so long ago", setMoment(&f.query.Since))
	set.Func("until", "search up to this `time`", setMoment(&f.query.Until))
	set.Func("uid", "search for the visits of the card with this UID, in `hex`", f.setUID)
	f.output.addFlag(c)
	f.daemon.addFlags(c)
	for _, name := range []string{"since", "until", "uid"} {
		c.MarkFlagsMutuallyExclusive("after", name)
	}
	return c
}

func setMoment(moment **timestamppb.Timestamp) func(string) error {
	return func(text string) error {
		t, err := parseMoment(text)
		*moment = timestamppb.New(t)
		return err
	}
}

func (f *tailFlags) setUID(text string) error {
	if f.query.Uid = readHex(text); f.query.Uid == nil {
		return errors.New("give whole bytes in hex, such as 084e4643")
	}
	return nil
}

func (f *tailFlags) tail(ctx context.Context, given func(string) bool) error {
	if err := cmp.Or(f.only.parse(), f.output.check()); err != nil {
		return err
	}
	daemon, err := f.daemon.dial()
	if err != nil {
		return err
	}
	defer daemon.Close()
	if !f.asJSON || f.output.path != "" {
		f.output.sources = hasSeveralSources(ctx, daemon)
	}
	screen := newScreen(f.asJSON, report.Layout{Verbose: f.verbose, Clock: true, Sources: f.output.sources})
	err = f.output.tee(screen.print, nil, func(show report.Printer) error { return f.show(f.events(ctx, daemon, given), show) })
	return cmp.Or(err, screen.close())
}

// hasSeveralSources also holds for a hub, whose sniffers come and go. A daemon
// that does not answer is left for the stream to wait for, or to explain.
func hasSeveralSources(ctx context.Context, daemon *client.Client) bool {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	status, err := daemon.GetStatus(ctx, new(pb.GetStatusRequest))
	sources := status.GetSources()
	return err == nil && (len(sources) != 1 || strings.Contains(sources[0].GetName(), "/"))
}

func (f *tailFlags) events(ctx context.Context, daemon *client.Client, given func(string) bool) iter.Seq2[*pb.Event, error] {
	q := &f.query
	q.Types, q.Techs, q.Directions, q.Outcomes = f.only.Types, f.only.Techs, f.only.Directions, f.only.Outcomes
	if given("since") || given("until") || given("uid") {
		return daemon.Search(ctx, q)
	}
	request := &pb.SubscribeRequest{Types: q.Types, Techs: q.Techs, Directions: q.Directions, Sources: q.Sources, Outcomes: q.Outcomes}
	if given("after") {
		request.AfterSeq = &f.after
	}
	return daemon.Events(ctx, request)
}

func (f *tailFlags) show(events iter.Seq2[*pb.Event, error], show report.Printer) error {
	var frames uint64
	for event, err := range events {
		if err != nil {
			return f.daemon.explain(err)
		}
		if !f.only.IsZero() && !f.only.Follows(event, wire.TraitsOf(event)) { // the daemon does not filter by name
			continue
		}
		if err := printEvent(show, event); err != nil {
			return err
		}
		if event.GetFrame() == nil {
			continue
		}
		if frames++; frames == f.count {
			break
		}
	}
	return nil
}

// printEvent passes over a kind of event from a later version.
func printEvent(show report.Printer, m *pb.Event) error {
	event := wire.Decode(m)
	if event == nil {
		return nil
	}
	return show(event, report.Origin{
		Seq: m.GetSeq(), Source: m.GetSource(), Timestamp: m.GetTimestamp().AsTime(), LostEvents: m.GetGap().GetLostEvents(),
	})
}
