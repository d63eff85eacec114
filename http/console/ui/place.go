package ui

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

const (
	// backField holds the page, the tab and the position at which a button was pressed.
	backField     = "form_back"
	refusalCookie = "contra_refusal"
)

// place numbers a spot on this page. It gives the spot's id, and the address that leads back to it.
func (v *Visit) place() (id, back string) {
	v.places++
	id = "at-" + strconv.Itoa(v.places)
	if request := v.Echo.Request(); request.Method == http.MethodGet {
		back = request.URL.RequestURI() + "#" + id
	}
	return id, back
}

// AndBack makes a link to a form return to the spot where it stands, once the form is sent or cancelled.
func (v *Visit) AndBack(link Link) Link {
	to, err := url.Parse(link.Href)
	if link.Href == "" || err != nil {
		return link
	}
	id, back := v.place()
	link.ID, link.Href = id, withQuery(to.EscapedPath(), to.Query(), []string{backField, back})
	return link
}

// Back is the spot that the visitor came from, or nothing.
func (v *Visit) Back() string {
	back := v.Query.Get(backField)
	if v.Posted.Has(backField) {
		back = v.Posted.Get(backField)
	}
	to, err := url.Parse(back)
	if err != nil || to.Host != "" || to.Scheme != "" || strings.Contains(to.Path, "..") ||
		to.Path != "/" && !strings.HasPrefix(back, Root+"/") {
		return ""
	}
	return back
}

// backOn is the spot that the visitor came from if it is on some page, and otherwise that page.
func (v *Visit) backOn(page string) string {
	if back := v.Back(); strings.HasPrefix(back, page+"?") || strings.HasPrefix(back, page+"#") {
		return back
	}
	return page
}

// refuseBack sends the visitor back to the button that they pressed, with the reason for that page to show.
func (v *Visit) refuseBack(failure web.Failure) error {
	const fitsCookie = 300
	said := strconv.Itoa(failure.Status) + " " + domain.Truncate(failure.Message, fitsCookie)
	v.SetCookie(refusalCookie, url.QueryEscape(said), time.Minute)
	return v.Redirect(v.Back(), "")
}

// takeRefusal gives, once, the refusal that sent the visitor back here. The page answers under its status.
func (v *Visit) takeRefusal(otherwise int) (Wording, int) {
	said, _ := url.QueryUnescape(v.Cookie(refusalCookie)) // what is malformed says nothing
	code, message, _ := strings.Cut(said, " ")
	status, _ := strconv.Atoi(code)
	if status < http.StatusBadRequest || status >= http.StatusInternalServerError {
		return nil, otherwise
	}
	v.SetCookie(refusalCookie, "", 0)
	return v.Worded(Sentence(message)), status
}
