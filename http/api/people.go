package api

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
)

type personBody struct {
	Email string `json:"email" check:"required" doc:"As your identity provider has verified it."`
	Name  string `json:"name" doc:"For the audit trail. The address by default."`
	grantBody
}

type removalQuery struct {
	KeepKeys bool `query:"keep_keys" doc:"Lets the keys that the person made go on working."`
}

type personView struct {
	Type  string    `json:"type" check:"oneof=Person"`
	ID    domain.ID `json:"id" doc:"Of the invitation. Events and entries name it as their key."`
	Email string    `json:"email"`
	grantView
	RemovedAt *time.Time `json:"removed_at"`
}

func viewPerson(invitation domain.Key) personView {
	return personView{
		Type: "Person", ID: invitation.ID, Email: invitation.Email, grantView: viewGrant(invitation),
		RemovedAt: web.OrNull(invitation.RevokedAt),
	}
}

func mountPeople(router *web.Router, api *web.API) {
	s := rest.Section{API: api, Tag: "People"}
	access := router.Access

	rest.Serve(s.Create("/v1/people", "Invite a person to sign in").ForAdmin(), viewPerson,
		func(c *web.Call, body personBody) (domain.Key, error) {
			invitation := body.key(body.Name)
			invitation.Email = body.Email
			return access.Invite(c.Ctx(), c.Order, invitation)
		})

	rest.List(s.Get("/v1/people", "List the invited people").ForAdmin(), viewPerson,
		func(c *web.Call, query keysQuery, page db.Page) (db.Paged[domain.Key], error) {
			return access.People(c.Ctx(), query.BusinessID, page)
		})

	rest.Serve(s.Delete("/v1/people/:id", "Remove a person, with their sign-ins and keys").ForAdmin(), viewPerson,
		rest.WithID("person", func(c *web.Call, id domain.ID, query removalQuery) (domain.Key, error) {
			return access.RemovePerson(c.Ctx(), c.Order, id, query.KeepKeys)
		}))
}
