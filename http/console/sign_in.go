package console

import (
	"crypto/rand"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
)

func signIn(v *visit) error {
	if v.secret == "" {
		v.secret = rand.Text()
	}
	v.setCookie(guestCookie, v.secret, domain.SignInLasts)
	f := v.form("Sign in")
	hasProvider := v.access.Provider != nil
	key := f.add(field{Name: "key", Label: "Key", Kind: "password", Required: true, Wide: true, Focus: !hasProvider})
	secret, status := key.Value, http.StatusOK
	key.Value = "" // a secret is never sent back
	if f.sent && f.isValid() {
		client := clientOf(v.echo.Request())
		if wait := v.attempts.begin(client, v.now()); wait > 0 {
			seconds := int((wait + time.Second - 1) / time.Second)
			v.echo.Response().Header().Set(echo.HeaderRetryAfter, strconv.Itoa(seconds))
			status = http.StatusTooManyRequests
			key.Error = "Too many failed attempts. Wait " + count(seconds, "second") + ", then try again."
		} else {
			signIn, err := v.access.SignIn(v.ctx, secret)
			if !domain.Refused(err, domain.CodeUnauthenticated) {
				v.attempts.forgive(client)
				if err != nil {
					return err
				}
				return v.enter(signIn, v.query.Get("next"))
			}
			status, key.Error = http.StatusUnprocessableEntity, sentence(err.Error())
		}
	}
	p := &page{
		Title: "Sign in", Narrow: true, Subtitle: "Use a key of this ledger. The first start prints one.",
		Main: cards(cardOf("", f)),
	}
	if hasProvider {
		provider := link{Text: "Use your company account", Href: address(providerPath, "next", v.query.Get("next"))}
		f.Style, p.Subtitle = "", ""
		p.Main = cards(cardOf("", empty{Text: "For people whom an admin has invited.", Next: provider}),
			cardOf("Or use a key", f))
	}
	return v.render(status, p)
}

// enter gives the browser its sign-in, and sends it on to a page of the console.
func (v *visit) enter(signIn, next string) error {
	v.setCookie(signInCookie, signIn, domain.SignInLasts)
	if !strings.HasPrefix(next, root+"/") || strings.Contains(next, `\`) || strings.Contains(next, "..") {
		next = "/"
	}
	return v.redirect(next, "")
}

func signOut(v *visit) error {
	if err := v.access.SignOut(v.ctx, v.secret); err != nil {
		return err
	}
	v.setCookie(signInCookie, "", 0)
	return v.redirect(address("/sign-in"), "You have signed out.")
}

// clientOf believes X-Forwarded-For only from a proxy on a private network.
var clientOf = echo.ExtractIPFromXFFHeader()

const (
	freeAttempts   = 3
	longestWait    = time.Minute
	forgottenAfter = time.Hour
	maxClients     = 10_000
)

// attempts slows the sign-ins of a client whose last ones failed.
type attempts struct {
	sync.Mutex
	byClient map[string]failures
}

type failures struct {
	count int
	last  time.Time
}

// begin says how long the client must still wait. An attempt that may go
// ahead counts as failed until it is forgiven, so that many at once gain nothing.
func (a *attempts) begin(client string, now time.Time) time.Duration {
	a.Lock()
	defer a.Unlock()
	failed := a.byClient[client]
	if now.Sub(failed.last) > forgottenAfter {
		failed = failures{}
	}
	if over := failed.count - freeAttempts; over >= 0 {
		if wait := failed.last.Add(min(2*time.Second<<min(over, 8), longestWait)).Sub(now); wait > 0 {
			return wait
		}
	}
	for other := range a.byClient {
		if len(a.byClient) < maxClients {
			break
		}
		delete(a.byClient, other)
	}
	a.byClient[client] = failures{failed.count + 1, now}
	return 0
}

// forgive takes back one attempt only, so that a good key does not buy more guesses.
func (a *attempts) forgive(client string) {
	a.Lock()
	defer a.Unlock()
	failed := a.byClient[client]
	failed.count--
	if failed.count > 0 {
		a.byClient[client] = failed
	} else {
		delete(a.byClient, client)
	}
}
