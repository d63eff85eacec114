package http_test

import (
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/servertest"
	"github.com/contraledger/contra/http/web"
)

// trial is a route's sample with one thing changed. A wrong one must be refused.
type trial struct {
	request
	wrong bool
}

// trials makes a route's trials, in groups that each change the same place.
type trials struct {
	route
	ids    []string
	groups [][]trial
}

func (ts *trials) vary(values []badValue, change func(r *request, text string)) {
	var group []trial
	for _, value := range values {
		changed := trial{ts.sample, value.wrong}
		change(&changed.request, string(value.json))
		group = append(group, changed)
	}
	ts.groups = append(ts.groups, group)
}

func texts(wrong bool, all ...string) (values []badValue) {
	for _, text := range all {
		values = append(values, badValue{raw(text), wrong})
	}
	return values
}

func (ts *trials) varyPath() {
	bad := slices.Concat(texts(false, ts.ids...), texts(true, "%00", "%ff", "%c0%af", "%F0%9F%92%B8", "%27%22%25", "a%2Fb", "%20", "-1",
		unknownID, "00000000-0000-0000-0000-000000000000", strings.Repeat("x", 5000)))
	for i, segment := range strings.Split(ts.pattern, "/") {
		if isParameter(segment) {
			ts.vary(bad, func(r *request, text string) {
				segments := strings.Split(r.path, "/")
				segments[i] = text
				r.path = strings.Join(segments, "/")
			})
		}
	}
}

func (ts *trials) varyQuery() {
	ts.vary(slices.Concat(texts(true, "%zz", "a=%", "a;b"), texts(false, "unknown=1", "%00=%ff", "=", strings.Repeat("a=1&", 5000))),
		func(r *request, text string) { r.query += "&" + text })
	for _, parameter := range ts.Parameters {
		if parameter.Value.In != openapi3.ParameterInQuery {
			continue
		}
		name, schema := parameter.Value.Name, parameter.Value.Schema.Value
		if schema.Items != nil {
			schema = schema.Items.Value
		}
		values := slices.Concat(texts(true, "\x00", "\xff"), texts(false, ",", "1,1", strings.Repeat("1,", 200), "eyJhIjoxfQ", "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"))
		for _, value := range badValues(schema, ts.ids) {
			text := string(value.json)
			_ = json.Unmarshal([]byte(text), &text) // a URL has no quotes
			values = append(values, badValue{json: raw(text)})
		}
		ts.vary(values, func(r *request, text string) {
			query, _ := url.ParseQuery(r.query)
			query.Set(name, text)
			r.query = query.Encode()
		})
	}
}

func (ts *trials) varyHeaders() {
	var group []trial
	for _, name := range []string{domain.HeaderField, "Content-Type", "Content-Encoding", "Accept", "Authorization", merchantHeader} {
		for _, text := range []string{"\xff\xfe", "'%\\", strings.Repeat("\U0001F4B8", domain.MaxName), strings.Repeat("x", 5000),
			"gzip", "multipart/form-data; boundary=", "Basic AP8=", "Bearer \xff"} {
			changed := trial{request: ts.sample}
			changed.header = [2]string{name, text}
			group = append(group, changed)
		}
	}
	ts.groups = append(ts.groups, group)
}

func (ts *trials) varyBody(t *testing.T) {
	whole, body, schema := func(r *request, text string) { r.body = text }, ts.sample.body, ts.bodySchema()
	if ts.sample.method == http.MethodGet {
		return
	}
	utf16 := "\xff\xfe" + strings.Join(strings.Split(body+" ", ""), "\x00") + "\x00"
	ts.vary(slices.Concat(
		texts(false, "", "\ufeff"+body, "PK\x03\x04", "<a>", "\x1f\x8b\x08", strings.ReplaceAll(body, "0", "9"), strings.ReplaceAll(body, "1", "\x00")),
		texts(schema != nil, body[:len(body)/2]+"\x00", body+body, utf16, "a=1&b=2", strings.Repeat("[", 20_000), body+strings.Repeat(" ", web.MaxBody)+"x"),
	), whole)
	if schema == nil {
		return
	}
	var sample any
	decoder := json.NewDecoder(strings.NewReader(body))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&sample), ts.route)
	for _, p := range placesIn(place{schema: schema, put: func(value any) any { return value }}, sample) {
		ts.vary(badValues(p.schema, ts.ids), func(r *request, text string) { r.body = toJSON(p.put(raw(text))) })
	}
}

// chosen is every trial with CONTRA_TEST_EXHAUSTIVE=1, and otherwise a wrong one and an edge for each place.
func (ts *trials) chosen(random *rand.Rand) (chosen []trial) {
	for _, group := range ts.groups {
		random.Shuffle(len(group), func(i, j int) { group[i], group[j] = group[j], group[i] })
		if os.Getenv("CONTRA_TEST_EXHAUSTIVE") == "1" {
			chosen = append(chosen, group...)
			continue
		}
		for _, wrong := range []bool{true, false} {
			if i := slices.IndexFunc(group, func(t trial) bool { return t.wrong == wrong }); i >= 0 {
				chosen = append(chosen, group[i])
			}
		}
	}
	return chosen
}

func TestBadInputOnEveryRouteGivesNo5xxAndNoRefusalChangesTheBooks(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		b := stock(t, s)
		routes, version := b.routes(t), b.version(t)
		// The two databases get different trials.
		random, accepted, refused := rand.New(rand.NewPCG(1, uint64(len(t.Name())))), 0, 0
		for _, r := range routes {
			ts := &trials{route: r, ids: []string{b.ids[random.IntN(len(b.ids))], b.ids[random.IntN(len(b.ids))]}}
			ts.varyPath()
			ts.varyQuery()
			ts.varyHeaders()
			ts.varyBody(t)
			was, reads := version(), r.sample.method == http.MethodGet
			for _, trial := range append([]trial{{request: r.sample}}, ts.chosen(random)...) {
				reply := trial.send(b.Client)
				const told = "%.300s\n%.100q\n%.1000q\n%.500s"
				about := []any{reply.Request, trial.header, trial.body, reply.Body}
				assert.Lessf(t, reply.Status, 500, told, about...)
				if reply.Status < 400 {
					assert.Falsef(t, trial.wrong, "accepted: "+told, about...)
					accepted++
				} else {
					refused++
				}
				if !reads {
					is := version()
					assert.Falsef(t, reply.Status >= 400 && is != was, "a refusal changed the books: "+told, about...)
					was = is
				}
			}
			assert.Equal(t, was, version(), "%s changed the books", r)
		}
		// What was accepted must also be readable.
		for _, r := range routes {
			if r.sample.method == http.MethodGet {
				reply := r.sample.send(b.Client)
				assert.Less(t, reply.Status, 500, "%s", reply)
			}
		}
		t.Logf("%d routes: %d requests refused, %d accepted", len(routes), refused, accepted)
	})
}
