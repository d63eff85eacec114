package domain

import (
	"cmp"
	"crypto/rand"
	"net/url"
	"slices"
	"strconv"
	"time"
)

// KindWebhook is the scope of a webhook's idempotency keys.
const KindWebhook Kind = "webhook"

// The refusals of webhooks.
var (
	CodeTooManyWebhooks = Code{"TooManyWebhooks", AgainstRule}
	CodeWebhookRemoved  = Code{"WebhookRemoved", Conflicting}
)

const (
	maxWebhooks        = 20 // of one business, not counting those removed
	webhookSecretBytes = 32
)

// Webhook is an endpoint that is sent a book's events.
type Webhook struct {
	Identity
	URL         string        `audit:"secret"` // it may hold a token, and only an admin sees it
	Description string        `gorm:"serializer:nullable"`
	Types       []EventFilter `gorm:"serializer:json"` // none is all
	// SealedSecret holds the secret and, after a rotation, the one before it, which signs until OldSecretUntil.
	SealedSecret   []byte    `gorm:"serializer:nullable"`
	OldSecretUntil time.Time `gorm:"serializer:time"`
	// StartAfter is the event after which delivery began, or began again at the last of its Replays.
	StartAfter int64
	Replays    int64
	RemovedAt  time.Time `gorm:"serializer:time"`
}

// AuditCreation puts a new webhook's settings on the audit trail.
func (Webhook) AuditCreation() {}

// Wants reports whether events of a type are sent to the webhook.
func (w Webhook) Wants(event string) bool {
	return len(w.Types) == 0 || slices.ContainsFunc(w.Types, func(f EventFilter) bool { return f.Picks(event) })
}

// Secrets lists the secrets that sign at some time, the newest first.
func (w Webhook) Secrets(vault *Vault, at time.Time) ([][]byte, error) {
	joined, err := vault.Open(w.ID, w.SealedSecret)
	if err != nil {
		return nil, err
	}
	secrets := slices.Collect(slices.Chunk(joined, webhookSecretBytes))
	if !at.Before(w.OldSecretUntil) {
		secrets = secrets[:1]
	}
	return secrets, nil
}

func newWebhookSecret() []byte {
	secret := make([]byte, webhookSecretBytes)
	_, _ = rand.Read(secret) // it never fails
	return secret
}

// Delivery is how far a webhook has come. After its creation only the server
// that holds its lease changes it, and never under the book's lock.
type Delivery struct {
	WebhookID        ID    `gorm:"primaryKey"`
	Replays          int64 // the webhook's, when this was written
	DeliveredThrough int64
	DeliveredAt      time.Time `gorm:"serializer:time"`
	Failures         int64     // in a row
	LastError        string    `gorm:"serializer:nullable"`
	FailedAt         time.Time `gorm:"serializer:time"`
	// DisabledAt is when the endpoint said that it is gone. Only a replay starts it again.
	DisabledAt time.Time `gorm:"serializer:time"`
	// DueAt is the end of the lease while Leased, and otherwise the earliest next attempt.
	DueAt  time.Time `gorm:"serializer:time"`
	Leased bool
	// Version rises with each change, so that a lease is taken once, and a lost one records nothing.
	Version int64
}

// Key is the webhook's id.
func (d Delivery) Key() ID { return d.WebhookID }

// Following is the delivery with any replay that it has not yet seen.
func (d Delivery) Following(webhook Webhook) Delivery {
	if d.Replays != webhook.Replays {
		d.Replays = webhook.Replays
		d.DeliveredThrough = webhook.StartAfter
		d.Failures = 0
		d.DisabledAt = time.Time{}
	}
	return d
}

// WebhookOrder asks for a webhook. Without After it starts with the event of its own creation.
type WebhookOrder struct {
	URL         string
	Description string
	Types       []EventFilter
	After       *int64
}

