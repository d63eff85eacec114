package console

import (
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/access"
)

const (
	providerPath = "/sign-in/provider"
	callbackPath = "/sign-in/callback"

	attemptCookie = "contra_attempt" // ties the provider's answer to the browser that asked
	attemptLasts  = 15 * time.Minute
)

// callback is where the provider sends the browser back to. A forged host gains nothing, since the provider
// accepts only the addresses that were registered with it.
func (v *visit) callback() string {
	return v.echo.Scheme() + "://" + v.echo.Request().Host + root + callbackPath
}

// leaveForProvider is reached by a link, since the pages' policy lets no form lead to another site.
func leaveForProvider(v *visit) error {
	if v.access.Provider == nil {
		return errNoPage
	}
	attempt := access.NewAttempt()
	to, err := v.access.Provider.SignInURL(v.ctx, attempt, v.callback())
	if err != nil {
		return v.providerFailed(err)
	}
	v.setCookie(attemptCookie, string(attempt)+"."+url.QueryEscape(v.query.Get("next")), attemptLasts)
	return v.redirect(to, "")
}

func returnFromProvider(v *visit) error {
	if v.access.Provider == nil {
		return errNoPage
	}
	secret, escaped, _ := strings.Cut(v.cookie(attemptCookie), ".")
	attempt := access.Attempt(secret)
	if !attempt.Owns(v.query.Get("state")) {
		return v.turnAway(http.StatusForbidden, "This sign-in has expired, or was started in another browser.")
	}
	v.setCookie(attemptCookie, "", 0)
	if why := v.query.Get("error"); why != "" {
		return v.turnAway(http.StatusForbidden,
			"Your identity provider did not sign you in: "+joined(why, v.query.Get("error_description")))
	}
	person, err := v.access.Provider.Identify(v.ctx, attempt, v.callback(), v.query.Get("code"))
	if err != nil {
		return v.providerFailed(err)
	}
	signIn, err := v.access.SignInPerson(v.ctx, person)
	if domain.Refused(err, domain.CodeForbidden) {
		return v.turnAway(http.StatusForbidden, sentence(err.Error()))
	}
	if err != nil {
		return err
	}
	next, _ := url.QueryUnescape(escaped) // what is malformed leads to the overview
	return v.enter(signIn, next)
}

// providerFailed keeps the cause for the log, since nobody has signed in yet.
func (v *visit) providerFailed(err error) error {
	v.log.Warn("a sign-in through the identity provider failed", "why", err.Error())
	return v.turnAway(http.StatusBadGateway,
		"Your identity provider could not be reached, or did not confirm the sign-in. The server's log says why.")
}

func (v *visit) turnAway(status int, why string) error {
	again := link{Text: "Sign in again", Href: address("/sign-in")}
	return v.render(status, &page{
		Title: "You are not signed in", Narrow: true, Main: cards(cardOf("", empty{Text: why, Next: again})),
	})
}
