package api

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/events"
	"github.com/contraledger/contra/ledger/store"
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
	URL         string `json:"url" check:"required,max=2000"`
	Description string `json:"description"`
	After       *int64 `json:"after" check:"min=0" doc:"Start after this event; 0 sends all. By default, start with this webhook's creation."`
}

type replayBody struct {
	After *int64 `json:"after" check:"required,min=0" doc:"Go on after this event."`
}

type webhookView struct {
	Type             string     `json:"type" check:"oneof=Webhook"`
	ID               domain.ID  `json:"id"`
	URL              string     `json:"url"`
	Description      *string    `json:"description"`
	Secret           string     `json:"secret,omitempty" doc:"Verifies signatures. Only the request that registers the webhook gets it."`
	DeliveredThrough int64      `json:"delivered_through" doc:"The number of the last event that the endpoint accepted."`
	DeliveredAt      *time.Time `json:"delivered_at"`
	Lag              int64      `json:"lag" doc:"How many events wait."`
	WaitingSince     *time.Time `json:"waiting_since" doc:"When the first of them happened."`
	Failures         int64      `json:"failures" doc:"Attempts in a row that failed."`
	LastError        *string    `json:"last_error" doc:"Kept after the endpoint recovers."`
	LastErrorAt      *time.Time `json:"last_error_at"`
	RetryAt          *time.Time `json:"retry_at" doc:"The next attempt, while it waits after a failure."`
	CreatedAt        time.Time  `json:"created_at"`
	RemovedAt        *time.Time `json:"removed_at"`
}

func viewWebhook(webhook store.WebhookDetail) webhookView {
	delivery := webhook.Delivery
	view := webhookView{
		Type: "Webhook", ID: webhook.ID, URL: webhook.URL, Description: web.OrNull(webhook.Description),
		DeliveredThrough: delivery.DeliveredThrough, DeliveredAt: web.OrNull(delivery.DeliveredAt),
		Lag: webhook.Lag, WaitingSince: web.OrNull(webhook.WaitingSince),
		Failures: delivery.Failures, LastError: web.OrNull(delivery.LastError), LastErrorAt: web.OrNull(delivery.FailedAt),
		CreatedAt: webhook.CreatedAt, RemovedAt: web.OrNull(webhook.RemovedAt),
	}
	if delivery.Failures > 0 && webhook.Lag > 0 && !delivery.Leased {
		view.RetryAt = &delivery.DueAt
	}
	return view
}

func mountEvents(router *web.Router, api *web.API) {
	const defaultLimit = 100
	s, service := section{api, "Events"}, events.New(router.Writer, router.Access.Vault)

	web.Handle(api, s.get(book+"/events", "Read the feed of events").Route, func(c *web.Call, query feedQuery) (feedView, error) {
		feed, err := service.Feed(c.Ctx(), c.Business, query.After, cmp.Or(query.Limit, defaultLimit))
		next := query.After + int64(len(feed.Events))
		return feedView{feed.Events, feedMetaView{next, feed.Latest, next < feed.Latest}}, err
	})

	serve(s.create(book+"/webhooks", "Register a webhook").forAdmin(), func(view webhookView) webhookView { return view },
		func(c *web.Call, body webhookBody) (webhookView, error) {
			webhook, secret, err := service.Register(c.Ctx(), c.Order, domain.WebhookOrder(body))
			view := viewWebhook(webhook)
			view.Secret = secret
			return view, err
		})

	list(s.get(book+"/webhooks", "List webhooks, with their lag and last error").forAdmin(), viewWebhook,
		func(c *web.Call, _ paging, page store.Page) (store.Paged[store.WebhookDetail], error) {
			return service.Webhooks(c.Ctx(), c.Business, page)
		})

	serve(s.get(book+"/webhooks/:id", "Get a webhook").forAdmin(), viewWebhook, getByID("webhook", service.Webhook))

	serve(s.post(book+"/webhooks/:id/replay", "Deliver again from an event").forAdmin(), viewWebhook,
		withID("webhook", func(c *web.Call, id domain.ID, body replayBody) (store.WebhookDetail, error) {
			return service.Replay(c.Ctx(), c.Order, id, *body.After)
		}))

	serve(s.delete(book+"/webhooks/:id", "Remove a webhook").forAdmin(), viewWebhook, actByID("webhook", service.Remove))
}
