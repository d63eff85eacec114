package http_test

import (
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

// trial is a route's sample with one thing changed. A wrong one must be refused.
type trial struct {
	request
	wrong bool
}

// trials makes a route's trials.
type trials struct {
	route
	random     *rand.Rand
	onPostgres bool
	ids        []string
	all        []trial
}

// vary tries one of the values in one place, on one of the two databases.
// With CONTRA_TEST_EXHAUSTIVE=1 it tries all of them on both.
func (ts *trials) vary(values []badValue, change func(r *request, text string)) {
	if os.Getenv("CONTRA_TEST_EXHAUSTIVE") != "1" {
		values = values[ts.random.IntN(len(values)):][:1]
		if isForPostgres := ts.random.IntN(2) == 0; isForPostgres != ts.onPostgres {
			return
		}
	}
	for _, value := range values {
		changed := trial{ts.sample, value.wrong}
		change(&changed.request, string(value.json))
		ts.all = append(ts.all, changed)
	}
}

func texts(wrong bool, all ...string) (values []badValue) {
	for _, text := range all {
		values = append(values, badValue{raw(text), wrong})
	}
	return values
}

func (ts *trials) varyPath() {
	// A caller may choose a token, so an odd one is not wrong in itself.
	bad := slices.Concat(texts(false, ts.ids...),
		texts(false, "%F0%9F%92%B8", "%27%22%25", "a%2Fb", "%20", "-1", unknownID),
		texts(true, "%00", "%ff", "%c0%af", "00000000-0000-0000-0000-000000000000", strings.Repeat("x", 5000)))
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
	ts.vary(slices.Concat(texts(true, "%zz", "a=%", "a;b"),
		texts(false, "unknown=1", "%00=%ff", "=", strings.Repeat("a=1&", 5000))),
		func(r *request, text string) { r.query += "&" + text })
	for _, parameter := range ts.Parameters {
		if parameter.Value.In != openapi3.ParameterInQuery {
			continue
		}
		name, schema := parameter.Value.Name, parameter.Value.Schema.Value
		if schema.Items != nil {
			schema = schema.Items.Value
		}
		values := slices.Concat(texts(true, "\x00", "\xff"),
			texts(false, ",", "1,1", strings.Repeat("1,", 200), "eyJhIjoxfQ", "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"))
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
	values := texts(false, "\xff\xfe", "'%\\", strings.Repeat("\U0001F4B8", domain.MaxName), strings.Repeat("x", 5000),
		"gzip", "multipart/form-data; boundary=", "Basic AP8=", "Bearer \xff")
	for _, name := range []string{domain.HeaderField, "Content-Type", "Accept", "Authorization", merchantHeader} {
		ts.vary(values, func(r *request, text string) { r.header = [2]string{name, text} })
	}
}

var sampleAmount = regexp.MustCompile(`((?:amount|price)": ?)-?\d+`)

func (ts *trials) varyBody(t *testing.T) {
	whole, body, schema := func(r *request, text string) { r.body = text }, ts.sample.body, ts.bodySchema()
	if ts.sample.method == http.MethodGet {
		return
	}
	utf16 := "\xff\xfe" + strings.Join(strings.Split(body+" ", ""), "\x00") + "\x00"
	ts.vary(slices.Concat(
		texts(false, "", "\ufeff"+body, "PK\x03\x04", "<a>", "\x1f\x8b\x08", strings.ReplaceAll(body, "0", "9"),
			strings.ReplaceAll(body, "1", "\x00")),
		texts(schema != nil, body[:len(body)/2]+"\x00", body+body, utf16, "a=1&b=2", strings.Repeat("[", 20_000),
			body+strings.Repeat(" ", web.MaxBody)+"x"),
	), whole)
	if schema == nil {
		return
	}
	// Amounts that must agree with each other get further if they all change at once.
	if sampleAmount.MatchString(body) {
		ts.vary(texts(false, edgeNumbers...), func(r *request, text string) {
			r.body = sampleAmount.ReplaceAllString(body, "${1}"+text)
		})
	}
	var sample any
	decoder := json.NewDecoder(strings.NewReader(body))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&sample), ts.route)
	for _, p := range placesIn(place{schema: schema, put: func(value any) any { return value }}, sample) {
		ts.vary(badValues(p.schema, ts.ids), func(r *request, text string) { r.body = toJSON(p.put(raw(text))) })
	}
}

func TestBadInputOnEveryRouteGivesNo5xxAndNoRefusalChangesTheBooks(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		b := stock(t, s)
		routes, version := b.routes(t), versionOf(t, b.Database)
		random := rand.New(rand.NewPCG(1, 1))
		onPostgres := strings.Contains(b.Database, "://")
		var accepted, refused int
		for _, r := range routes {
			ts := &trials{
				route: r, random: random, onPostgres: onPostgres, all: []trial{{request: r.sample}}, ids: []string{
					b.ids[random.IntN(len(b.ids))], b.ids[random.IntN(len(b.ids))],
				},
			}
			ts.varyPath()
			ts.varyQuery()
			ts.varyHeaders()
			ts.varyBody(t)
			was := version()
			// The download of a payment file is recorded.
			reads := r.sample.method == http.MethodGet && r.Extensions["x-scope"] != string(domain.ScopePay)
			for _, trial := range ts.all {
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
			if r.pattern != "/readyz" { // it commits a write that leaves nothing behind, which SQLite counts
				assert.Equal(t, was, version(), "%s changed the books", r)
			}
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

func TestLateRefusalDoesNotEvenRewriteTheRowsThatItHadChanged(t *testing.T) {
	s := servertest.Start(t, dbtest.SQLite(t))
	invoice := s.Post("B/invoices",
		`{"customer_external_id": "customer", "sent_at": %q, "line_items": [{"unit_price": 100}]}`, instant).ID()
	const payment = `{"amount": 1, "method": "CASH", "dedicated_refunds": [{"external_id": "taken", "completed_at": %q, "method": "CASH"}]}`
	s.Post("B/invoices/"+invoice+"/payment", payment, instant)
	version := versionOf(t, s.Database)
	before := version()
	s.Refused(409, "POST B/invoices/"+invoice+"/payment", payment, instant)
	require.Equal(t, before, version())
}
