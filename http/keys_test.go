package http_test

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/domain"
)

const merchantHeader = "x-gr4vy-merchant-account-id"

func (r route) isPublic() bool { return len(*r.Security) == 0 }

// paying matches the routes of payees' accounts and of payment files.
var paying = regexp.MustCompile(`/(payment-?sources|[a-z]+-files|ach-returns)\b`)

func scopesBut(lacked domain.Scope) (scopes []domain.Scope) {
	for _, name := range lacked.Values() {
		if name != string(lacked) {
			scopes = append(scopes, domain.Scope(name))
		}
	}
	return scopes
}

func TestEveryRouteHoldsAKeyToItsScope(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		b := stock(t, s)
		routes, reader, writer := b.routes(t), b.As(domain.Reader), b.As(domain.Writer)
		lacking := map[string]*servertest.Client{"admin": b.WithScopes(scopesBut("")...), "approve": writer}
		for _, scope := range scopesBut(domain.ScopeApprove) {
			lacking[string(scope)] = b.WithScopes(scopesBut(scope)...)
		}
		var public []string
		b.Unchanged(func() {
			for _, r := range routes {
				if r.isPublic() {
					public = append(public, r.String())
					continue
				}
				for _, secret := range []string{"", "a-key-that-was-never-made", b.revokedKey} {
					assert.Equal(t, http.StatusUnauthorized, r.sample.send(b.WithKey(secret)).Status, r)
				}
				scope, _ := r.Extensions["x-scope"].(string)
				reads := r.sample.method == http.MethodGet && scope == string(domain.ScopeRead)
				if !reads && assert.Contains(t, lacking, scope, "%s declares no scope", r) {
					assert.Equal(t, http.StatusForbidden, r.sample.send(lacking[scope]).Status, r)
				}
				if !reads && paying.MatchString(r.pattern) {
					assert.EqualValues(t, domain.ScopePay, scope, r)
				}
				reply := r.sample.send(reader)
				if reads {
					assert.Equal(t, http.StatusOK, reply.Status, "%s", reply)
				} else {
					assert.Equal(t, http.StatusForbidden, reply.Status, "%s", reply)
				}
				for _, secret := range b.secrets {
					assert.NotContains(t, reply.Body, secret, r)
				}
			}
		})
		assert.ElementsMatch(t, []string{"GET /healthz", "GET /readyz", "GET /openapi.json"}, public)
	})
}

func TestNoRouteShowsOrChangesAnotherBusiness(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *servertest.Server) {
		b := stock(t, s)
		routes, stranger := b.routes(t), b.NewBusiness(`{"legal_name": "Example Two"}`).As(domain.Writer)
		ours, theirs := b.Business.String(), stranger.Business.String()
		try := func(r route, attempt request) {
			reply, sent := attempt.send(stranger), attempt.path+attempt.body+attempt.header[1]
			isOurs := func(id string) bool { return id == ours || slices.Contains(b.ids, id) }
			if slices.ContainsFunc(strings.Split(attempt.path, "/"), isOurs) {
				assert.Contains(t, []int{http.StatusBadRequest, http.StatusForbidden, http.StatusNotFound},
					reply.Status, "%s", reply)
			}
			for _, known := range slices.Concat(b.ids, b.secrets, []string{ours, private}) {
				if !strings.Contains(sent, known) && !r.isPublic() {
					assert.NotContains(t, reply.Body, known, r)
				}
			}
		}
		// Each request goes to our business, and then to their own with our documents' ids.
		b.BookUnchanged(func() {
			for _, r := range routes {
				attempt := r.sample
				attempt.body = strings.ReplaceAll(attempt.body, private, "Theirs") // which their own answers may show
				attempt.header = [2]string{merchantHeader, ours}
				try(r, attempt)
				attempt.header, attempt.path = [2]string{}, strings.Replace(attempt.path, ours, theirs, 1)
				try(r, attempt)
			}
		})
	})
}
