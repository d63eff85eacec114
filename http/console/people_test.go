package console_test

import (
	"bufio"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/writer"
)

// startProvider gives the server an identity provider, whose accounts testdata/provider.js lists.
func startProvider(t *testing.T, s *server) {
	node := s.Node("provider.js", "REDIRECT_URL="+s.URL+"/console/sign-in/callback")
	input, err := node.StdinPipe()
	require.NoError(t, err)
	output, err := node.StdoutPipe()
	require.NoError(t, err)
	node.Stderr, node.Cancel = t.Output(), input.Close
	require.NoError(t, node.Start())
	t.Cleanup(func() { _ = node.Wait() }) // it reports only that the test has ended
	lines := bufio.NewScanner(output)
	for !strings.HasPrefix(lines.Text(), "http://") {
		require.True(t, lines.Scan(), "the provider did not start")
	}
	s.Router.Access.Provider, err = access.NewProvider(access.ProviderSettings{
		Issuer: lines.Text(), ClientID: "contra", ClientSecret: "a secret for tests",
	})
	require.NoError(t, err)
}

// atProvider signs in at the provider, and gives the path that it sends the browser back to.
// pairs replace parameters of the request for that.
func (p *person) atProvider(login string, pairs ...string) string {
	defer func() { p.client.CheckRedirect = nil }()
	p.stay()
	hop := func(to string) *url.URL {
		response, err := p.client.Get(to)
		require.NoError(p.t, err)
		require.NoError(p.t, response.Body.Close())
		next, err := response.Location()
		require.NoError(p.t, err, to)
		return next
	}
	authorize := hop(p.url + "/console/sign-in/provider")
	query := authorize.Query()
	for i := 0; i < len(pairs); i += 2 {
		require.NotEmpty(p.t, query.Get(pairs[i]))
		query.Set(pairs[i], pairs[i+1])
	}
	authorize.RawQuery = query.Encode()
	resume := hop(hop(authorize.String()).String() + "?login=" + login)
	return hop(resume.String()).RequestURI()
}

func TestOnlyInvitedPeopleSignIn(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		stranger(t, s.Client).open("/").lacks("company account")
		signIn(t, s.Client).open("/console/people").shows("has no identity provider")
		startProvider(t, s)
		arrive := func(login string, pairs ...string) screen {
			p := stranger(t, s.Client)
			return p.get(p.atProvider(login, pairs...))
		}
		const invitation = `{"email": "payables@example.com", "role": %q, "business_id": %q}`
		second, third := s.NewBusiness(`{"legal_name": "Second"}`), s.NewBusiness(`{"legal_name": "Third"}`)
		first := s.Post("/v1/people", invitation, "writer", s.Business).ID()
		other := s.Post("/v1/people", invitation, "reader", second.Business).ID()

		s.Unchanged(func() {
			arrive("stranger").is(http.StatusForbidden).shows("has not been invited").isSignedOut()
			arrive("unverified").is(http.StatusForbidden).shows("has not verified").isSignedOut()
			arrive("nobody").is(http.StatusForbidden).shows("access_denied").isSignedOut()
			arrive("payables", "state", "another").is(http.StatusForbidden).shows("another browser").isSignedOut()
			arrive("payables", "nonce", "another").is(http.StatusBadGateway).isSignedOut()
			arrive("payables", "code_challenge", strings.Repeat("a", 43)).is(http.StatusBadGateway).isSignedOut()
			stranger(t, s.Client).get(stranger(t, s.Client).atProvider("payables")).
				is(http.StatusForbidden).shows("another browser").isSignedOut()
		})

		clerk := stranger(t, s.Client)
		back := clerk.atProvider("payables")
		clerk.open(back).shows("Second", "Work here")
		clerk.get(back).is(http.StatusForbidden)
		arrive("successor").is(http.StatusForbidden).shows("Another account").isSignedOut()
		clerk.open("/console/accounts/new").press("Add account", "name", "Postage")
		clerk.get("/console/people").is(http.StatusForbidden).shows("and you have the writer role")

		// In each business a person has the role of their invitation to it.
		businesses := clerk.open("/console/businesses").lacks("Third")
		uninvited := businesses.fill("Switch")
		uninvited.action = "/console/businesses/" + third.Business.String() + "/switch"
		uninvited.send().is(http.StatusNotFound)
		businesses.press("Switch").shows("Second")
		clerk.get("/console/accounts/new").is(http.StatusForbidden)
		s.Delete("/v1/people/" + other)
		s.Post("/v1/people", invitation, "reader", second.Business)
		clerk.isSignedOut()

		arrive("payables").press("Sign out")
		s.Get("B/events").Has(`data.#(data.key_id=="`+first+`")#.type`,
			`["sign_in.started", "account.created", "sign_in.started", "sign_in.ended"]`)

		s.Post("/v1/people", `{"email": "controller@example.com", "role": "admin",
			"expires_at": "2026-04-15T13:00:00Z"}`)
		controller := arrive("controller").open("/console/businesses").shows("Third")
		s.TravelTo("2026-04-15T13:00:00Z")
		controller.isSignedOut()
	})
}

