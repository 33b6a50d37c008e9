package gateway

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
	"pgregory.net/rapid"

	pb "github.com/nfctap/nfctap/proto/nfctap/v1"
)

func read(request proto.Message, query, body string) error {
	return readRequest(httptest.NewRequest("POST", "/?"+query, strings.NewReader(body)), request)
}

func TestAUIDIsReadInHexAndInBase64(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.SampledFrom(uidSizes).Draw(t, "size")
		uid := rapid.SliceOfN(rapid.Byte(), size, size).Draw(t, "uid")
		digits := hex.EncodeToString(uid)
		for _, text := range []string{digits, strings.ToUpper(digits), base64.StdEncoding.EncodeToString(uid), base64.URLEncoding.EncodeToString(uid)} {
			for query, body := range map[string]string{"uid=" + url.QueryEscape(text): "", "uid=" + text + "&page_size=1": "", "": `{"uid": "` + text + `"}`} {
				var r pb.QueryRequest
				if err := read(&r, query, body); err != nil || !bytes.Equal(r.GetUid(), uid) {
					t.Fatalf("%s%s gives %x, %v", query, body, r.GetUid(), err)
				}
			}
		}
	})
	for body, want := range map[string]string{
		`{"uid": "08:4E:46:43"}`: "084e4643", `{"uid": "08 4e 46 43"}`: "084e4643", `{"uid": "CE5GQw"}`: "084e4643",
		`{"uid": "aBcDeF012345aA"}`: "681703785d35db7e3968", `{"uid": "04A1B2C3D4E5FA"}`: "04a1b2c3d4e5fa",
	} {
		var r pb.QueryRequest
		if err := read(&r, "", body); err != nil || hex.EncodeToString(r.GetUid()) != want {
			t.Errorf("%s gives %x, %v", body, r.GetUid(), err)
		}
	}
}

func TestNoPartOfARequestIsPassedOver(t *testing.T) {
	for _, c := range []struct{ query, body, want string }{
		{"type=EVENT_TYPE_CARD", "", `did you mean "types"`},
		{"UID=084e4643", "", `did you mean "uid"`},
		{"pagesize=5", "", `did you mean "page_size"`},
		{"snice=2026-01-01T00:00:00Z", "", `did you mean "since"`},
		{"limit=5", "", "there are: since, until"},
		{"types=card", "", `did you mean "EVENT_TYPE_CARD"`},
		{"uid.x=1", "", "uid has no parts"},
		{"page_size=5;uid=084e4643", "", "semicolon"},
		{"", `{"tech": ["TECH_A"]}`, `did you mean "techs"`},
		{"", `{} {"uid": "084e4643"}`, "unexpected token"},
	} {
		if err := read(new(pb.QueryRequest), c.query, c.body); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s%s: %v", c.query, c.body, err)
		}
	}
	if err := read(new(pb.TuneRequest), "", `{"tuning": {"gain": 3}}`); err == nil || !strings.Contains(err.Error(), "gains") {
		t.Errorf("a key inside another: %v", err)
	}
	var r pb.QueryRequest
	err := read(&r, "pageSize=5&types=1&since=2026-01-01T00:00:00Z", `{"techs": ["TECH_B"], "until": "2027-01-01T00:00:00Z"}`)
	if err != nil || r.GetPageSize() != 5 || len(r.GetTypes())+len(r.GetTechs()) != 2 || r.GetSince() == nil || r.GetUntil() == nil {
		t.Errorf("got %v, %v", &r, err)
	}
}
