package ui

import (
	"context"
	"crypto/subtle"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/db"
)

// The cookies, and the limits of a visit.
const (
	SignInCookie = "contra_sign_in"
	GuestCookie  = "contra_guest" // ties the sign-in form to one browser
	noticeCookie = "contra_notice"

	contentPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

	PageSize = 50
	maxQuery = 8 << 10
)

// Visit is one request for a page.
type Visit struct {
	*Site
	access.Visitor
	Echo  echo.Context
	Ctx   context.Context
	usage *web.Usage

	Book   domain.ID
	Zone   *time.Location
	Secret string // of the cookie that the visit's forms are tied to
	Query  url.Values
	Posted url.Values // nil unless a form was sent
	// IsRepeat says that the form has already made its document. Only Once sets it.
	IsRepeat bool
	// Outcome replaces the notice of a form or a button, if its change turns out otherwise than usual.
	Outcome  string
	edit     *edit // only Edit sets it
	places   int   // how many spots of the page a visitor can be led back to
	keyNames map[domain.ID]string
}

func (s *Site) handler(r route) echo.HandlerFunc {
	return func(ctx echo.Context) error {
		header := ctx.Response().Header()
		header.Set(echo.HeaderContentSecurityPolicy, contentPolicy)
		header.Set(echo.HeaderReferrerPolicy, "same-origin")
		header.Set(echo.HeaderCacheControl, "no-store")
		v := &Visit{Site: s, Echo: ctx, Ctx: ctx.Request().Context(), Zone: time.UTC, keyNames: map[domain.ID]string{}}
		err := v.serve(r)
		if errors.Is(err, errAnswered) {
			return nil
		}
		if err == nil || ctx.Response().Committed {
			return err
		}
		return v.fail(err)
	}
}

// serve finds who is asking, and shows them the page out of their business's shares.
func (v *Visit) serve(r route) error {
	v.Secret = v.Cookie(GuestCookie)
	if !r.public {
		err := v.identify()
		if domain.Refused(err, domain.CodeUnauthenticated) && v.Echo.Request().Method == http.MethodPost && r.isForm {
			return v.keepForSignIn(r, err)
		}
		if err != nil {
			return err
		}
		if err := v.Key.Permit(r.scope); err != nil {
			return err
		}
	}
	v.usage = v.shares.Use(v.Echo, v.Book)
	defer v.usage.Close()
	v.Ctx = v.Echo.Request().Context()
	if err := v.read(r); err != nil {
		return err
	}
	return r.serve(v)
}

// read reads the address, and any form that was sent.
func (v *Visit) read(r route) (err error) {
	request := v.Echo.Request()
	if v.Query, err = url.ParseQuery(request.URL.RawQuery); err != nil || len(request.URL.RawQuery) > maxQuery {
		return domain.Refuse(domain.CodeInvalid, "the address is malformed, or too long")
	}
	for name, values := range v.Query {
		if err := web.CheckText(name + strings.Join(values, "")); err != nil {
			return domain.Within("the address", err)
		}
	}
	if request.Method == http.MethodPost {
		return v.readForm(r)
	}
	return v.checkBusiness()
}

func (v *Visit) identify() (err error) {
	secret := v.Cookie(SignInCookie)
	if v.Visitor, err = v.Access.Visitor(v.Ctx, secret); err != nil {
		return err
	}
	v.Book, v.Secret = v.Business.ID, secret
	v.Echo.Set("key_id", v.Key.ID) // for the request's log line
	v.Zone, err = v.Business.Zone()
	return err
}

func (v *Visit) parseForm(limit int64) error {
	request := v.Echo.Request()
	request.Body = http.MaxBytesReader(v.Echo.Response(), request.Body, limit)
	err := errors.Join(request.ParseForm(), request.ParseMultipartForm(limit))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return domain.Refuse(domain.CodeTooLarge, "the form is larger than the limit of %d MiB", limit>>20)
	}
	if refusal := domain.AsRefusal(err); refusal != nil {
		return refusal
	}
	if err != nil && !errors.Is(err, http.ErrNotMultipart) {
		return domain.Refuse(domain.CodeInvalid, "the form did not arrive whole; send it again")
	}
	return nil
}