func TestAPersonSignsInInABrowser(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		startProvider(t, s)
		invoice := sell(s, "INV-1", 10000)
		admin := signIn(t, s.Client)
		admin.open("/console/people").follow("Invite a person").press("Invite", "email", "payables@example.com",
			"name", "Payables desk", "role", "writer", "scope_pay", "", "scope_reconcile", "", "scope_books", "").
			shows("Payables desk (payables@example.com) Writer record My business", "Never")

		b := openTab(t)
		b.load(chromedp.Navigate(s.URL + invoice))
		b.click("Use your company account")
		b.load(chromedp.SendKeys(input("login"), "payables\r"))
		b.sees("INV-1")
		b.load(chromedp.Click(chromedp.CSS(".heading .primary")))
		b.click("Issue refund")
		b.sees("by Payables desk")

		admin.open("/console/people").lacks("Never").follow("Remove").press("Remove person").shows("Removed")
		b.load(chromedp.Navigate(s.URL + invoice))
		b.sees("Or use a key")
	})
}

func TestEveryActionNeedsOneScope(t *testing.T) {
	once(t, func(t *testing.T, s *server) {
		fillNamed(t, s, "Ada")
		admitted := map[string][]domain.Scope{}
		for _, name := range domain.ScopeRecord.Values() {
			scope := domain.Scope(name)
			p := signIn(t, s.WithScopes(scope))
			// A link to another scope's action would be refused, and so fail the crawl.
			p.crawl(1, func(screen) {})
			for _, path := range posts(s) {
				if page := (filled{p, path, url.Values{}}).send(); !strings.Contains(page.text(), "This needs a key") {
					route := anyID.ReplaceAllString(strings.TrimPrefix(path, "/console"), ":id")
					admitted[route] = append(admitted[route], scope)
				}
			}
			if scope != domain.ScopePay {
				p.get("/console/ach/" + s.Business.String() + "/download").is(http.StatusForbidden)
			}
		}
		var unscoped []string
		for route, scopes := range admitted {
			if len(scopes) > 1 {
				unscoped = append(unscoped, route)
			}
		}
		assert.ElementsMatch(t, []string{"/sign-in", "/sign-out", "/businesses/:id/switch"}, unscoped)
		for route, scope := range map[string]domain.Scope{
			"/customers/:id/refund": "record", "/customers/:id/bank-account": "pay", "/ach/new": "pay",
			"/bank-lines/:id/match": "reconcile", "/close/confirm": "books",
		} {
			assert.Equal(t, []domain.Scope{scope}, admitted[route], route)
		}

		// The settings of payment files are the pay scope's.
		bank := s.Post("B/bank-accounts", `{"name": "Paying",
			"originator": {"routing_number": "121042882", "company_name": "Example", "company_id": "1234567890"}}`).ID()
		signIn(t, s.WithScopes(domain.ScopeReconcile)).open("/console/bank-accounts/"+bank+"/settings").
			lacks("Company id").press("Save", "name", "Payer", "company_name", "Another")
		s.Get("B/bank-accounts/"+bank).Has("data.[name,originator.company_name]", `["Payer", "Example"]`)
	})
}

func TestAKeyIsMadeWithScopesAndAnExpiry(t *testing.T) {
	once(t, func(t *testing.T, s *server) {
		admin := signIn(t, s.Client)
		form := admin.open("/console/keys/new").shows("cannot approve what you make").
			fill("Make key", "name", "Shop", "role", "writer", "scope_record", "",
				"scope_pay", "", "scope_reconcile", "", "scope_books", "", "expires_at", "2026-04-16")
		s.Unchanged(func() { form.send().is(http.StatusUnprocessableEntity).shows("Tick at least one") })
		form.values.Set("scope_approve", "yes")
		secret := textOf(elements(form.send().is(http.StatusOK).root, "pre")[0])
		admin.open("/console/keys").shows("Shop Writer approve My business Apr 15, 2026 Apr 16, 2026 Never")

		s.TravelTo("2026-04-15T23:00:00Z")
		shop := signIn(t, s.WithKey(secret))
		s.TravelTo("2026-04-16T00:00:00Z")
		shop.isSignedOut()
		shop.open("/").fill("Sign in", "key", secret).send().shows("The key expired")
		signIn(t, s.Client).open("/console/keys").shows("Apr 15, 2026, 23:00 Expired")
	})
}

func TestRemovingAnAdminRevokesTheKeysThatTheyMade(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		invite := func() string {
			return s.Post("/v1/people", `{"email": "controller@example.com", "role": "admin"}`).ID()
		}
		first := invite()
		maker, err := domain.ParseID(first)
		require.NoError(t, err)
		_, secret, err := s.Router.Access.CreateKey(t.Context(), &writer.Request{KeyID: maker},
			domain.Key{Name: "Deputy", Role: domain.Admin})
		require.NoError(t, err)
		deputy := s.WithKey(secret)
		clerk := s.WithKey(deputy.Post("/v1/keys", `{"name": "Clerk", "role": "admin"}`).Text("data.key"))

		s.Delete("/v1/people/" + first + "?keep_keys=true")
		admin := signIn(t, s.Client)
		admin.open("/console/people/"+invite()+"/remove").shows("Deputy, Clerk").
			press("Remove person", "keep_keys", "yes")
		clerk.Get("/v1/keys")

		s.Delete("/v1/people/" + invite())
		assert.Equal(t, http.StatusUnauthorized, deputy.Send(http.MethodGet, "/v1/keys", "").Status)
		assert.Equal(t, http.StatusUnauthorized, clerk.Send(http.MethodGet, "/v1/keys", "").Status)
		s.Get("/v1/keys").Has("data.#(revoked_at==~null)#|#", "1")
	})
}
