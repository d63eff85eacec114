package web

import (
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/writer"
)

// Call is one admitted request.
type Call struct {
	echo.Context
	Key      domain.Key
	Business domain.ID
	// Order is what a use case needs to make a change on the caller's behalf.
	Order *writer.Request
	Usage *Usage

	api          *API
	route        *Route
	largestPiece int
}

// Ctx ends when the caller goes away.
func (c *Call) Ctx() context.Context { return c.Request().Context() }

// Text is a parameter of the path.
func (c *Call) Text(name string) string {
	text := c.Param(name)
	if c.Request().URL.RawPath != "" {
		text, _ = url.PathUnescape(text) // the server has already parsed the path
	}
	return text
}

// ID is a parameter of the path that holds the id of what. Anything else is not found.
func (c *Call) ID(name, what string) (domain.ID, error) {
	id, err := domain.ParseID(c.Text(name))
	if err != nil {
		return id, domain.NotFound(what, shorten(c.Text(name)))
	}
	return id, nil
}

// admit finds the caller's key and business, and checks the key's scope.
func (c *Call) admit() (err error) {
	c.Order = &writer.Request{}
	if c.route.Public {
		return nil
	}
	if c.Key, err = c.authenticate(); err != nil {
		return err
	}
	c.Set(keyName, c.Key.ID)
	for _, name := range c.ParamNames() {
		if err := CheckText(c.Text(name)); err != nil {
			return domain.Within(name, err)
		}
	}
	if c.api.Business == nil {
		c.Business, err = c.Home("use a business's own key, from contra keys create --role writer --business ID")
	} else {
		c.Business, err = c.api.Business(c)
	}
	if err != nil {
		return err
	}
	c.Order.Business, c.Order.KeyID = c.Business, c.Key.ID
	return c.Key.Permit(c.route.Scope)
}

// AlsoNeeds refuses a field that was sent, if it does the work of a second scope that the key lacks.
func (c *Call) AlsoNeeds(scope domain.Scope, field string, sent bool) error {
	if !sent {
		return nil
	}
	return domain.Within(field, c.Key.Permit(scope))
}

func (c *Call) authenticate() (none domain.Key, _ error) {
	if localCallOf(c) != nil {
		return domain.Key{Role: domain.Admin}, nil
	}
	secret := secretOf(c.Request())
	if secret == "" {
		return none, domain.Refuse(domain.CodeUnauthenticated,
			"send a key, as a Bearer token or with Basic authentication")
	}
	return c.api.router.Access.Authenticate(c.Ctx(), secret)
}

// Home is the business of a call that names none. remedy tells an admin's write how to name one of several.
func (c *Call) Home(remedy string) (domain.ID, error) {
	if c.route.Method == http.MethodGet {
		return c.api.router.Access.HomeOf(c.Ctx(), c.Key)
	}
	return c.api.router.Access.HomeToChange(c.Ctx(), c.Key, remedy)
}

// secretOf takes a Bearer token, a Basic password, or a Basic user name with no
// password, which Balanced's Python client spells "None".
func secretOf(request *http.Request) string {
	if user, password, isBasic := request.BasicAuth(); isBasic {
		if password == "" || password == "None" {
			return user
		}
		return password
	}
	if scheme, token, _ := strings.Cut(request.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	return ""
}

func (c *Call) status() int {
	if c.Order.Outcome.Replayed {
		return c.route.RepeatStatus
	}
	return c.route.Status
}

// holdAnswer counts the largest piece of the answer so far. The answer to a change that was stored is never refused.
func (c *Call) holdAnswer(size int) error {
	if size <= c.largestPiece {
		return nil
	}
	err := c.Usage.Memory.Add(size - c.largestPiece)
	c.largestPiece = size
	if c.route.Method != http.MethodGet && !c.Order.DryRun {
		return nil
	}
	return err
}
