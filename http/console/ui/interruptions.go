package ui

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"slices"

	"github.com/contraledger/contra/domain"
)

// BusinessParameter names, in an address, the business that the address is meant for.
const BusinessParameter = "business"

// errAnswered ends a visit whose page has been sent.
var errAnswered = errors.New("the visit was answered")

// checkBusiness stops a link that was made before another tab switched to another business.
func (v *Visit) checkBusiness() error {
	if meant := v.Query.Get(BusinessParameter); meant == "" || meant == v.Book.String() || v.Book.IsZero() {
		return nil
	}
	return v.interrupt(&Page{Title: "This link is for another business", Alerts: []Alert{{
		Tone: Waiting, Text: "You are now in " + v.Business.LegalName + ". Switch back, and open the link again.",
		Actions: []Link{{Text: "Switch business", Href: Address("/businesses")}},
	}}})
}

// keepForSignIn answers a form whose sign-in ended while it was being filled in.
func (v *Visit) keepForSignIn(r route, signedOut error) error {
	v.usage = v.shares.Use(v.Echo, domain.ID{})
	defer v.usage.Close()
	if v.parseForm(r.maxBody) != nil || !v.mayKeepForm(r) {
		return signedOut
	}
	return v.keepForm("Your sign-in has ended", "Sign in again in a new tab, then come back here.",
		Link{Text: "Sign in", Href: Address("/sign-in"), NewTab: true})
}

// mayKeepForm reports whether a form that was sent has typed values, and came from this site.
func (v *Visit) mayKeepForm(r route) bool {
	request := v.Echo.Request()
	return r.isForm && request.PostForm.Has(bookField) && v.origins.Check(request) == nil
}

// keepForm carries what was typed in a form that cannot be taken now. Its button only shows the form again.
func (v *Visit) keepForm(title, remedy string, first Link) error {
	typed := v.Echo.Request().PostForm
	f := &Form{
		Method: http.MethodPost, Action: v.Echo.Request().URL.RequestURI(), Layout: "stack",
		Submit: "Return to the form", Style: "primary",
		Hidden: []Option{{Name: tokenField, Value: v.token()}, {Name: IntentField, Value: "review"}},
	}
	for _, name := range slices.Sorted(maps.Keys(typed)) {
		for _, value := range typed[name] {
			if name != tokenField && name != IntentField {
				f.Hidden = append(f.Hidden, Option{Name: name, Value: value})
			}
		}
	}
	return v.interrupt(&Page{
		Title: title, Alerts: []Alert{{Tone: Waiting, Text: remedy, Actions: []Link{first}}},
		Main: Cards(CardOf("", Prose("Nothing was changed. What you typed is kept while this page is open."), f)),
	})
}

func (v *Visit) interrupt(p *Page) error {
	p.Narrow = true
	return cmp.Or(v.Render(http.StatusForbidden, p), errAnswered)
}
