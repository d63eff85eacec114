package console_test

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/html"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

func TestMain(m *testing.M) {
	dbtest.Main(m)
	quitChromium()
}

type (
	server   = servertest.Server
	balances = servertest.Balances
)

// each runs a test on each database, on 15 April 2026.
func each(t *testing.T, test func(t *testing.T, s *server)) {
	servertest.Each(t, func(t *testing.T, s *server) {
		s.TravelTo("2026-04-15T12:00:00Z")
		test(t, s)
	})
}

// once is each for a test that does not depend on the database.
func once(t *testing.T, test func(t *testing.T, s *server)) {
	s := servertest.Start(t, dbtest.SQLite(t))
	s.TravelTo("2026-04-15T12:00:00Z")
	test(t, s)
}

// sell posts an invoice of 100.00 on 2 March, paid by ACH unless nothing is paid, and gives its page's path.
func sell(s *server, number string, paid int) string {
	payments := ""
	if paid > 0 {
		payments = `{"method": "ACH", "paid_at": "2026-03-02T12:00:00Z", "amount": ` + strconv.Itoa(paid) + `}`
	}
	return "/console/invoices/" +
		s.Post("B/invoices", `{"invoice_number": %q, "customer_external_id": "ada", "sent_at": "2026-03-02T12:00:00Z",
		"line_items": [{"product": "Sky hook", "unit_price": 10000}], "payments": [%s]}`, number, payments).ID()
}

// person uses the console as a browser with no script would.
type person struct {
	t      *testing.T
	url    string
	client *http.Client
	header http.Header
}

func stranger(t *testing.T, c *servertest.Client) *person {
	jar, err := cookiejar.New(nil)
	require.NoError(t, err)
	return &person{t, c.URL, &http.Client{Jar: jar}, http.Header{}}
}

// signIn signs in with the client's key.
func signIn(t *testing.T, c *servertest.Client) *person {
	p := stranger(t, c)
	page := p.open("/").press("Sign in", "key", c.Key)
	if strings.HasPrefix(page.path, "/console/businesses") {
		page = page.press("Work here")
	}
	page.shows("Overview")
	return p
}

// screen is the page that a request ended on.
type screen struct {
	*person
	status int
	path   string
	header http.Header
	body   string
	root   *html.Node
}

// request is safe to call from other goroutines.
func (p *person) request(method, path, contentType string, body []byte) screen {
	s := screen{person: p, root: &html.Node{}}
	assert.NoError(p.t, s.load(method, path, contentType, body))
	return s
}

func (s *screen) load(method, path, contentType string, body []byte) error {
	request, err := http.NewRequest(method, s.url+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	maps.Copy(request.Header, s.person.header)
	request.Header.Set("Content-Type", contentType)
	response, err := s.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return err
	}
	s.status, s.path, s.header, s.body = response.StatusCode, response.Request.URL.RequestURI(),
		response.Header, string(text)
	s.root, err = html.Parse(bytes.NewReader(text))
	return err
}

func (p *person) get(path string) screen { return p.request(http.MethodGet, path, "", nil) }

func (p *person) open(path string) screen {
	p.t.Helper()
	return p.get(path).is(http.StatusOK)
}

func (s screen) is(status int) screen {
	s.t.Helper()
	require.Equal(s.t, status, s.status, "%s: %s", s.path, s.text())
	return s
}

func elements(under *html.Node, tags ...string) (found []*html.Node) {
	for node := range under.Descendants() {
		if node.Type == html.ElementNode && slices.Contains(tags, node.Data) {
			found = append(found, node)
		}
	}
	return found
}

