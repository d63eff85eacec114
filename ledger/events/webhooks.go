package events

import (
	"context"
	"encoding/base64"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Register adds a webhook, and returns its secret in the form that Standard
// Webhooks libraries take. A repeat of the request gets the secret again.
func (s *Service) Register(ctx context.Context, request *writer.Request, order domain.WebhookOrder) (store.WebhookDetail, string, error) {
	vault, err := s.vault(ctx)
	if err != nil {
		return store.WebhookDetail{}, "", err
	}
	webhook, err := s.change(ctx, request, func(tx *store.Tx) (domain.ID, error) {
		live, err := tx.WebhookCount()
		if err != nil {
			return domain.ID{}, err
		}
		webhook, err := tx.Book.RegisterWebhook(order, live, vault)
		return webhook.ID, err
	})
	if err != nil || request.DryRun || !webhook.RemovedAt.IsZero() {
		return webhook, "", err
	}
	secret, err := vault.Open(webhook.ID, webhook.SealedSecret)
	return webhook, "whsec_" + base64.StdEncoding.EncodeToString(secret), err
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
