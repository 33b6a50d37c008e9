package gateway

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"github.com/grpc-ecosystem/grpc-gateway/v2/utilities"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/nfctap/nfctap/internal/input"
)

// readRequest leaves nothing of a request unread, since a condition that is passed over gives a wrong answer.
func readRequest(r *http.Request, request proto.Message) error {
	// Only once the body has been read to its end does HTTP notice a client that leaves.
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return err
	}
	if len(bytes.TrimSpace(body)) > 0 {
		if body, err = checkJSON(body, request.ProtoReflect().Descriptor()); err != nil {
			return err
		}
		if err := protojson.Unmarshal(body, request); err != nil {
			return err
		}
	}
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return err
	}
	for _, key := range slices.Sorted(maps.Keys(query)) {
		field, err := fieldAt(key, request.ProtoReflect().Descriptor())
		if err != nil {
			return err
		}
		for k, value := range query[key] {
			if query[key][k], err = checkValue(field, value); err != nil {
				return err
			}
		}
	}
	return runtime.PopulateQueryParameters(request, query, utilities.NewDoubleArray(nil))
}

// fieldAt follows a query's key, such as tuning.gains[LNA].
func fieldAt(key string, message protoreflect.MessageDescriptor) (field protoreflect.FieldDescriptor, err error) {
	path, _, _ := strings.Cut(key, "[")
	for name := range strings.SplitSeq(path, ".") {
		if message == nil {
			return nil, fmt.Errorf("unknown key %.40q: %s has no parts", key, field.Name())
		}
		if field, err = fieldNamed(name, message); err != nil {
			return nil, err
		}
		message = field.Message()
	}
	return field, nil
}

func fieldNamed(name string, message protoreflect.MessageDescriptor) (protoreflect.FieldDescriptor, error) {
	fields := message.Fields()
	if field := cmp.Or(fields.ByTextName(name), fields.ByJSONName(name)); field != nil {
		return field, nil
	}
	names := make([]string, fields.Len())
	for k := range names {
		names[k] = fields.Get(k).TextName()
	}
	return nil, input.Unknown("key", name, names)
}

// checkJSON returns an object with its values as protojson reads them. What is no
// object it leaves for protojson to read, as a timestamp, or to refuse.
func checkJSON(text json.RawMessage, message protoreflect.MessageDescriptor) (json.RawMessage, error) {
	var object map[string]json.RawMessage
	if json.Unmarshal(text, &object) != nil || object == nil {
		return text, nil //nolint:nilerr // see above
	}
	for _, key := range slices.Sorted(maps.Keys(object)) {
		field, err := fieldNamed(key, message)
		var value string
		switch {
		case err != nil, field.IsMap():
		case field.Message() != nil:
			object[key], err = checkJSON(object[key], field.Message())
		case json.Unmarshal(object[key], &value) == nil && value != "":
			if value, err = checkValue(field, value); err == nil {
				object[key], err = json.Marshal(value)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return json.Marshal(object)
}

// checkValue returns a value as the protobuf libraries read it.
func checkValue(field protoreflect.FieldDescriptor, value string) (string, error) {
	switch {
	case field.Enum() != nil && strings.Trim(value, "0123456789") != "":
		values := field.Enum().Values()
		var names []string
		for k := range values.Len() {
			names = append(names, string(values.Get(k).Name()))
		}
		if !slices.Contains(names, value) {
			return "", input.Unknown("value of "+field.TextName(), value, names[1:]) // the first stands for none
		}
	case field.Kind() == protoreflect.BytesKind && field.Name() == "uid":
		return uidAsBase64(value), nil
	}
	return value, nil
}

// uidSizes are those of ISO/IEC 14443-3, which cover a PUPI and an NFCID3, and 8 for FeliCa and ISO/IEC 15693.
var uidSizes = []int{4, 7, 8, 10}

// uidAsBase64 takes a UID in hex, as nfctap prints it, or in base64. Every text in hex is
// also base64, but then of a size that no UID has: only 14 digits can be both, and
// hex has letters of one case.
func uidAsBase64(text string) string {
	digits := strings.NewReplacer(":", "", " ", "", "-", "").Replace(strings.TrimPrefix(text, "0x"))
	uid, notHex := hex.DecodeString(digits)
	other, notBase64 := base64.RawStdEncoding.Strict().DecodeString(text)
	oneCase := digits == strings.ToLower(digits) || digits == strings.ToUpper(digits)
	couldBeBase64 := notBase64 == nil && slices.Contains(uidSizes, len(other))
	looksLikeHex := oneCase && slices.Contains(uidSizes, len(uid))
	if notHex != nil || couldBeBase64 && !looksLikeHex {
		return strings.ReplaceAll(text, " ", "+") // in a query, a + that is not escaped has become a space
	}
	return base64.StdEncoding.EncodeToString(uid)
}
