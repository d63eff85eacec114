package console_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

// stay stops a person from following redirects.
func (p *person) stay() *person {
	p.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return p
}

func (p *person) isSignedOut() {
	p.t.Helper()
	require.Equal(p.t, "/console/sign-in", p.open("/").path)
}

func TestTheCookieHoldsNoKey(t *testing.T) {
	once(t, func(t *testing.T, s *server) {
		p := stranger(t, s.Client).stay()
		p.header.Set("X-Forwarded-Proto", "https")
		answer := p.open("/console/sign-in").fill("Sign in", "key", s.Key).send().is(http.StatusSeeOther)
		cookies := (&http.Response{Header: answer.header}).Cookies()
		cookie := cookies[len(cookies)-1]
		require.Equal(t, "contra_sign_in", cookie.Name)
		require.True(t, cookie.HttpOnly)
		require.True(t, cookie.Secure)
		require.Equal(t, http.SameSiteLaxMode, cookie.SameSite)
		require.Equal(t, 12*60*60, cookie.MaxAge)
		require.NotContains(t, cookie.Value, strings.TrimPrefix(s.Key, "contra_"))
		s.WithKey(cookie.Value).Refused(http.StatusUnauthorized, "GET B/invoices", "")
		s.WithKey("").With("Cookie", cookie.Name+"="+cookie.Value).
			Refused(http.StatusUnauthorized, "GET B/invoices", "")
	})
}

func TestASignInEnds(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		leaver, thief := signIn(t, s.Client), stranger(t, s.Client)
		home, err := url.Parse(s.URL)
		require.NoError(t, err)
		thief.client.Jar.SetCookies(home, leaver.client.Jar.Cookies(home))
		thief.open("/").shows("Overview")
		leaver.open("/").press("Sign out").shows("You have signed out.")
		thief.isSignedOut()

		admin, clerk := signIn(t, s.Client), signIn(t, s.As(domain.Writer))
		admin.open("/console/keys").follow("Revoke").shows("Revoke test").press("Revoke key").
			shows("The key was revoked.")
		clerk.isSignedOut()

		s.TravelTo("2026-04-15T23:59:00Z")
		admin.open("/").shows("Overview")
		s.TravelTo("2026-04-16T00:05:00Z")
		admin.isSignedOut()
	})
}

func TestSignInLeadsOnOnlyWithinTheConsole(t *testing.T) {
	once(t, func(t *testing.T, s *server) {
		require.Equal(t, "/console/refunds?q=a+b", stranger(t, s.Client).open("/console/refunds?q=a+b").
			press("Sign in", "key", s.Key).path)
		for _, next := range []string{
			"https://elsewhere.example/", "//elsewhere.example", "/console/../..//elsewhere.example",
			`/console/\elsewhere.example`,
		} {
			answer := stranger(t, s.Client).stay().open("/console/sign-in?next="+url.QueryEscape(next)).
				fill("Sign in", "key", s.Key).send()
			require.Equal(t, "/", answer.header.Get("Location"), next)
		}
	})
}

func TestFailedSignInsNeverStopARightKey(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		page := stranger(t, s.Client).open("/")
		for range 3 {
			value, words := page.fill("Sign in", "key", "contra_wrong").send().
				is(http.StatusUnprocessableEntity).faultOf("key")
			require.Equal(t, []string{"", "The key is unknown, or has been revoked."}, []string{value, words})
		}
		s.TravelTo("2026-04-15T12:10:00Z")
		page.fill("Sign in", "key", "contra_wrong").send().is(http.StatusUnprocessableEntity)
		s.TravelTo("2026-04-15T12:10:00Z")
		slowed := page.fill("Sign in", "key", "contra_wrong").send().is(http.StatusTooManyRequests).
			shows("Too many failed attempts")
		require.NotEmpty(t, slowed.header.Get("Retry-After"))
		page.press("Sign in", "key", s.Key).shows("Overview")
	})
}

var parameter = regexp.MustCompile(`:\w+`)

// posts lists an address for each route of the console that takes a form.
func posts(s *server) (paths []string) {
	for _, route := range s.Router.Echo.Routes() {
		if route.Method == http.MethodPost && strings.HasPrefix(route.Path, "/console/") {
			paths = append(paths, parameter.ReplaceAllString(route.Path, s.Business.String()))
		}
	}
	return paths
}

func TestEveryFormNeedsItsToken(t *testing.T) {
	once(t, func(t *testing.T, s *server) {
		p, other := signIn(t, s.Client), signIn(t, s.Client)
		own, others := p.open("/").fill("Sign out").values, other.open("/").fill("Sign out").values
		require.Greater(t, len(posts(s)), 30)
		s.Unchanged(func() {
			for _, path := range posts(s) {
				filled{p, path, url.Values{}}.send().is(http.StatusForbidden).shows("came from another site")
				filled{p, path, others}.send().is(http.StatusForbidden).shows("came from another site")
				p.header.Set("Sec-Fetch-Site", "cross-site")
				filled{p, path, own}.send().is(http.StatusForbidden).shows("came from another site")
				p.header.Del("Sec-Fetch-Site")
			}
		})
	})
}