// readForm reads a form, and refuses one that did not come from our own page in this browser.
func (v *Visit) readForm(r route) error {
	if err := v.parseForm(r.maxBody); err != nil {
		return err
	}
	request := v.Echo.Request()
	genuine := subtle.ConstantTimeCompare([]byte(request.PostForm.Get(tokenField)), []byte(v.token())) == 1
	switch {
	case !genuine && v.mayKeepForm(r):
		return v.keepForm("This form is from an earlier sign-in",
			"Go on only if you filled it in yourself, since it may be that it came from another site.", Link{})
	case v.mayKeepForm(r) && request.PostForm.Get(bookField) != v.Book.String():
		return v.keepForm("This form was opened for another business",
			v.switchBack(request.PostForm.Get(bookField))+" in a new tab, then come back here.",
			Link{Text: "Switch business", Href: Address("/businesses"), NewTab: true})
	case v.Secret == "" || !genuine || v.origins.Check(request) != nil:
		return domain.Refuse(domain.CodeForbidden,
			"this form has expired, or came from another site; open its page again, and send it from there")
	}
	v.Posted = request.PostForm
	return nil
}

// AsLongJob makes a form's work, once it is sent, wait for the slot of a long job.
func AsLongJob(serve func(*Visit) error) func(*Visit) error {
	return func(v *Visit) error {
		if v.Posted != nil {
			if err := v.usage.AwaitSlot(v.Ctx); err != nil {
				return err
			}
		}
		return serve(v)
	}
}

// token proves that a form came from one of our pages. It does not give the cookie away.
func (v *Visit) token() string { return domain.HashKeySecret("form " + v.Secret).String() }

// Cookie is a cookie's value, or nothing.
func (v *Visit) Cookie(name string) string {
	cookie, err := v.Echo.Cookie(name)
	if err != nil {
		return ""
	}
	return cookie.Value
}

// SetCookie keeps a value for some time, or drops the cookie if there is no value.
func (v *Visit) SetCookie(name, value string, lasts time.Duration) {
	if value == "" {
		lasts = -time.Second
	}
	v.Echo.SetCookie(&http.Cookie{
		Name: name, Value: value, Path: "/", MaxAge: int(lasts / time.Second),
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: v.Echo.Scheme() == "https",
	})
}

// ID is the id in the page's path.
func (v *Visit) ID() (domain.ID, error) {
	id, err := domain.ParseID(v.Echo.Param("id"))
	if err != nil {
		return id, ErrNoPage
	}
	return id, nil
}

// Find loads the document that the page's path names.
func Find[T any](v *Visit, load func(ctx context.Context, business, id domain.ID) (T, error)) (found T, _ error) {
	id, err := v.ID()
	if err != nil {
		return found, err
	}
	return load(v.Ctx, v.Book, id)
}

// Paging is the part of a list that the address asks for.
func (v *Visit) Paging() db.Page {
	return db.Page{Limit: PageSize, Cursor: v.Query.Get("cursor"), Descending: true}
}

// Here is this page's address with some parameters changed, from the start of its list. The address of a download
// names its business, since another tab may switch to another before it is followed.
func (v *Visit) Here(pairs ...string) string {
	query := url.Values{}
	for name := range v.Query {
		if name != "cursor" {
			query.Set(name, v.Query.Get(name))
		}
	}
	if slices.Index(pairs, "format")%2 == 0 {
		query.Set(BusinessParameter, v.Book.String())
	}
	return withQuery(v.Echo.Request().URL.EscapedPath(), query, pairs)
}

// Now is the server's time.
func (v *Visit) Now() time.Time { return v.db.Now() }

// Today is the business's day.
func (v *Visit) Today() domain.Date { return domain.DateOf(v.Now(), v.Zone) }
