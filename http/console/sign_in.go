package console

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
)

func (c *console) signIn(v *ui.Visit) error {
	if v.Secret == "" {
		v.Secret = rand.Text()
	}
	v.SetCookie(ui.GuestCookie, v.Secret, domain.SignInLasts)
	f := v.Form("Sign in")
	hasProvider := v.Access.Provider != nil
	key := f.Add(ui.Field{Name: "key", Label: "Key", Kind: "password", Required: true, Wide: true, Focus: !hasProvider})
	secret, status := key.Value, http.StatusOK
	key.Value = "" // a secret is never sent back
	if f.Sent && f.IsValid() {
		signIn, err := v.Access.SignIn(v.Ctx, secret)
		if err == nil {
			return enter(v, signIn, v.Query.Get("next"))
		}
		if !domain.Refused(err, domain.CodeUnauthenticated) {
			return err
		}
		status, key.Error = http.StatusUnprocessableEntity, ui.Sentence(err.Error())
		if wait := c.attempts.fail(clientOf(v.Echo.Request()), v.Now()); wait > 0 {
			seconds := int((wait + time.Second - 1) / time.Second)
			v.Echo.Response().Header().Set(echo.HeaderRetryAfter, strconv.Itoa(seconds))
			status = http.StatusTooManyRequests
			key.Error = "Too many failed attempts. Check the key, and try again in " + ui.Count(seconds, "second") + "."
		}
	}
	p := &ui.Page{
		Title: "Sign in", Narrow: true, Subtitle: "Use a key of this ledger. The first start prints one.",
		Main: ui.Cards(ui.CardOf("", f)),
	}
	if hasProvider {
		href := ui.Address(providerPath, "next", v.Query.Get("next"))
		provider := ui.Link{Text: "Use your company account", Href: href}
		f.Style, p.Subtitle = "", ""
		p.Main = ui.Cards(ui.CardOf("", ui.Empty{Text: "For people whom an admin has invited.", Next: provider}),
			ui.CardOf("Or use a key", f))
	}
	return v.Render(status, p)
}

// enter gives the browser its sign-in, and sends it on to a page of the console.
func enter(v *ui.Visit, signIn, next string) error {
	v.SetCookie(ui.SignInCookie, signIn, domain.SignInLasts)
	next = withinConsole(next)
	isSettled, err := enterBusiness(v, signIn, next)
	if err != nil {
		return err
	}
	if !isSettled {
		next = ui.Address("/businesses", "next", next)
	}
	return v.Redirect(next, "")
}

// enterBusiness moves a new sign-in to the business that its next page names, or that this browser last chose.
// It reports whether that leaves nothing to choose.
func enterBusiness(v *ui.Visit, signIn, next string) (bool, error) {
	visitor, err := v.Access.Visitor(v.Ctx, signIn)
	if err != nil {
		return false, err
	}
	_, query, _ := strings.Cut(next, "?")
	named, _ := url.ParseQuery(query) // what is malformed names no business
	meant, _ := domain.ParseID(cmp.Or(named.Get(ui.BusinessParameter), v.Cookie(businessCookie)))
	if meant == visitor.Business.ID {
		return true, nil
	}
	if !meant.IsZero() {
		if err := v.Access.SwitchBusiness(v.Ctx, signIn, meant); !domain.Refused(err, domain.CodeNotFound) {
			return true, err
		}
	}
	reached, err := v.Access.BusinessesOf(v.Ctx, visitor, db.Page{Limit: 1})
	return !reached.More, err
}

// withinConsole is an address to go on to, or the overview if it could lead elsewhere.
func withinConsole(next string) string {
	if !strings.HasPrefix(next, ui.Root+"/") || strings.Contains(next, `\`) || strings.Contains(next, "..") {
		return "/"
	}
	return next
}

func signOut(v *ui.Visit) error {
	if err := v.Access.SignOut(v.Ctx, v.Secret); err != nil {
		return err
	}
	v.SetCookie(ui.SignInCookie, "", 0)
	return v.Redirect(ui.Address("/sign-in"), "You have signed out.")
}

// clientOf believes X-Forwarded-For only from a proxy on a private network.
var clientOf = echo.ExtractIPFromXFFHeader()

const (
	freeAttempts   = 3
	longestWait    = time.Minute
	forgottenAfter = time.Hour
	maxClients     = 10_000
)

// attempts tells a client that keeps sending wrong keys to wait. It never stops a right one, since a whole office
// may share an address.
type attempts struct {
	sync.Mutex
	byClient map[string]failures
}

type failures struct {
	count int
	last  time.Time
}

// fail counts a wrong key, and says how long its client should have waited.
func (a *attempts) fail(client string, now time.Time) time.Duration {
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
