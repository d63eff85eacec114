package console

import (
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/access"
)

const (
	providerPath = "/sign-in/provider"
	callbackPath = "/sign-in/callback"

	attemptCookie = "contra_attempt" // ties the provider's answer to the browser that asked
	attemptLasts  = 15 * time.Minute
)

// callbackAddress is where the provider sends the browser back to. A forged host gains nothing, since the provider
// accepts only the addresses that were registered with it.
func callbackAddress(v *ui.Visit) string {
	return v.Echo.Scheme() + "://" + v.Echo.Request().Host + ui.Root + callbackPath
}

// leaveForProvider is reached by a link, since the pages' policy lets no form lead to another site.
func leaveForProvider(v *ui.Visit) error {
	if v.Access.Provider == nil {
		return ui.ErrNoPage
	}
	attempt := access.NewAttempt()
	to, err := v.Access.Provider.SignInURL(v.Ctx, attempt, callbackAddress(v))
	if err != nil {
		return providerFailed(v, err)
	}
	v.SetCookie(attemptCookie, string(attempt)+"."+url.QueryEscape(v.Query.Get("next")), attemptLasts)
	return v.Redirect(to, "")
}

func returnFromProvider(v *ui.Visit) error {
	if v.Access.Provider == nil {
		return ui.ErrNoPage
	}
	secret, escaped, _ := strings.Cut(v.Cookie(attemptCookie), ".")
	attempt := access.Attempt(secret)
	if !attempt.Owns(v.Query.Get("state")) {
		return turnAway(v, http.StatusForbidden, "This sign-in has expired, or was started in another browser.")
	}
	v.SetCookie(attemptCookie, "", 0)
	if why := v.Query.Get("error"); why != "" {
		return turnAway(v, http.StatusForbidden,
			"Your identity provider did not sign you in: "+ui.Joined(why, v.Query.Get("error_description")))
	}
	person, err := v.Access.Provider.Identify(v.Ctx, attempt, callbackAddress(v), v.Query.Get("code"))
	if err != nil {
		return providerFailed(v, err)
	}
	signIn, err := v.Access.SignInPerson(v.Ctx, person)
	if domain.Refused(err, domain.CodeForbidden) {
		return turnAway(v, http.StatusForbidden, ui.Sentence(err.Error()))
	}
	if err != nil {
		return err
	}
	next, _ := url.QueryUnescape(escaped) // what is malformed leads to the overview
	return enter(v, signIn, next)
}

// providerFailed keeps the cause for the log, since nobody has signed in yet.
func providerFailed(v *ui.Visit, err error) error {
	v.Log.Warn("a sign-in through the identity provider failed", "why", err.Error())
	return turnAway(v, http.StatusBadGateway,
		"Your identity provider could not be reached, or did not confirm the sign-in. The server's log says why.")
}

func turnAway(v *ui.Visit, status int, why string) error {
	again := ui.Link{Text: "Sign in again", Href: ui.Address("/sign-in")}
	return v.Render(status, &ui.Page{
		Title: "You are not signed in", Narrow: true, Main: ui.Cards(ui.CardOf("", ui.Empty{Text: why, Next: again})),
	})
}
