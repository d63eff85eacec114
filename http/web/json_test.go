package web

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

// walk decodes a value the way that the binder reads it.
func walk(t *testing.T, v value) any {
	switch v[0] {
	case '{':
		object := map[string]any{}
		for name, member := range v.members() {
			object[walk(t, name).(string)] = walk(t, member)
		}
		return object
	case '[':
		list := []any{}
		for _, item := range v.items() {
			list = append(list, walk(t, item))
		}
		return list
	case '"':
		text, err := v.text()
		require.NoError(t, err)
		return text
	}
	return decode(t, v)
}

func decode(t *testing.T, text []byte) (decoded any) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&decoded))
	return decoded
}

// FuzzJSON holds the walker against encoding/json: it refuses, or reads the
// same values, and its fingerprint survives respelling.
func FuzzJSON(f *testing.F) {
	for _, seed := range []string{
		``, `0`, `"\\"`, `{}`, `[[],{}]`, `{"a":1e5,"b":[true,null,-0.10]}`, " {\n\"a\" :\t\"x\\\"y]\" , \"\" : { } } ",
		`{"\u00e9":"\ud83d\ude00"}`, `{"a":1,"a":2}`, `["\ud800"]`, `["\\ufffd\ud800"]`, "[\"\xff\"]", `{"a":`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		v, err := parse(body)
		var first domain.Hash
		if err == nil {
			first, err = fingerprint("", v)
		}
		if err != nil {
			require.NotNil(t, domain.AsRefusal(err))
			return
		}
		require.Equal(t, decode(t, v), walk(t, v))

		respelled, err := json.MarshalIndent(decode(t, v), "", "  ")
		require.NoError(t, err)
		second, err := fingerprint("", respelled)
		require.NoError(t, err)
		require.Equal(t, first, second)
	})
}

func TestDifferentRequestsHaveDifferentFingerprints(t *testing.T) {
	seen := map[domain.Hash]string{}
	for _, body := range []string{
		`{}`, `[]`, `{"a":null}`, `{"a":""}`, `{"a":"1"}`, `{"a":1}`, `{"a":1.0}`, `{"a":[1,2]}`,
		`{"a":[2,1]}`, `{"a":[12]}`,
		`{"a":[[1],2]}`, `{"a":[[1,2]]}`, `{"a":"b","c":"d"}`, `{"a":"b\"1:c\"1:d"}`,
	} {
		hash, err := fingerprint("POST /", value(body))
		require.NoError(t, err)
		require.Empty(t, seen[hash], body)
		seen[hash] = body
	}
}
