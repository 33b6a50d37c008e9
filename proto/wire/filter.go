package wire

import (
	"slices"
	"strings"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

// Traits are what a [Filter] judges an event by. They are taken once, however
// many filters look at the event. One that the event lacks is zero.
type Traits struct {
	Type      pb.EventType
	Tech      pb.Tech
	Direction pb.Direction
	Outcome   pb.Outcome
	Name      string // of a frame or a message, or else of the type
	Faulty    bool   // it has errors or warnings, is a refusal, or is a tap that failed
}

// TraitsOf goes by the names of the fields, so it serves every type of event.
func TraitsOf(event *pb.Event) (t Traits) {
	m := event.ProtoReflect()
	field := m.WhichOneof(m.Descriptor().Oneofs().ByName("kind"))
	if field == nil { // a kind from a later version
		return t
	}
	t.Type, t.Name = Type(string(field.Name())), string(field.Name())
	body := m.Get(field).Message().Interface()
	if b, ok := body.(interface{ GetTech() pb.Tech }); ok {
		t.Tech = b.GetTech()
	}
	if b, ok := body.(interface{ GetDirection() pb.Direction }); ok {
		t.Direction = b.GetDirection()
	}
	if b, ok := body.(interface {
		GetName() string
		GetMeaning() *pb.Meaning
	}); ok {
		t.Name, t.Faulty = b.GetName(), len(b.GetMeaning().GetWarnings())+len(event.GetFrame().GetErrors()) > 0 || b.GetMeaning().GetRefused()
	}
	if tap := event.GetTap(); tap != nil {
		t.Outcome, t.Faulty = tap.GetOutcome(), decodeOutcome(tap.GetOutcome()).Failed()
	}
	return t
}

// A Filter picks events. An empty list lets all pass.
type Filter struct {
	Types      []pb.EventType
	Techs      []pb.Tech
	Directions []pb.Direction
	Sources    []string     // in a fleet, a sniffer's name stands for all its sources
	Names      []string     // in either case
	Excluded   []string     // names, likewise
	Outcomes   []pb.Outcome // only taps have one
	Faulty     bool
}

// IsZero reports whether the filter has no condition.
func (f Filter) IsZero() bool {
	return len(f.Types)+len(f.Techs)+len(f.Directions)+len(f.Sources)+len(f.Names)+len(f.Excluded)+len(f.Outcomes) == 0 && !f.Faulty
}

// Matches reports whether an event meets every condition, as a search asks.
func (f Filter) Matches(event *pb.Event, t Traits) bool {
	named := func(name string) bool { return strings.EqualFold(name, t.Name) }
	sniffer, _, _ := strings.Cut(event.GetSource(), "/")
	return allows(f.Types, t.Type) && allows(f.Techs, t.Tech) && allows(f.Directions, t.Direction) &&
		(allows(f.Sources, event.GetSource()) || allows(f.Sources, sniffer)) && (t.Faulty || !f.Faulty) &&
		(len(f.Names) == 0 || slices.ContainsFunc(f.Names, named)) && !slices.ContainsFunc(f.Excluded, named) && allows(f.Outcomes, t.Outcome)
}

// Follows reports whether a subscriber gets an event. It gets word of all lost
// events, and also those that have no technology or direction to be judged by.
func (f Filter) Follows(event *pb.Event, t Traits) bool {
	if t.Tech == 0 {
		f.Techs = nil
	}
	if t.Direction == 0 {
		f.Directions = nil
	}
	return event.GetGap().GetLostEvents() > 0 || f.Matches(event, t)
}

func allows[T comparable](list []T, value T) bool {
	return len(list) == 0 || slices.Contains(list, value)
}
