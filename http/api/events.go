package api

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/events"
)

type feedQuery struct {
	After int64 `query:"after" check:"min=0" doc:"The number of the last event that you have; 0 by default."`
	Limit int   `query:"limit" check:"min=1,max=1000" doc:"100 by default."`
}

type feedView struct {
	Data []events.Event `json:"data"`
	Meta feedMetaView   `json:"meta"`
}

type feedMetaView struct {
	NextAfter int64 `json:"next_after" doc:"The after of your next request."`
	Latest    int64 `json:"latest" doc:"The number of the book's last event."`
	HasMore   bool  `json:"has_more"`
}

type webhookBody struct {
	URL         string               `json:"url" check:"required,max=2000"`
	Description string               `json:"description"`
	Types       []domain.EventFilter `json:"types" check:"min=1,max=100" doc:"The events to send; all by default."`
	After       *int64               `json:"after" check:"min=0" doc:"Start after this event; 0 sends all. By default, start with this webhook's creation."`
}

type replayBody struct {
	After *int64 `json:"after" check:"required,min=0" doc:"Go on after this event."`
}

type rotationBody struct {
	OverlapHours *int64 `json:"overlap_hours" check:"min=0,max=720" doc:"How long the old secret also signs; 24 by default."`
}

func (b rotationBody) overlap() time.Duration {
	return time.Duration(*cmp.Or(b.OverlapHours, new(int64(24)))) * time.Hour
}

type webhookView struct {
	Type             string     `json:"type" check:"oneof=Webhook"`
	ID               domain.ID  `json:"id"`
	URL              string     `json:"url"`
	Description      *string    `json:"description"`
	Types            []string   `json:"types" doc:"The events that it is sent. Empty means all."`
	Secret           string     `json:"secret,omitempty" doc:"Verifies signatures. Only the request that makes it gets it."`
	OldSecretUntil   *time.Time `json:"old_secret_until" doc:"When the secret before the last rotation stops signing."`
	DeliveredThrough int64      `json:"delivered_through" doc:"The number of the last event that the endpoint accepted, or that types left out."`
	DeliveredAt      *time.Time `json:"delivered_at"`
	Lag              int64      `json:"lag" doc:"How many events wait, of any type."`
	WaitingSince     *time.Time `json:"waiting_since" doc:"When the first of them happened."`
	Failures         int64      `json:"failures" doc:"Attempts in a row that failed."`
	LastError        *string    `json:"last_error" doc:"Kept after the endpoint recovers."`
	LastErrorAt      *time.Time `json:"last_error_at"`
	RetryAt          *time.Time `json:"retry_at" doc:"The next attempt, while it waits after a failure."`
	DisabledAt       *time.Time `json:"disabled_at" doc:"When the endpoint answered 410. A replay starts it again."`
	CreatedAt        time.Time  `json:"created_at"`
	RemovedAt        *time.Time `json:"removed_at"`
}

func viewWebhook(webhook events.WebhookDetail) webhookView {
	delivery := webhook.Delivery
	view := webhookView{
		Type: "Webhook", ID: webhook.ID, URL: webhook.URL, Description: web.OrNull(webhook.Description),
		DeliveredThrough: delivery.DeliveredThrough, DeliveredAt: web.OrNull(delivery.DeliveredAt),
		Lag: webhook.Lag, WaitingSince: web.OrNull(webhook.WaitingSince),
		Failures: delivery.Failures, LastError: web.OrNull(delivery.LastError),
		LastErrorAt:    web.OrNull(delivery.FailedAt),
		Types:          web.Map(webhook.Types, func(filter domain.EventFilter) string { return string(filter) }),
		OldSecretUntil: web.OrNull(webhook.OldSecretUntil), DisabledAt: web.OrNull(delivery.DisabledAt),
		CreatedAt: webhook.CreatedAt, RemovedAt: web.OrNull(webhook.RemovedAt),
	}
	if delivery.Failures > 0 && webhook.Lag > 0 && !delivery.Leased && delivery.DisabledAt.IsZero() {
		view.RetryAt = &delivery.DueAt
	}
	return view
}

func viewRegistered(webhook events.Registered) webhookView {
	view := viewWebhook(webhook.WebhookDetail)
	view.Secret = webhook.Secret
	return view
}

func mountEvents(router *web.Router, api *web.API) {
	const webhooks = rest.Book + "/webhooks"
	const defaultLimit = 100
	s := rest.Section{API: api, Tag: "Events"}
	service := events.New(router.Writer, router.Access.Vault)

	web.Handle(api, s.Get(rest.Book+"/events", "Read the feed of events").Route,
		func(c *web.Call, query feedQuery) (feedView, error) {
			feed, err := service.Feed(c.Ctx(), c.Business, query.After, cmp.Or(query.Limit, defaultLimit))
			next := query.After + int64(len(feed.Events))
			return feedView{feed.Events, feedMetaView{next, feed.Latest, next < feed.Latest}}, err
		})

	rest.Serve(s.Create(webhooks, "Register a webhook").ForAdmin(), viewRegistered,
		func(c *web.Call, body webhookBody) (events.Registered, error) {
			return service.Register(c.Ctx(), c.Order, domain.WebhookOrder(body))
		})

	rest.List(s.Get(webhooks, "List webhooks, with their lag and last error").ForAdmin(), viewWebhook,
		rest.Unfiltered(service.Webhooks))

	rest.Serve(s.Get(webhooks+"/:id", "Get a webhook").ForAdmin(), viewWebhook,
		rest.GetByID("webhook", service.Webhook))

	rest.Serve(s.Post(webhooks+"/:id/replay", "Deliver again from an event").ForAdmin(), viewWebhook,
		rest.WithID("webhook", func(c *web.Call, id domain.ID, body replayBody) (events.WebhookDetail, error) {
			return service.Replay(c.Ctx(), c.Order, id, *body.After)
		}))

	rest.Serve(s.Post(webhooks+"/:id/rotate-secret", "Give a webhook a new secret").ForAdmin(), viewRegistered,
		rest.WithID("webhook", func(c *web.Call, id domain.ID, body rotationBody) (events.Registered, error) {
			return service.RotateSecret(c.Ctx(), c.Order, id, body.overlap())
		}))

	rest.Serve(s.Delete(webhooks+"/:id", "Remove a webhook").ForAdmin(), viewWebhook,
		rest.ActByID("webhook", service.Remove))

}
