package events

import (
	"context"
	"encoding/base64"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Registered is a webhook with its secret, in the form that Standard Webhooks libraries take.
type Registered struct {
	store.WebhookDetail
	Secret string
}

// Register adds a webhook.
func (s *Service) Register(ctx context.Context, request *writer.Request, order domain.WebhookOrder) (Registered, error) {
	return s.giveSecret(ctx, request, func(tx *store.Tx, vault *domain.Vault) (domain.ID, error) {
		live, err := tx.WebhookCount()
		if err != nil {
			return domain.ID{}, err
		}
		webhook, err := tx.Book.RegisterWebhook(order, live, vault)
		return webhook.ID, err
	})
}

// RotateSecret gives a webhook a new secret, beside which the old one signs for an overlap.
func (s *Service) RotateSecret(
	ctx context.Context, request *writer.Request, id domain.ID, overlap time.Duration,
) (Registered, error) {
	return s.giveSecret(ctx, request, func(tx *store.Tx, vault *domain.Vault) (domain.ID, error) {
		found, err := tx.Webhook(id)
		if err != nil {
			return id, err
		}
		return id, tx.Book.RotateWebhookSecret(found.Webhook, overlap, vault)
	})
}

// giveSecret makes a change that gives a webhook a secret. A repeat of the request gets the secret again.
func (s *Service) giveSecret(
	ctx context.Context, request *writer.Request, decide func(*store.Tx, *domain.Vault) (domain.ID, error),
) (Registered, error) {
	vault, err := s.vault(ctx)
	if err != nil {
		return Registered{}, err
	}
	webhook, err := s.change(ctx, request, func(tx *store.Tx) (domain.ID, error) { return decide(tx, vault) })
	if err != nil || request.DryRun || !webhook.RemovedAt.IsZero() {
		return Registered{WebhookDetail: webhook}, err
	}
	secrets, err := webhook.Secrets(vault, s.writer.DB().Now())
	if err != nil {
		return Registered{}, err
	}
	return Registered{webhook, "whsec_" + base64.StdEncoding.EncodeToString(secrets[0])}, nil
}

// Replay makes a webhook's delivery go on after an event.
func (s *Service) Replay(ctx context.Context, request *writer.Request, id domain.ID, after int64) (store.WebhookDetail, error) {
	return s.change(ctx, request, func(tx *store.Tx) (domain.ID, error) {
		found, err := tx.Webhook(id)
		if err != nil {
			return id, err
		}
		return id, tx.Book.ReplayWebhook(found.Webhook, after)
	})
}

// Remove ends a webhook for good.
func (s *Service) Remove(ctx context.Context, request *writer.Request, id domain.ID) (store.WebhookDetail, error) {
	return s.change(ctx, request, func(tx *store.Tx) (domain.ID, error) {
		found, err := tx.Webhook(id)
		if err == nil {
			tx.Book.RemoveWebhook(found.Webhook)
		}
		return id, err
	})
}

func (s *Service) change(ctx context.Context, request *writer.Request, decide func(*store.Tx) (domain.ID, error)) (store.WebhookDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.WebhookDetail]{Kind: domain.KindWebhook, Decide: decide, Show: (*store.Tx).Webhook})
}

// Webhook finds a webhook, even a removed one.
func (s *Service) Webhook(ctx context.Context, business, id domain.ID) (store.WebhookDetail, error) {
	return store.Read(ctx, s.writer.DB(), business, func(tx *store.Tx) (store.WebhookDetail, error) { return tx.Webhook(id) })
}

// Webhooks lists the webhooks that have not been removed.
func (s *Service) Webhooks(ctx context.Context, business domain.ID, page store.Page) (store.Paged[store.WebhookDetail], error) {
	return store.Read(ctx, s.writer.DB(), business, func(tx *store.Tx) (store.Paged[store.WebhookDetail], error) { return tx.Webhooks(page) })
}
