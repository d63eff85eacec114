package web

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"reflect"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

// MaxBody is the largest body, in bytes, that a route takes unless it says otherwise.
const MaxBody = 1 << 20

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

// ForgetIgnored takes the request's fingerprint again, from only the fields
// that were read into in. The rest may hold a card's number, and there are so
// few of those that a stored hash of the whole body would give it away.
func (c *Call) ForgetIgnored(in any) error {
	read, err := json.Marshal(in)
	if err == nil {
		c.Order.Fingerprint, err = fingerprint(c.operation(), read)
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

// FileName is the name of an uploaded file, as it is recorded.
func FileName(name string) string {
	return domain.Truncate(datafile.Tidy(strings.ToValidUTF8(name, "?")), domain.MaxName)
}
