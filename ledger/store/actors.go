package store

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// FindActor finds the key or person that a KeyID names, even a revoked one. The command line has no id and no name.
// Keys stand outside any book, so call it before a command, not within one.
func FindActor(ctx context.Context, database *db.DB, id domain.ID) (domain.Actor, error) {
	actor := domain.Actor{ID: id}
	for !id.IsZero() {
		var key domain.Key
		if err := database.Reads(ctx).Where("id = ?", id).Find(&key).Error; err != nil {
			return actor, database.Explain(err)
		}
		if id == actor.ID {
			actor.Name, actor.Email = key.Label(), key.Email
		}
		// A person answers for themselves, whoever invited them.
		if key.IsPerson() {
			var invitations []domain.Key
			err := database.Reads(ctx).Where("email = ?", key.Email).Find(&invitations).Error
			actor.Principals = append(actor.Principals, domain.KeysOf(invitations)...)
			return actor, database.Explain(err)
		}
		actor.Principals = append(actor.Principals, id)
		id = key.MadeBy
	}
	return actor, nil
}
