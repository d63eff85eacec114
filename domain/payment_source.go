package domain

import (
	"time"
	"unicode/utf8"
)

// SourceStatus says whether a payment source may be used.
type SourceStatus string

// The statuses of a payment source.
const (
	SourceActive   SourceStatus = "ACTIVE"
	SourcePending  SourceStatus = "PENDING"
	SourceInactive SourceStatus = "INACTIVE"
)

// Values lists the statuses.
func (SourceStatus) Values() []string { return names(SourceActive, SourcePending, SourceInactive) }

// CodeSourceUnusable refuses a payment source that is inactive or someone else's.
var CodeSourceUnusable = Code{"PaymentSourceUnusable", AgainstRule}

// PaymentSource is a bank account of a holder or a customer.
type PaymentSource struct {
	Identity
	ExternalID        string
	PartyID           ID
	Name              string
	Type              string
	Owner             string
	BankName          string
	RoutingNumber     string
	SealedNumber      []byte
	Suffix            string
	Status            SourceStatus
	Verified          bool
	VerificationNotes string
	Metadata          string
	UpdatedAt         time.Time
}

// Ref is how the source can be named.
func (s PaymentSource) Ref() Ref { return Ref{s.ID, s.ExternalID} }

// AddPaymentSource stores a bank account, with its number sealed.
func (b *Book) AddPaymentSource(source PaymentSource, accountNumber string, vault *Vault) (PaymentSource, error) {
	const shown = 4
	if accountNumber == "" {
		return PaymentSource{}, Invalid("account_number", "must not be empty")
	}
	if source.RoutingNumber == "" && source.Type != "SECURED_ACCOUNT_FUND" {
		return PaymentSource{}, Invalid("routing_number", "is required for a %s account", source.Type)
	}
	if _, err := b.notes(Notes{Metadata: source.Metadata}, nil); err != nil {
		return PaymentSource{}, err
	}
	source.Identity, source.UpdatedAt, source.Status = b.identity(), b.Now, SourcePending
	if source.Verified {
		source.Status = SourceActive
	}
	var err error
	if source.SealedNumber, err = vault.Seal(source.ID, []byte(accountNumber)); err != nil {
		return PaymentSource{}, err
	}
	source.Suffix = string([]rune(accountNumber)[max(utf8.RuneCountInString(accountNumber)-shown, 0):])
	b.claim(KindPaymentSource, source.ExternalID, source.ID)
	b.saveSource(source, "payment_source.created")
	return source, nil
}

// SetSourceStatus activates or retires a payment source.
func (b *Book) SetSourceStatus(source PaymentSource, status SourceStatus) PaymentSource {
	if source.Status != status {
		source.Status, source.UpdatedAt = status, b.Now
		source.Verified = source.Verified || status == SourceActive
		b.saveSource(source, "payment_source.changed")
	}
	return source
}

func (b *Book) saveSource(source PaymentSource, event string) {
	b.save(source)
	b.emit(Event{Type: event, ObjectID: source.ID, ParentID: source.PartyID, Status: string(source.Status)})
}

// usableSource resolves the source that a party's payment names, if it names one.
func (r *Records) usableSource(ref Ref, party ID) (ID, error) {
	if ref.IsZero() {
		return ID{}, nil
	}
	source, err := find(r.PaymentSources, ref, "payment_source", "payment source")
	switch {
	case err != nil:
		return ID{}, err
	case source.PartyID != party:
		return ID{}, Refuse(CodeSourceUnusable, "the payment source belongs to someone else").On("payment_source_id")
	case source.Status != SourceActive:
		return ID{}, Refuse(CodeSourceUnusable, "the payment source is %s, not ACTIVE", source.Status).On("payment_source_id")
	}
	return source.ID, nil
}