func attribute(node *html.Node, name string) string {
	for _, a := range node.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

func has(node *html.Node, name string) bool {
	return slices.ContainsFunc(node.Attr, func(a html.Attribute) bool { return a.Key == name })
}

func textOf(under *html.Node) string {
	var words []string
	for node := range under.Descendants() {
		if node.Type == html.TextNode {
			words = append(words, strings.Fields(node.Data)...)
		}
	}
	return strings.Join(words, " ")
}

// main is the page without its menu.
func (s screen) main() *html.Node { return append(elements(s.root, "main"), s.root)[0] }
func (s screen) text() string     { return textOf(s.main()) }

func (s screen) shows(texts ...string) screen {
	s.t.Helper()
	for _, text := range texts {
		require.Contains(s.t, s.text(), text, s.path)
	}
	return s
}

func (s screen) lacks(text string) screen {
	s.t.Helper()
	require.NotContains(s.t, s.text(), text, s.path)
	return s
}

// follow opens the first link with some text.
func (s screen) follow(text string) screen {
	s.t.Helper()
	links := elements(s.main(), "a")
	i := slices.IndexFunc(links, func(a *html.Node) bool { return textOf(a) == text })
	require.GreaterOrEqual(s.t, i, 0, "no link %q in %s", text, s.text())
	return s.open(attribute(links[i], "href"))
}

// filled is a form that is ready to be sent.
type filled struct {
	*person
	action string
	values url.Values
}

// fill takes the first form whose button starts with some text, and sets fields as pairs of name and value.
// An option may be named by its text.
func (s screen) fill(button string, pairs ...string) filled {
	s.t.Helper()
	for _, form := range elements(s.root, "form") {
		for _, b := range elements(form, "button") {
			if strings.HasPrefix(textOf(b), button) {
				f := filled{s.person, attribute(form, "action"), url.Values{}}
				for pair := range slices.Chunk(pairs, 2) {
					f.values.Set(pair[0], pair[1])
				}
				for _, control := range append(elements(form, "input", "select"), b) {
					f.take(control)
				}
				return f
			}
		}
	}
	require.Failf(s.t, "no such button", "%q in %s", button, s.text())
	return filled{}
}

func (f filled) take(control *html.Node) {
	name, value, kind := attribute(control, "name"), attribute(control, "value"), attribute(control, "type")
	for i, option := range elements(control, "option") {
		if f.values.Has(name) && f.values.Get(name) == textOf(option) {
			f.values.Set(name, attribute(option, "value"))
		} else if i == 0 || has(option, "selected") {
			value = attribute(option, "value")
		}
	}
	if name != "" && !f.values.Has(name) && (kind != "checkbox" && kind != "radio" || has(control, "checked")) {
		f.values.Set(name, value)
	}
}

func (f filled) send() screen {
	return f.request(http.MethodPost, f.action, "application/x-www-form-urlencoded", []byte(f.values.Encode()))
}

func (f filled) sendFile(name, content string) screen {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for key := range f.values {
		require.NoError(f.t, form.WriteField(key, f.values.Get(key)))
	}
	file, err := form.CreateFormFile("file", name)
	require.NoError(f.t, err)
	_, err = io.WriteString(file, content)
	require.NoError(f.t, errors.Join(err, form.Close()))
	return f.request(http.MethodPost, f.action, form.FormDataContentType(), body.Bytes())
}

// ask sends a form that only leads to a page.
func (s screen) ask(button string, pairs ...string) screen {
	s.t.Helper()
	f := s.fill(button, pairs...)
	return s.open(f.action + "?" + f.values.Encode())
}

// press sends a form, which must be accepted.
func (s screen) press(button string, pairs ...string) screen {
	s.t.Helper()
	return s.fill(button, pairs...).send().is(http.StatusOK)
}

// faultOf is the value of a field that is marked as wrong, and the words beside it.
func (s screen) faultOf(name string) (value, words string) {
	s.t.Helper()
	for _, label := range elements(s.root, "label") {
		for _, control := range elements(label, "input", "select") {
			if attribute(control, "name") == name && has(control, "aria-invalid") {
				return attribute(control, "value"), textOf(elements(label, "small")[0])
			}
		}
	}
	require.Failf(s.t, "no fault", "at %s in %s", name, s.text())
	return "", ""
}

var anyID = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

// crawl opens all that the overview leads to, a few pages of each route, and gives their routes.
func (p *person) crawl(perRoute int, check func(screen)) (routes []string) {
	p.t.Helper()
	seen, visits := map[string]bool{}, map[string]int{}
	for queue := []string{"/"}; len(queue) > 0; queue = queue[1:] {
		page := p.open(queue[0])
		if !strings.HasPrefix(page.header.Get("Content-Type"), "text/html") {
			continue
		}
		check(page)
		for _, a := range elements(page.root, "a") {
			href, _, _ := strings.Cut(attribute(a, "href"), "#")
			to, err := url.Parse(href)
			require.NoError(p.t, err)
			route := anyID.ReplaceAllString(to.Path, ":id")
			if strings.HasPrefix(route, "/console/reference/") {
				route = "/console/reference/:name"
			}
			if kind := route + to.Query().Get("format"); strings.HasPrefix(href, "/console/") && !seen[href] &&
				visits[kind] < perRoute {
				seen[href], queue, routes = true, append(queue, href), append(routes, route)
				visits[kind]++
			}
		}
	}
	return routes
}
