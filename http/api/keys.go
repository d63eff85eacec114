package api

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
)

type keyBody struct {
	Name       string      `json:"name" check:"required"`
	Role       domain.Role `json:"role" check:"required"`
	BusinessID domain.ID   `json:"business_id" doc:"For a reader or a writer."`
}

type keyView struct {
	Type       string      `json:"type" check:"oneof=Api_Key"`
	ID         domain.ID   `json:"id"`
	Name       string      `json:"name"`
	Role       domain.Role `json:"role"`
	BusinessID *domain.ID  `json:"business_id"`
	Key        string      `json:"key,omitempty" doc:"The secret. Only the request that makes the key gets it."`
	CreatedAt  time.Time   `json:"created_at"`
	RevokedAt  *time.Time  `json:"revoked_at"`
}

func viewKey(key domain.Key) keyView {
	return keyView{
		Type: "Api_Key", ID: key.ID, Name: key.Name, Role: key.Role, BusinessID: web.OrNull(key.BusinessID),
		CreatedAt: key.CreatedAt, RevokedAt: web.OrNull(key.RevokedAt),
	}
}

type keysQuery struct {
	rest.Paging
	BusinessID domain.ID `query:"business_id"`
}

func mountKeys(router *web.Router, api *web.API) {
	s, access := rest.Section{API: api, Tag: "Keys"}, router.Access

	rest.Serve(s.Create("/v1/keys", "Create a key").ForAdmin(), func(view keyView) keyView { return view },
		func(c *web.Call, body keyBody) (keyView, error) {
			key, secret, err := access.CreateKey(c.Ctx(), c.Order, domain.Key{
				Name: body.Name, Role: body.Role, BusinessID: body.BusinessID,
			})
			view := viewKey(key)
			view.Key = secret
			return view, err
		})

	rest.List(s.Get("/v1/keys", "List keys").ForAdmin(), viewKey,
		func(c *web.Call, query keysQuery, page db.Page) (db.Paged[domain.Key], error) {
			return access.Keys(c.Ctx(), query.BusinessID, page)
		})

	rest.Serve(s.Delete("/v1/keys/:id", "Revoke a key").ForAdmin(), viewKey,
		rest.WithID("key", func(c *web.Call, id domain.ID, _ web.None) (domain.Key, error) {
			return access.RevokeKey(c.Ctx(), id)
		}))
}
