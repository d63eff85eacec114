package ui

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// BusinessParameter names, in an address, the business that the address is meant for.
const BusinessParameter = "business"

// errAnswered ends a visit whose page has been sent.
var errAnswered = errors.New("the visit was answered")

// checkBusiness stops a link that was made before another tab switched to another business.
func (v *Visit) checkBusiness() error {
	meant := v.Query.Get(BusinessParameter)
	if meant == "" || meant == v.Book.String() || v.Book.IsZero() {
		return nil
	}
	return v.interrupt(&Page{Title: "This link is for another business", Alerts: []Alert{{
		Tone: Waiting, Text: v.switchBack(meant) + ", and open the link again.",
		Actions: []Link{{Text: "Switch business", Href: Address("/businesses")}},
	}}})
}

// switchBack starts a sentence that names the current business and, if the visitor can reach it, the one meant.
func (v *Visit) switchBack(meant string) string {
	advice := "You are now in " + v.BusinessName(v.Business) + ". Switch back"
	id, _ := domain.ParseID(meant) // anything else is not found
	if business, err := v.Access.BusinessOf(v.Ctx, v.Visitor, id); err == nil {
		advice += " to " + v.BusinessName(business)
	}
	return advice
}

// switchHint tells a visitor of several businesses that what was not found may be in another.
func (v *Visit) switchHint() []Alert {
	if v.Book.IsZero() {
		return nil
	}
	if reached, err := v.Access.BusinessesOf(v.Ctx, v.Visitor, db.Page{Limit: 1}); err != nil || !reached.More {
		return nil
	}
	return []Alert{{
		Tone: Neutral, Actions: []Link{{Text: "Switch business", Href: Address("/businesses")}},
		Text: "You are now in " + v.BusinessName(v.Business) +
			". If the link is for another business, switch to that one and open it again.",
	}}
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
