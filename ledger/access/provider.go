package access

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/contraledger/contra/domain"
)

const providerTimeout = 10 * time.Second

// ProviderSettings names a company's OpenID Connect provider.
type ProviderSettings struct {
	Issuer       string
	ClientID     string
	ClientSecret string
}

// Provider signs people in with the authorization code flow.
type Provider struct {
	settings   ProviderSettings
	discovered atomic.Pointer[oidc.Provider]
}

// NewProvider checks the settings. It does not call the provider, so that keys still work while that is down.
func NewProvider(settings ProviderSettings) (*Provider, error) {
	if settings.Issuer == "" || settings.ClientID == "" || settings.ClientSecret == "" {
		return nil, errors.New("the issuer, the client id and the client secret are all needed")
	}
	issuer, err := url.Parse(settings.Issuer)
	if err != nil || !isPrivateChannel(issuer) {
		return nil, fmt.Errorf("the issuer must be an https:// URL, not %q", settings.Issuer)
	}
	return &Provider{settings: settings}, nil
}

// isPrivateChannel allows plain HTTP only within this machine, since whoever can pose as the issuer can be anyone.
func isPrivateChannel(to *url.URL) bool {
	address, err := netip.ParseAddr(to.Hostname())
	isLocal := to.Hostname() == "localhost" || err == nil && address.IsLoopback()
	return to.Scheme == "https" && to.Host != "" || to.Scheme == "http" && isLocal
}

// Attempt is the secret of one try at signing in, which only its browser keeps. The state, the nonce and the
// PKCE verifier all derive from it, so any server can finish what another began.
type Attempt string

// NewAttempt starts a try at signing in.
func NewAttempt() Attempt { return Attempt(rand.Text()) }

func (a Attempt) derive(use string) string {
	return domain.HashKeySecret(use + " " + string(a)).String()
}

// Owns reports whether the state that the provider sent back is this attempt's.
func (a Attempt) Owns(state string) bool { return a != "" && state == a.derive("state") }

// SignInURL is the provider's page for an attempt. The provider sends the browser on to back.
func (p *Provider) SignInURL(ctx context.Context, attempt Attempt, back string) (string, error) {
	provider, err := p.discover(withTimeouts(ctx))
	if err != nil {
		return "", err
	}
	return p.client(provider, back).AuthCodeURL(attempt.derive("state"),
		oidc.Nonce(attempt.derive("nonce")), oauth2.S256ChallengeOption(attempt.derive("verifier"))), nil
}

// Identify trades the code that the provider sent back for who signed in.
func (p *Provider) Identify(ctx context.Context, attempt Attempt, back, code string) (none domain.Person, _ error) {
	ctx = withTimeouts(ctx)
	provider, err := p.discover(ctx)
	if err != nil {
		return none, err
	}
	tokens, err := p.client(provider, back).Exchange(ctx, code, oauth2.VerifierOption(attempt.derive("verifier")))
	if err != nil {
		return none, fmt.Errorf("redeem the code: %w", err)
	}
	signed, _ := tokens.Extra("id_token").(string)
	token, err := provider.Verifier(&oidc.Config{ClientID: p.settings.ClientID}).Verify(ctx, signed)
	if err != nil {
		return none, err
	}
	if token.Nonce != attempt.derive("nonce") || token.Subject == "" {
		return none, errors.New("the ID token is not that of this sign-in")
	}
	info, err := addressOf(ctx, provider, token, tokens)
	if err != nil {
		return none, err
	}
	return domain.Person{
		Subject: p.settings.Issuer + " " + token.Subject, Email: info.Email, EmailVerified: info.EmailVerified,
	}, nil
}

// addressOf asks the UserInfo endpoint unless the ID token has a verified address. The standard lets a provider
// give it in either.
func addressOf(
	ctx context.Context, provider *oidc.Provider, token *oidc.IDToken, tokens *oauth2.Token,
) (*oidc.UserInfo, error) {
	var claimed oidc.UserInfo
	err := token.Claims(&claimed)
	if err == nil && claimed.EmailVerified || provider.UserInfoEndpoint() == "" {
		return &claimed, err
	}
	info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(tokens))
	if err != nil {
		return nil, fmt.Errorf("ask for the e-mail address: %w", err)
	}
	if info.Subject != token.Subject {
		return nil, errors.New("the UserInfo is not that of the ID token")
	}
	return info, nil
}

func withTimeouts(ctx context.Context) context.Context {
	return oidc.ClientContext(ctx, &http.Client{Timeout: providerTimeout})
}

func (p *Provider) discover(ctx context.Context) (*oidc.Provider, error) {
	if provider := p.discovered.Load(); provider != nil {
		return provider, nil
	}
	provider, err := oidc.NewProvider(ctx, p.settings.Issuer)
	if err != nil {
		return nil, fmt.Errorf("discover %s: %w", p.settings.Issuer, err)
	}
	p.discovered.Store(provider)
	return provider, nil
}

func (p *Provider) client(provider *oidc.Provider, back string) *oauth2.Config {
	return &oauth2.Config{
		ClientID: p.settings.ClientID, ClientSecret: p.settings.ClientSecret, Endpoint: provider.Endpoint(),
		RedirectURL: back, Scopes: []string{oidc.ScopeOpenID, "email"},
	}
}
