package ui

import (
	"bytes"
	"cmp"
	"net/http"
	"net/url"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

// Redirect sends the browser on, with a notice for the next page to show.
func (v *Visit) Redirect(to, notice string) error {
	if notice != "" {
		v.SetCookie(noticeCookie, url.QueryEscape(cmp.Or(v.Outcome, notice)), time.Minute)
	}
	return v.Echo.Redirect(http.StatusSeeOther, to)
}

// Show answers with a page.
func (v *Visit) Show(p *Page) error { return v.Render(http.StatusOK, p) }

// Render answers with a page under a status.
func (v *Visit) Render(status int, p *Page) error {
	if p.Tabs == nil && p.Section != "" {
		p.Tabs = tabsAt(v.Echo.Request().URL.Path)
	}
	f := frame{Page: p, Assets: assetsVersion}
	f.Notice, _ = url.QueryUnescape(v.Cookie(noticeCookie))
	if f.Notice != "" {
		v.SetCookie(noticeCookie, "", 0)
	}
	f.Refusal, status = v.takeRefusal(status)
	f.BusinessMark = v.visibleMark(v.Business)
	if !v.Book.IsZero() {
		f.Visitor, f.Menu, f.SignOut = &v.Visitor, v.menu(p.Section), v.Button("Sign out", Root+"/sign-out")
	}
	var html bytes.Buffer
	if err := templates.ExecuteTemplate(&html, "page", f); err != nil {
		return err
	}
	v.Echo.Response().Header().Set(echo.HeaderContentType, echo.MIMETextHTMLCharsetUTF8)
	v.Echo.Response().WriteHeader(status)
	_, err := web.Stream(v.Echo).Write(html.Bytes())
	return err
}

// ErrNoPage answers an address that names nothing.
var ErrNoPage = domain.Refuse(domain.CodeNotFound, "there is no page at this address")

var failureTitles = map[domain.Class]string{
	domain.Missing: "Not found", domain.Forbidden: "Not allowed", domain.Busy: "Try again in a moment",
	domain.Unavailable: "Try again in a moment",
}

// fail answers an error as a page.
func (v *Visit) fail(err error) error {
	failure := web.FailureOf(v.Echo, err)
	if failure.Code.Class == domain.Unauthenticated {
		var next, notice string
		switch request := v.Echo.Request(); {
		case request.Method != http.MethodGet:
			notice = "Your sign-in had ended, so nothing was changed."
		case request.URL.Path != "/":
			next = request.URL.RequestURI()
		}
		return v.Redirect(Address("/sign-in", "next", next), notice)
	}
	if failure.Status >= http.StatusInternalServerError {
		v.Log.Error("page failed", "request_id", failure.RequestID.String(), "route", v.Echo.Path(),
			"error", err.Error())
	}
	if v.Posted.Has(backField) && v.Back() != "" && failure.Status < http.StatusInternalServerError {
		return v.refuseBack(failure)
	}
	title, known := failureTitles[failure.Code.Class]
	if !known {
		title = "That did not work"
	}
	v.Echo.Response().Header().Del(echo.HeaderContentDisposition)
	p := &Page{Title: title, Narrow: true, Main: Cards(
		CardOf("", v.Worded(Sentence(failure.Error())), Empty{Next: Link{Text: "Go to the overview", Href: "/"}}))}
	if failure.Code.Class == domain.Missing {
		p.Alerts = v.switchHint()
	}
	return v.Render(failure.Status, p)
}
