package console

import (
	"bytes"
	"context"
	"crypto/subtle"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/access"
	"github.com/contraledger/contra/ledger/db"
)

const (
	signInCookie = "contra_sign_in"
	guestCookie  = "contra_guest" // ties the sign-in form to one browser
	noticeCookie = "contra_notice"

	contentPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

	pageSize = 50
	maxQuery = 8 << 10
)

// visit is one request for a page.
type visit struct {
	*console
	access.Visitor
	echo  echo.Context
	ctx   context.Context
	usage *web.Usage

	book   domain.ID
	zone   *time.Location
	secret string // of the cookie that the visit's forms are tied to
	query  url.Values
	posted url.Values // nil unless a form was sent
}

func (c *console) handler(r route) echo.HandlerFunc {
	return func(ctx echo.Context) error {
		header := ctx.Response().Header()
		header.Set(echo.HeaderContentSecurityPolicy, contentPolicy)
		header.Set(echo.HeaderReferrerPolicy, "same-origin")
		header.Set(echo.HeaderCacheControl, "no-store")
		v := &visit{console: c, echo: ctx, ctx: ctx.Request().Context(), zone: time.UTC}
		err := v.serve(r)
		if err == nil || ctx.Response().Committed {
			return err
		}
		return v.fail(err)
	}
}

// serve finds who is asking, and shows them the page out of their business's shares.
func (v *visit) serve(r route) error {
	v.secret = v.cookie(guestCookie)
	if !r.public {
		if err := v.identify(); err != nil {
			return err
		}
		if err := v.Key.Permit(r.scope); err != nil {
			return err
		}
	}
	v.usage = v.shares.Use(v.echo, v.book)
	defer v.usage.Close()
	v.ctx = v.echo.Request().Context()
	if err := v.read(r); err != nil {
		return err
	}
	return r.serve(v)
}

// read reads the address, and any form that was sent.
func (v *visit) read(r route) (err error) {
	request := v.echo.Request()
	if v.query, err = url.ParseQuery(request.URL.RawQuery); err != nil || len(request.URL.RawQuery) > maxQuery {
		return domain.Refuse(domain.CodeInvalid, "the address is malformed, or too long")
	}
	for name, values := range v.query {
		if err := web.CheckText(name + strings.Join(values, "")); err != nil {
			return domain.Within("the address", err)
		}
	}
	if request.Method == http.MethodPost {
		return v.readForm(r.maxBody)
	}
	return nil
}

func (v *visit) identify() (err error) {
	secret := v.cookie(signInCookie)
	if v.Visitor, err = v.access.Visitor(v.ctx, secret); err != nil {
		return err
	}
	v.book, v.secret = v.Business.ID, secret
	v.echo.Set("key_id", v.Key.ID) // for the request's log line
	v.zone, err = v.Business.Zone()
	return err
}

// readForm reads a form, and refuses one that did not come from our own page in this browser.
func (v *visit) readForm(limit int64) error {
	request := v.echo.Request()
	request.Body = http.MaxBytesReader(v.echo.Response(), request.Body, limit)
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
	genuine := subtle.ConstantTimeCompare([]byte(request.PostForm.Get(tokenField)), []byte(v.token())) == 1
	if v.secret == "" || !genuine || v.origins.Check(request) != nil {
		return domain.Refuse(domain.CodeForbidden,
			"this form has expired, or came from another site; open its page again, and send it from there")
	}
	v.posted = request.PostForm
	return nil
}

// asLongJob makes a form's work, once it is sent, wait for the slot of a long job.
func asLongJob(serve func(*visit) error) func(*visit) error {
	return func(v *visit) error {
		if v.posted != nil {
			if err := v.usage.AwaitSlot(v.ctx); err != nil {
				return err
			}
		}
		return serve(v)
	}
}

// token proves that a form came from one of our pages. It does not give the cookie away.
func (v *visit) token() string { return domain.HashKeySecret("form " + v.secret).String() }

func (v *visit) cookie(name string) string {
	cookie, err := v.echo.Cookie(name)
	if err != nil {
		return ""
	}
	return cookie.Value
}

