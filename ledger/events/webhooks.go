package events

import (
	"context"
	"encoding/base64"
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// WebhookDetail is a webhook and how far it has come.
type WebhookDetail struct {
	domain.Webhook
	Delivery domain.Delivery
	// Lag counts the events not yet delivered, the first of which happened at WaitingSince.
	Lag          int64
	WaitingSince time.Time
}

// Registered is a webhook with its secret, in the form that Standard Webhooks libraries take.
type Registered struct {
	WebhookDetail
	Secret string
}

// Register adds a webhook.
func (s *Service) Register(
	ctx context.Context, request *writer.Request, order domain.WebhookOrder,
) (Registered, error) {
	return s.giveSecret(ctx, request, func(tx *store.Tx, vault *domain.Vault) (domain.ID, error) {
		live, err := findWebhookCount(tx)
		if err != nil {
			return domain.ID{}, err
		}
		webhook, err := domain.RegisterWebhook(tx.Book, order, live, vault)
		return webhook.ID, err
	})
}

// findWebhookCount counts the webhooks that have not been removed.
func findWebhookCount(tx *store.Tx) (count int64, err error) {
	err = liveWebhooks(tx).Count(&count).Error
	return count, err
}

func liveWebhooks(tx *store.Tx) *gorm.DB { return tx.From(store.Webhooks).Where("removed_at IS NULL") }

// RotateSecret gives a webhook a new secret, beside which the old one signs for an overlap.
func (s *Service) RotateSecret(
	ctx context.Context, request *writer.Request, id domain.ID, overlap time.Duration,
) (Registered, error) {
	return s.giveSecret(ctx, request, func(tx *store.Tx, vault *domain.Vault) (domain.ID, error) {
		found, err := findWebhook(tx, id)
		if err != nil {
			return id, err
		}
		return id, domain.RotateWebhookSecret(tx.Book, found.Webhook, overlap, vault)
	})
}

// findWebhook finds a webhook, even a removed one.
func findWebhook(tx *store.Tx, id domain.ID) (WebhookDetail, error) {
	found, err := store.Webhooks.One(tx.From(store.Webhooks), id, "webhook")
	if err != nil {
		return WebhookDetail{}, err
	}
	return db.Only(webhookDetails(tx, []domain.Webhook{found}))
}

func webhookDetails(tx *store.Tx, found []domain.Webhook) ([]WebhookDetail, error) {
	details := make([]WebhookDetail, len(found))
	for i, webhook := range found {
		delivery, err := db.Only(store.Deliveries.Find(tx.From(store.Deliveries).Where("webhook_id = ?", webhook.ID)))
		if err != nil {
			return nil, err
		}
		details[i] = WebhookDetail{Webhook: webhook, Delivery: delivery.Following(webhook)}
		through := details[i].Delivery.DeliveredThrough
		next, err := eventsAfter(tx, through, 1)
		if err != nil {
			return nil, err
		}
		if len(next) > 0 && webhook.RemovedAt.IsZero() {
			details[i].Lag = tx.Book.Head.EventNumber - through
			details[i].WaitingSince = next[0].CreatedAt
		}
	}
	return details, nil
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
func (s *Service) Replay(
	ctx context.Context, request *writer.Request, id domain.ID, after int64,
) (WebhookDetail, error) {
	return s.change(ctx, request, func(tx *store.Tx) (domain.ID, error) {
		found, err := findWebhook(tx, id)
		if err != nil {
			return id, err
		}
		return id, domain.ReplayWebhook(tx.Book, found.Webhook, after)
	})
}

// Remove ends a webhook for good.
func (s *Service) Remove(ctx context.Context, request *writer.Request, id domain.ID) (WebhookDetail, error) {
	return s.change(ctx, request, func(tx *store.Tx) (domain.ID, error) {
		found, err := findWebhook(tx, id)
		if err == nil {
			domain.RemoveWebhook(tx.Book, found.Webhook)
		}
		return id, err
	})
}

func (s *Service) change(
	ctx context.Context, request *writer.Request, decide func(*store.Tx) (domain.ID, error),
) (WebhookDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[WebhookDetail]{
		Kind: domain.KindWebhook, Decide: decide, Show: findWebhook,
	})
}

// Webhook finds a webhook, even a removed one.
func (s *Service) Webhook(ctx context.Context, business, id domain.ID) (WebhookDetail, error) {
	return store.Read(ctx, s.writer.DB(), business, func(tx *store.Tx) (WebhookDetail, error) {
		return findWebhook(tx, id)
	})
}

// Webhooks lists the webhooks that have not been removed.
func (s *Service) Webhooks(ctx context.Context, business domain.ID, page db.Page) (db.Paged[WebhookDetail], error) {
	return store.Read(ctx, s.writer.DB(), business, func(tx *store.Tx) (db.Paged[WebhookDetail], error) {
		found, err := store.Webhooks.Page(liveWebhooks(tx), page)
		return db.Complete(tx, found, err, webhookDetails)
	})
}
