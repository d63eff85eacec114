package web

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"reflect"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/writer"
)

// MaxBody is the largest body, in bytes, that a route takes unless it says otherwise.
const MaxBody = 1 << 20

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

// read fills a handler's input, and takes the request's idempotency key and fingerprint.
func (c *Call) read(in any) error {
	target := reflect.ValueOf(in).Elem()
	b := binder{strict: c.api.Strict && !c.route.Public, memory: c.Usage.Memory}
	if err := c.readQuery(b, target); err != nil || c.route.Method == http.MethodGet {
		return err
	}
	key := c.Request().Header.Get(domain.HeaderField)
	if CheckText(key) != nil || utf8.RuneCountInString(key) > domain.MaxName {
		return domain.Invalid(domain.HeaderField, "must be UTF-8 of at most %d characters", domain.MaxName)
	}
	c.Order.IdempotencyKey = key
	if len(c.route.Consumes) > 0 {
		return nil
	}
	return c.decode(b, target)
}

func (c *Call) readQuery(b binder, target reflect.Value) error {
	values, err := url.ParseQuery(c.Request().URL.RawQuery)
	if err != nil {
		return domain.Refuse(domain.CodeInvalid, "the URL's query is malformed: %s",
			strings.ToValidUTF8(err.Error(), "?"))
	}
	if values.Has(dryRun) && c.route.Method != http.MethodGet {
		// Even an API that ignores unknown parameters must not write for real.
		if !c.route.DryRun {
			return domain.Invalid(dryRun,
				"this route has no dry run, so nothing was done; leave the parameter out to make the change")
		}
		// An empty value must not pass for false, and post.
		if err := setParameter(reflect.ValueOf(&c.Order.DryRun).Elem(), values[dryRun], rules{}); err != nil {
			return domain.Within(dryRun, err)
		}
		values.Del(dryRun)
	}
	return b.query(target, values)
}

const dryRun = "dry_run"

// operation is the route with its parameters: the part of a fingerprint that is not the body.
func (c *Call) operation() string {
	operation := c.route.Method + " " + c.route.Path
	for _, name := range c.ParamNames() {
		operation += "\x00" + c.Text(name)
	}
	return operation
}

func (c *Call) decode(b binder, target reflect.Value) error {
	body, err := c.ReadBody()
	if err != nil {
		return err
	}
	if len(body) >= largeBody {
		release, err := c.Usage.await(c.Ctx(), c.Usage.shares.Decoders)
		if err != nil {
			return err
		}
		defer release()
	}
	v, err := parse(body)
	if err != nil {
		return err
	}
	operation := c.operation()
	b.operation = strings.Replace(operation, "/bulk", "", 1)
	if c.Order.Fingerprint, err = fingerprint(operation, v); err == nil {
		err = b.value(target, v, rules{})
	}
	switch refusal := domain.AsRefusal(err); {
	case refusal == nil:
	case refusal.Code.Class != domain.Malformed:
		refusal.Field = "" // memory ran out, through no fault of that field
	case refusal.Field == "":
		refusal.Message = "the body " + refusal.Message
	}
	return err
}

// ReadBody reads the whole body, up to the route's limit.
func (c *Call) ReadBody() ([]byte, error) {
	request, limit := c.Request(), c.route.MaxBody
	if request.ContentLength > limit {
		return nil, tooLarge(limit)
	}
	if limit > MaxBody {
		// The server's own deadline suits small bodies. A failure here leaves it in place.
		_ = http.NewResponseController(c.Response().Writer).SetReadDeadline(time.Now().Add(uploadTimeout))
	}
	body, err := io.ReadAll(io.LimitReader(request.Body, limit+1))
	switch {
	case domain.AsRefusal(err) != nil:
		return nil, err
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, domain.Refuse(codeTimeout, "the body took too long to arrive")
	case err != nil:
		return nil, domain.Refuse(domain.CodeInvalid, "the body was cut short")
	case int64(len(body)) > limit:
		return nil, tooLarge(limit)
	}
	return body, nil
}

func tooLarge(limit int64) error {
	return domain.Refuse(domain.CodeTooLarge, "the body is larger than the limit of %d MiB", limit>>20)
}

// uploadTimeout is the time allowed for a large body to arrive.
const uploadTimeout = 5 * time.Minute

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