func TestAReaderSeesAndTakesNoAction(t *testing.T) {
	once(t, func(t *testing.T, s *server) {
		fillNamed(t, s, "Ada")
		reader := signIn(t, s.As(domain.Reader))
		// A link to an action would be refused, and so fail the crawl.
		routes := reader.crawl(3, func(page screen) {
			for _, form := range elements(page.main(), "form") {
				require.Equal(t, http.MethodGet, attribute(form, "method"), page.path)
			}
		})
		require.Subset(t, routes, []string{
			"/console/refunds/:id", "/console/invoices/:id", "/console/bank-lines/:id", "/console/close",
		})
		own := reader.open("/").fill("Sign out").values
		s.Unchanged(func() {
			for _, path := range posts(s) {
				if !strings.HasPrefix(path, "/console/sign-") && !strings.HasSuffix(path, "/switch") {
					filled{reader, path, own}.send().is(http.StatusForbidden).lacks("another site")
				}
			}
		})
		clerk := signIn(t, s.As(domain.Writer))
		for _, path := range []string{"/console/keys", "/console/keys/new", "/console/people", "/console/reopen"} {
			clerk.get(path).is(http.StatusForbidden)
		}
	})
}

func TestAnotherBusinessIsOutOfReach(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		invoice, second := sell(s, "INV-1", 10000), s.NewBusiness(`{"legal_name": "Second"}`)
		outsider := signIn(t, second.As(domain.Writer))
		outsider.get(invoice).is(http.StatusNotFound).lacks("Switch business")
		link := fmt.Sprintf("/console/refunds?business=%s", s.Business)
		outsider.get(link).is(http.StatusForbidden).shows("You are now in Second. Switch back, and")

		admin := signIn(t, s.Client)
		stale := admin.open("/console/accounts/new").fill("Add account", "name", "Postage")
		admin.open("/console/businesses").press("Switch").shows("Second")
		admin.get(invoice).is(http.StatusNotFound).shows("You are now in Second.", "Switch business")

		// Two businesses of one name are told apart.
		s.Patch("/v1/businesses/"+s.Business.String(), `{"legal_name": "Second"}`)
		first := "Second (" + s.Business.String()[28:] + ")"
		current := "Second (" + second.Business.String()[28:] + ")"
		advice := "You are now in " + current + ". Switch back to " + first
		admin.get(link).is(http.StatusForbidden).shows(advice)
		s.Unchanged(func() { stale.send().is(http.StatusForbidden).shows("opened for another business", advice) })
		admin.open("/console/keys/new").press("Make key", "name", "Auditor").shows("It opens " + current)
	})
}

// fillNamed fills a book in which all that people can name has one name.
func fillNamed(t *testing.T, s *server, name string) {
	s.Post("B/customers", `{"external_id": "ada", "individual_name": %[1]q, "company_name": %[1]q, "memo": %[1]q}`,
		name)
	s.Post("/credit/accounts", `{"token": "card", "name": %q, "credit_limit": 1000}`, name)
	bank := s.Post("B/bank-accounts", `{"name": %q}`, name).ID()
	p := signIn(t, s.Client)
	p.open("/console/accounts/new").press("Add account", "name", name)
	p.open(sell(s, name, 10000)).follow("Refund").
		press("Issue refund", "amount", "40", "reference_number", name, "memo", name)
	p.open("/console/bank-accounts/"+bank+"/upload").fill("Preview").
		sendFile("april.csv", "Date,Description,Amount\n2026-04-15,"+name+",-40.00\n2026-03-03,"+name+",+100.00\n").
		press("Import")
}

func TestTextStaysTextUnderAStrictPolicy(t *testing.T) {
	const name = "<script>alert(1)</script>"
	once(t, func(t *testing.T, s *server) {
		fillNamed(t, s, name)
		shown := map[string]bool{}
		p := signIn(t, s.Client)
		check := func(page screen) {
			policy := page.header.Get("Content-Security-Policy")
			require.Contains(t, policy, "default-src 'none'", page.path)
			require.Contains(t, policy, "script-src 'self';", page.path)
			require.Contains(t, policy, "frame-ancestors 'none'", page.path)
			require.NotContains(t, policy, "unsafe", page.path)
			require.Len(t, elements(page.root, "script", "style"), 1, page.path)
			require.NotRegexp(t, `<[^>]* (style|on[a-z]+)=|(src|href)="(https?:)?//`, page.body, page.path)
			route, _, _ := strings.Cut(anyID.ReplaceAllString(page.path, ":id"), "?")
			shown[route] = shown[route] || strings.Contains(page.text(), name)
		}
		p.crawl(2, check)
		check(p.open("/console/refunds?q=" + url.QueryEscape(`">`+name)))
		check(p.get("/console/" + url.PathEscape(name)).is(http.StatusNotFound))
		check(stranger(t, s.Client).open("/"))
		for _, route := range []string{
			"", "console/customers", "console/customers/:id", "console/refunds/:id", "console/bank-accounts/:id",
			"console/reports/refunds",
		} {
			require.True(t, shown["/"+route], route)
		}
	})
}

func TestConcurrentClicksRefundOnce(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		form := signIn(t, s.Client).open(sell(s, "INV-1", 10000)).follow("Refund").fill("Issue refund", "amount", "10")
		var clicks sync.WaitGroup
		paths := make([]string, 8)
		for i := range paths {
			clicks.Go(func() {
				page := form.send()
				assert.Equal(t, http.StatusOK, page.status)
				paths[i] = page.path
			})
		}
		clicks.Wait()
		for _, path := range paths {
			require.Equal(t, "/console/refunds/"+s.Get("B/invoices/refunds").Text("data.0.id"), path)
		}
		form.values.Set("amount", "11")
		s.Unchanged(func() { form.send().is(http.StatusUnprocessableEntity).shows("already sent once") })
		s.HasBalances(balances{
			"SALES": -10000, "UNDEPOSITED_FUNDS": 10000, "CUSTOMER_REFUNDS": 1000, "REFUND_LIABILITIES": -1000,
		})
	})
}
