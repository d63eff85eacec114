package domain

import (
	"cmp"
	"strings"
	"time"
	_ "time/tzdata" // zones must resolve on machines that have no zone files
)

// Business owns one book.
type Business struct {
	Identity
	ExternalID string `gorm:"serializer:nullable"`
	LegalName  string
	Currency   Currency
	TimeZone   string

	USState               string    `gorm:"serializer:nullable"`
	EntityType            string    `gorm:"serializer:nullable"`
	TIN                   string    `gorm:"serializer:nullable"`
	Country               string    `gorm:"serializer:nullable"`
	PhoneNumber           string    `gorm:"serializer:nullable"`
	NAICSCode             string    `gorm:"serializer:nullable"`
	ActivationAt          time.Time `gorm:"serializer:time"`
	DefaultReportingBasis string
	EditedAt              time.Time `gorm:"serializer:time"`

	Receipt
}

// Receipt remembers the request that made something outside any book, so that
// a repeat of the request makes nothing.
type Receipt struct {
	IdempotencyKey string `gorm:"serializer:nullable"`
	Fingerprint    Hash
}

// CheckRepeat refuses a request that is not the one on this receipt, which made object.
func (r Receipt) CheckRepeat(object ID, field, key string, fingerprint Hash) error {
	return Claim{Fingerprint: r.Fingerprint, ObjectID: object}.CheckRepeat(field, key, fingerprint)
}

// OpenBusiness completes a new business and opens its book, whose changes
// hold the chart that every book starts with.
func OpenBusiness(business Business, now time.Time, key ID) (*Book, error) {
	business.Identity = Identity{ID: NewID(), CreatedAt: Instant(now)}
	business.Currency = cmp.Or(business.Currency, USD)
	business.TimeZone = cmp.Or(business.TimeZone, "UTC")
	business.DefaultReportingBasis = cmp.Or(business.DefaultReportingBasis, "ACCRUAL")
	if business.ActivationAt.IsZero() {
		business.ActivationAt = business.CreatedAt
	}
	if strings.TrimSpace(business.LegalName) == "" {
		return nil, Invalid("legal_name", "must not be blank")
	}
	zone, err := business.Zone()
	if err != nil {
		return nil, err
	}
	book := &Book{Business: &business, Zone: zone, Now: business.CreatedAt, KeyID: key}
	addStartingAccounts(book)
	book.Emit(Event{Type: "business.created", ObjectID: business.ID, ExternalID: business.ExternalID})
	return book, nil
}

// Zone is the time zone in which the business dates its entries.
func (b Business) Zone() (*time.Location, error) {
	zone, err := time.LoadLocation(b.TimeZone)
	if err != nil || b.TimeZone == "Local" {
		return nil, Invalid("time_zone", "%q is not an IANA time zone such as America/New_York", b.TimeZone)
	}
	return zone, nil
}