// RegisterWebhook adds a webhook, with a new secret, to those that are live.
func RegisterWebhook(b *Book, order WebhookOrder, live int64, vault *Vault) (webhook Webhook, err error) {
	webhook = Webhook{
		URL: order.URL, Description: order.Description, Types: order.Types, StartAfter: b.Head.EventNumber,
	}
	if order.After != nil {
		webhook.StartAfter = *order.After
	}
	if err := checkWebhookURL(order.URL); err != nil {
		return webhook, err
	}
	if err := CheckEventNumber(b, webhook.StartAfter); err != nil {
		return webhook, err
	}
	if live >= maxWebhooks {
		return webhook, Refuse(CodeTooManyWebhooks, "a business has at most %d webhooks; remove one first", maxWebhooks)
	}
	webhook.Identity = b.NewIdentity()
	if webhook.SealedSecret, err = vault.Seal(webhook.ID, newWebhookSecret()); err != nil {
		return webhook, err
	}
	keepWebhook(b, webhook, "webhook.created")
	b.Save(Delivery{WebhookID: webhook.ID, DeliveredThrough: webhook.StartAfter})
	return webhook, nil
}

func checkWebhookURL(text string) error {
	endpoint, err := url.Parse(text)
	switch {
	case err != nil || endpoint.Scheme != "https" && endpoint.Scheme != "http" || endpoint.Hostname() == "":
		return Invalid("url", "must be an https:// or http:// URL with a host")
	case endpoint.User != nil:
		return Invalid("url", "must not hold a user name or password; the signature proves the sender")
	}
	if port, err := strconv.ParseUint(endpoint.Port(), 10, 16); endpoint.Port() != "" && (err != nil || port == 0) {
		return Invalid("url", "must have a port from 1 to 65535")
	}
	return nil
}

// CheckEventNumber refuses to start after an event that has not happened,
// which would skip events without a word.
func CheckEventNumber(b *Book, after int64) error {
	if after < 0 || after > b.Head.EventNumber {
		return Invalid("after", "must be from 0 to %d, the number of this book's last event", b.Head.EventNumber)
	}
	return nil
}

// ReplayWebhook makes delivery go on after an event: an earlier one to send
// events again, or a later one to skip some. It ends any wait for a
// retry, and starts a disabled webhook again.
func ReplayWebhook(b *Book, webhook Webhook, after int64) error {
	if err := cmp.Or(webhook.checkLive(), CheckEventNumber(b, after)); err != nil {
		return err
	}
	webhook.StartAfter = after
	webhook.Replays++
	keepWebhook(b, webhook, "webhook.replayed")
	return nil
}

// RotateWebhookSecret gives a webhook a new secret. The one that it had signs beside it for an overlap.
func RotateWebhookSecret(b *Book, webhook Webhook, overlap time.Duration, vault *Vault) (err error) {
	if err := webhook.checkLive(); err != nil {
		return err
	}
	joined := newWebhookSecret()
	webhook.OldSecretUntil = time.Time{}
	// A secret that was lost with its key cannot sign, and must not stop its own replacement.
	if old, err := webhook.Secrets(vault, b.Now); err == nil && overlap > 0 {
		joined = append(joined, old[0]...)
		webhook.OldSecretUntil = b.Now.Add(overlap)
	}
	if webhook.SealedSecret, err = vault.Seal(webhook.ID, joined); err != nil {
		return err
	}
	keepWebhook(b, webhook, "webhook.rotated")
	return nil
}

func (w Webhook) checkLive() error {
	if !w.RemovedAt.IsZero() {
		return Refuse(CodeWebhookRemoved, "webhook %s was removed; register a new one", w.ID)
	}
	return nil
}

// RemoveWebhook ends a webhook for good and forgets its secret, unless that has been done.
func RemoveWebhook(b *Book, webhook Webhook) {
	if webhook.RemovedAt.IsZero() {
		webhook.RemovedAt, webhook.SealedSecret = b.Now, nil
		keepWebhook(b, webhook, "webhook.removed")
	}
}

func keepWebhook(b *Book, webhook Webhook, event string) {
	b.Save(webhook)
	b.Emit(Event{Type: event, ObjectID: webhook.ID})
}