// setCookie keeps a value for some time, or drops the cookie if there is no value.
func (v *visit) setCookie(name, value string, lasts time.Duration) {
	if value == "" {
		lasts = -time.Second
	}
	v.echo.SetCookie(&http.Cookie{
		Name: name, Value: value, Path: "/", MaxAge: int(lasts / time.Second),
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: v.echo.Scheme() == "https",
	})
}

// id is the id in the page's path.
func (v *visit) id() (domain.ID, error) {
	id, err := domain.ParseID(v.echo.Param("id"))
	if err != nil {
		return id, errNoPage
	}
	return id, nil
}

// find loads the document that the page's path names.
func find[T any](v *visit, load func(ctx context.Context, business, id domain.ID) (T, error)) (found T, _ error) {
	id, err := v.id()
	if err != nil {
		return found, err
	}
	return load(v.ctx, v.book, id)
}

// paging is the part of a list that the address asks for.
func (v *visit) paging() db.Page {
	return db.Page{Limit: pageSize, Cursor: v.query.Get("cursor"), Descending: true}
}

// here is this page's address with some parameters changed, from the start of its list.
func (v *visit) here(pairs ...string) string {
	query := url.Values{}
	for name := range v.query {
		if name != "cursor" {
			query.Set(name, v.query.Get(name))
		}
	}
	return withQuery(v.echo.Request().URL.EscapedPath(), query, pairs)
}

func (v *visit) now() time.Time     { return v.db.Now() }
func (v *visit) today() domain.Date { return domain.DateOf(v.now(), v.zone) }

// redirect sends the browser on, with a notice for the next page to show.
func (v *visit) redirect(to, notice string) error {
	if notice != "" {
		v.setCookie(noticeCookie, url.QueryEscape(notice), time.Minute)
	}
	return v.echo.Redirect(http.StatusSeeOther, to)
}

func (v *visit) show(p *page) error { return v.render(http.StatusOK, p) }

func (v *visit) render(status int, p *page) error {
	f := frame{page: p, Assets: assetsVersion}
	f.Notice, _ = url.QueryUnescape(v.cookie(noticeCookie))
	if f.Notice != "" {
		v.setCookie(noticeCookie, "", 0)
	}
	if !v.book.IsZero() {
		f.Visitor, f.Menu, f.SignOut = &v.Visitor, v.menu(p.Section), v.button("Sign out", root+"/sign-out")
	}
	var html bytes.Buffer
	if err := templates.ExecuteTemplate(&html, "page", f); err != nil {
		return err
	}
	v.echo.Response().Header().Set(echo.HeaderContentType, echo.MIMETextHTMLCharsetUTF8)
	v.echo.Response().WriteHeader(status)
	_, err := web.Stream(v.echo).Write(html.Bytes())
	return err
}

var errNoPage = domain.Refuse(domain.CodeNotFound, "there is no page at this address")

var failureTitles = map[domain.Class]string{
	domain.Missing: "Not found", domain.Forbidden: "Not allowed", domain.Busy: "Try again in a moment",
	domain.Unavailable: "Try again in a moment",
}

// fail answers an error as a page.
func (v *visit) fail(err error) error {
	failure := web.FailureOf(v.echo, err)
	if failure.Code.Class == domain.Unauthenticated {
		next := ""
		if request := v.echo.Request(); request.Method == http.MethodGet && request.URL.Path != "/" {
			next = request.URL.RequestURI()
		}
		return v.redirect(address("/sign-in", "next", next), "")
	}
	if failure.Status >= http.StatusInternalServerError {
		v.log.Error("page failed", "request_id", failure.RequestID.String(), "route", v.echo.Path(),
			"error", err.Error())
	}
	title, known := failureTitles[failure.Code.Class]
	if !known {
		title = "That did not work"
	}
	v.echo.Response().Header().Del(echo.HeaderContentDisposition)
	return v.render(failure.Status, &page{Title: title, Narrow: true, Main: cards(
		cardOf("", empty{Text: sentence(failure.Error()), Next: link{Text: "Go to the overview", Href: "/"}}))})
}
