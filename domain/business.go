package domain

import (
	"cmp"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // zones must resolve on machines that have no zone files
	"unicode/utf8"
)

// KindBusiness is the scope of the idempotency keys of a business's edits.
const KindBusiness Kind = "business"

// The refusals around a business.
var (
	CodeBusinessInUse    = Code{"BusinessHasEntries", AgainstRule}
	CodeBusinessNotNamed = Code{"BusinessNotNamed", Malformed}
)

// BusinessNotNamed refuses a write that could be for any of several businesses. remedy says how to name one.
func BusinessNotNamed(remedy string) error {
	return Refuse(CodeBusinessNotNamed, "there are several businesses and this names none, so nothing was changed; %s",
		remedy)
}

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
	// ApprovalPolicy repeats the latest of its policies, if it has had any.
	ApprovalPolicy *ApprovalPolicy `gorm:"serializer:json" audit:"-"`
	// ReservedUntil is the end of the reservation of a large load of opening balances, if there is one.
	ReservedUntil time.Time `gorm:"serializer:time" audit:"-"`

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
	zone, err := business.check()
	if err != nil {
		return nil, err
	}
	book := &Book{Business: &business, Zone: zone, Now: business.CreatedAt, KeyID: key}
	addStartingAccounts(book)
	book.Emit(Event{Type: "business.created", ObjectID: business.ID, ExternalID: business.ExternalID})
	return book, nil
}

// check refuses a wrong name or time zone, and otherwise gives that zone.
func (b Business) check() (*time.Location, error) {
	switch {
	case strings.TrimSpace(b.LegalName) == "":
		return nil, Invalid("legal_name", "must not be blank")
	case !utf8.ValidString(b.LegalName) || utf8.RuneCountInString(b.LegalName) > MaxName:
		return nil, Invalid("legal_name", "must be UTF-8 of at most %d characters", MaxName)
	}
	return b.Zone()
}

// BusinessChange is an edit of a business. What is empty stays as it is.
type BusinessChange struct {
	LegalName *string
	Currency  Currency
	TimeZone  string
}

// ChangeBusiness edits the book's own business. Its name can always change. Its currency and
// time zone can only until the first entry, since they say what past requests and dates mean.
// The currency also stays once it is among those of the business's bank accounts.
func ChangeBusiness(b *Book, change BusinessChange, banked []Currency) error {
	was, edited := *b.Business, *b.Business
	SetIfGiven(&edited.LegalName, change.LegalName)
	edited.Currency = cmp.Or(change.Currency, was.Currency)
	edited.TimeZone = cmp.Or(change.TimeZone, was.TimeZone)
	zone, err := edited.check()
	switch hasEntries := b.Head.EntryNumber > 0; {
	case err != nil || edited == was:
		return err
	case hasEntries && edited.Currency != was.Currency:
		return Refuse(CodeBusinessInUse, "the book has entries, so its currency stays %s", was.Currency).On("currency")
	case slices.Contains(banked, was.Currency) && edited.Currency != was.Currency:
		return Refuse(CodeBusinessInUse, "the business has a bank account in %s, so it keeps that currency; "+
			"create another business for %s", was.Currency, edited.Currency).On("currency")
	case hasEntries && edited.TimeZone != was.TimeZone:
		return Refuse(CodeBusinessInUse, "the book has entries, which are dated in %s", was.TimeZone).On("time_zone")
	}
	edited.EditedAt = b.Now
	b.Business, b.Zone = &edited, zone
	b.Head.ChartVersion = NewID() // servers keep the business together with its chart
	b.Save(edited)
	b.Emit(Event{Type: "business.changed", ObjectID: edited.ID})
	return nil
}

// Zone is the time zone in which the business dates its entries.
func (b Business) Zone() (*time.Location, error) {
	zone, err := time.LoadLocation(b.TimeZone)
	if err != nil || b.TimeZone == "Local" {
		return nil, Invalid("time_zone", "%q is not an IANA time zone such as America/New_York", b.TimeZone)
	}
	return zone, nil
}
