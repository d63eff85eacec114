package http_test

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

// request is one call. Its path has no query.
type request struct {
	method, path, query, body string
	header                    [2]string
}

func (r request) send(c *servertest.Client) servertest.Reply {
	if r.header[0] != "" {
		c = c.With(r.header[0], r.header[1])
	}
	return c.Send(r.method, strings.TrimSuffix(r.path+"?"+r.query, "?"), r.body)
}

// route is one operation of the served OpenAPI file, with a request that reaches a real document.
type route struct {
	*openapi3.Operation
	pattern string
	sample  request
}

func (r route) String() string { return r.sample.method + " " + r.pattern }

// bodySchema is nil unless the route takes JSON.
func (r route) bodySchema() *openapi3.Schema {
	if r.RequestBody == nil || r.RequestBody.Value.Content["application/json"] == nil {
		return nil
	}
	return r.RequestBody.Value.Content["application/json"].Schema.Value
}

func isParameter(segment string) bool { return strings.HasPrefix(segment, "{") }

// routes lists every route, with those that end a document's life last. A
// route's sample is the request that stocked the book, or else is generated.
func (b *stockedBook) routes(t *testing.T) (routes []route) {
	document, err := openapi3.NewLoader().LoadFromData([]byte(b.Get("/openapi.json").Body))
	require.NoError(t, err)
	made := map[string]request{}
	for _, write := range b.writes {
		for _, pattern := range document.Paths.InMatchingOrder() {
			if regexp.MustCompile("^" + regexp.MustCompile(`\{\w+\}`).ReplaceAllString(pattern, "[^/]+") + "$").
				MatchString(write.path) {
				made[write.method+pattern] = write
				break
			}
		}
	}
	for _, pattern := range slices.Sorted(maps.Keys(document.Paths.Map())) {
		for method, operation := range document.Paths.Value(pattern).Operations() {
			r := route{operation, pattern, made[method+pattern]}
			if r.sample.method == "" {
				r.sample = request{method: method, query: requiredQuery(operation)}
				if schema := r.bodySchema(); schema != nil {
					r.sample.body = toJSON(plainValue("", schema))
				}
				r.sample.path = b.findPath(document, r, strings.Split(pattern, "/"), 0)
				require.NotEmpty(t, r.sample.path, "%s finds no document: add one to stock", r)
			}
			routes = append(routes, r)
		}
	}
	turn := func(r route) int {
		if r.sample.method == http.MethodPost && r.RequestBody == nil {
			return 4
		}
		return map[string]int{
			http.MethodPost: 1, http.MethodPatch: 2, http.MethodPut: 3, http.MethodDelete: 5,
		}[r.sample.method]
	}
	slices.SortStableFunc(routes, func(a, b route) int { return cmp.Compare(turn(a), turn(b)) })
	return routes
}

func requiredQuery(operation *openapi3.Operation) string {
	query := url.Values{}
	for _, parameter := range operation.Parameters {
		if p := parameter.Value; p.In == openapi3.ParameterInQuery && p.Required {
			query.Set(p.Name, strings.Trim(toJSON(plainValue(p.Name, p.Schema.Value)), `"`))
		}
	}
	return query.Encode()
}

// findPath fills a path's parameters, from one segment on, with ids that the server knows there.
func (b *stockedBook) findPath(document *openapi3.T, r route, segments []string, from int) string {
	at := from + slices.IndexFunc(segments[from:], isParameter)
	if at < from {
		return strings.Join(segments, "/")
	}
	owner := document.Paths.Value(strings.Join(strings.Split(r.pattern, "/")[:at+1], "/"))
	listed := idsIn(b.look(strings.Join(segments[:at], "/")).Body)
	for _, id := range slices.Concat([]string{b.Business.String()}, listed, b.ids) {
		filled, probe := slices.Clone(segments), r.sample
		filled[at] = id
		if owner != nil && owner.Get != nil && b.look(strings.Join(filled[:at+1], "/")).Status != http.StatusOK {
			continue
		}
		probe.path = b.findPath(document, r, filled, at+1)
		if probe.path != "" &&
			(owner != nil && owner.Get != nil || probe.send(b.Client).Status != http.StatusNotFound) {
			return probe.path
		}
	}
	return ""
}

// look is a GET that is sent only once.
func (b *stockedBook) look(path string) servertest.Reply {
	if _, seen := b.seen[path]; !seen {
		b.seen[path] = b.Send(http.MethodGet, path, "")
	}
	return b.seen[path]
}

var idField = regexp.MustCompile(`"(?:id|token)":"([\w-]+)"`)

func idsIn(body string) (ids []string) {
	for _, found := range idField.FindAllStringSubmatch(body, -1) {
		ids = append(ids, found[1])
	}
	return ids
}
