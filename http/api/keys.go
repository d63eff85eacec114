package api

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
)

// grantBody is what a new key or person may do.
type grantBody struct {
	Role       domain.Role    `json:"role" check:"required"`
	BusinessID domain.ID      `json:"business_id" doc:"For a reader or a writer."`
	Scopes     []domain.Scope `json:"scopes" doc:"For a writer. With no list, it has all but approve."`
	ExpiresAt  time.Time      `json:"expires_at" doc:"Never by default."`
}

func (b grantBody) key(name string) domain.Key {
	return domain.Key{Name: name, Role: b.Role, BusinessID: b.BusinessID, Scopes: b.Scopes, ExpiresAt: b.ExpiresAt}
}

type grantView struct {
	Name       string         `json:"name"`
	Role       domain.Role    `json:"role"`
	BusinessID *domain.ID     `json:"business_id"`
	Scopes     []domain.Scope `json:"scopes" doc:"Those that a writer has, listed or not. Empty for the other roles."`
	MadeBy     *domain.ID     `json:"made_by" doc:"The admin's key or invitation, if that is known."`
	CreatedAt  time.Time      `json:"created_at"`
	ExpiresAt  *time.Time     `json:"expires_at"`
	LastUsedAt *time.Time     `json:"last_used_at" doc:"A use on another server shows within a minute."`
}

func viewGrant(key domain.Key) grantView {
	return grantView{
		Name: key.Name, Role: key.Role, BusinessID: web.OrNull(key.BusinessID),
		Scopes: append([]domain.Scope{}, key.Granted()...), MadeBy: web.OrNull(key.MadeBy), CreatedAt: key.CreatedAt,
		ExpiresAt: web.OrNull(key.ExpiresAt), LastUsedAt: web.OrNull(key.LastUsedAt),
	}
}

type keyBody struct {
	Name string `json:"name" check:"required"`
	grantBody
}

type keyView struct {
	Type string    `json:"type" check:"oneof=Api_Key"`
	ID   domain.ID `json:"id"`
	grantView
	Key       string     `json:"key,omitempty" doc:"The secret. Only the request that makes the key gets it."`
	RevokedAt *time.Time `json:"revoked_at"`
}

func viewKey(key domain.Key) keyView {
	return keyView{Type: "Api_Key", ID: key.ID, grantView: viewGrant(key), RevokedAt: web.OrNull(key.RevokedAt)}
}

type keysQuery struct {
	rest.Paging
	BusinessID domain.ID `query:"business_id"`
}

func mountKeys(router *web.Router, api *web.API) {
	s := rest.Section{API: api, Tag: "Keys"}
	access := router.Access

	rest.Serve(s.Create("/v1/keys", "Create a key").ForAdmin(), rest.AsIs,
		func(c *web.Call, body keyBody) (keyView, error) {
			key, secret, err := access.CreateKey(c.Ctx(), c.Order, body.key(body.Name))
			view := viewKey(key)
			view.Key = secret
			return view, err
		})

	rest.List(s.Get("/v1/keys", "List keys").ForAdmin(), viewKey,
		func(c *web.Call, query keysQuery, page db.Page) (db.Paged[domain.Key], error) {
			return access.Keys(c.Ctx(), query.BusinessID, page)
		})

	rest.Serve(s.Delete("/v1/keys/:id", "Revoke a key").ForAdmin(), viewKey, rest.ActByID("key", access.RevokeKey))
}
