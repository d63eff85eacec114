package trade

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/nacha"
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
func (SourceStatus) Values() []string {
	return domain.Names(SourceActive, SourcePending, SourceInactive)
}

// The owners of a payment source. ACH pays a person by PPD, and a business by CCD.
const (
	OwnerIndividual = "INDIVIDUAL"
	OwnerBusiness   = "BUSINESS"
)

// AddressType is the type of a payment source to which cheques are mailed.
const AddressType = "MAILING_ADDRESS"

// The refusals around a payment's destination.
var (
	CodeSourceUnusable   = domain.Code{Name: "PaymentSourceUnusable", Class: domain.AgainstRule}
	CodeDestinationFixed = domain.Code{Name: "DestinationFixed", Class: domain.AgainstRule}
)

// PaymentSource is where a holder or a customer is paid: a bank account, or a name and a mailing address.
type PaymentSource struct {
	domain.Identity
	ExternalID        string
	PartyID           domain.ID
	Name              string
	Type              string
	Owner             string
	BankName          string
	RoutingNumber     string
	SealedNumber      []byte
	Suffix            string
	MailingAddress    domain.MailingAddress
	Status            SourceStatus
	ReturnCode        string // of the ACH return that gave it its status, if one did
	Verified          bool
	VerificationNotes string
	Metadata          string
	domain.Clearance
	UpdatedAt time.Time
}

// AuditCreation puts a new account's details on the audit trail.
func (PaymentSource) AuditCreation() {}

// Ref is how the source can be named.
func (s PaymentSource) Ref() domain.Ref { return domain.Ref{ID: s.ID, ExternalID: s.ExternalID} }

// IsAddress reports whether it is a mailing address, and not a bank account.
func (s PaymentSource) IsAddress() bool { return s.Type == AddressType }

// Takes reports whether a payment file can send it a payment of some method.
func (s PaymentSource) Takes(method Method) bool {
	if method == MethodCheck {
		return s.IsAddress()
	}
	return s.RoutingNumber != ""
}

// IsSavings reports whether ACH pays it as a savings account, and not as a checking account.
func (s PaymentSource) IsSavings() bool { return s.Type == domain.Savings }

// NameSource gives a customer's new bank account the name and the owner that its request leaves out.
func (c Customer) NameSource(source PaymentSource) (PaymentSource, error) {
	source.Name = cmp.Or(source.Name, c.CompanyName, c.IndividualName, c.PayeeName)
	if source.Name == "" {
		return source, domain.Invalid("name", "is required, since the customer has none")
	}
	source.Owner = cmp.Or(source.Owner, c.OwnerOf(source.Name))
	return source, nil
}

// OwnerOf says whose a customer's bank account in some name is, where the request does not.
func (c Customer) OwnerOf(name string) string {
	if c.CompanyName == "" || c.IndividualName != "" && strings.EqualFold(name, c.IndividualName) {
		return OwnerIndividual
	}
	return OwnerBusiness
}

// IsBusiness reports whether the account is a company's. holder is its credit account, if it has one.
func (s PaymentSource) IsBusiness(holder CreditAccount) bool {
	return s.Owner == OwnerBusiness || s.Owner == "" && holder.BusinessToken != ""
}

// AddPaymentSource stores a bank account, with its number sealed.
func AddPaymentSource(
	b *domain.Book, source PaymentSource, accountNumber string, vault *domain.Vault,
) (PaymentSource, error) {
	if accountNumber == "" {
		return PaymentSource{}, domain.Invalid("account_number", "must not be empty")
	}
	if source.RoutingNumber == "" && source.Type != "SECURED_ACCOUNT_FUND" {
		return PaymentSource{}, domain.Invalid("routing_number", "is required for a %s account", source.Type)
	}
	if err := nacha.CheckName("name", source.Name); err != nil && source.RoutingNumber != "" {
		return PaymentSource{}, err
	}
	if _, err := domain.CheckNotes(b, domain.Notes{Metadata: source.Metadata}, nil); err != nil {
		return PaymentSource{}, err
	}
	source.Identity = b.NewIdentity()
	source.Status = SourcePending
	if source.Verified {
		source.Status = SourceActive
	}
	if err := source.SetNumber(accountNumber, vault); err != nil {
		return PaymentSource{}, err
	}
	b.Claim(domain.KindPaymentSource, source.ExternalID, source.ID)
	SaveSource(b, &source, "payment_source.created")
	return source, nil
}

// PayeeChange is an edit of the name and the address on a party's cheques. What is nil stays as it is.
type PayeeChange struct {
	Name    *string
	Address *domain.MailingAddress
}

// mailChequesTo makes a name and an address the party's only ones, and gives the address as it is stored.
// A source is never edited, so that a new payee meets the same controls as a new bank account.
func mailChequesTo(
	b *domain.Book, party domain.ID, name string, address domain.MailingAddress, sources []PaymentSource,
) (domain.MailingAddress, error) {
	address, err := address.Checked()
	if err != nil {
		return address, domain.Within("mailing_address", err)
	}
	name = domain.OneLine(name)
	if name == "" && !address.IsZero() {
		return address, domain.Invalid("name", "is required with a mailing address, since cheques are made out to it")
	}
	isKnown := false
	for _, source := range sources {
		switch {
		case !source.IsAddress() || source.Status == SourceInactive:
		case source.Name == name && source.MailingAddress == address:
			isKnown = true
		default:
			SetSourceStatus(b, source, SourceInactive)
		}
	}
	if !isKnown && !address.IsZero() {
		SaveSource(b, &PaymentSource{
			Identity: b.NewIdentity(), PartyID: party, Type: AddressType, Name: name, MailingAddress: address,
			Status: SourceActive, Verified: true,
		}, "payment_source.created")
	}
	return address, nil
}

// SetNumber keeps an account number sealed, and its last digits for showing.
func (s *PaymentSource) SetNumber(number string, vault *domain.Vault) (err error) {
	s.Suffix = string([]rune(number)[max(utf8.RuneCountInString(number)-domain.SuffixLength, 0):])
	s.SealedNumber, err = vault.Seal(s.ID, []byte(number))
	return err
}

// CheckEdit refuses to do anything to a mailing address but retire it. What is empty stays as it is.
func (s PaymentSource) CheckEdit(status SourceStatus, owner string) error {
	if s.IsAddress() && (status != SourceInactive || owner != "") {
		return domain.Invalid("status",
			"a mailing address can only be retired; to use it again, give it to its payee anew")
	}
	return nil
}

// SetSourceOwner corrects whose account a payment source is.
func SetSourceOwner(b *domain.Book, source PaymentSource, owner string) PaymentSource {
	if source.Owner != owner {
		source.Owner = owner
		SaveSource(b, &source, "payment_source.changed")
	}
	return source
}

// SetSourceStatus activates or retires a payment source.
func SetSourceStatus(b *domain.Book, source PaymentSource, status SourceStatus) PaymentSource {
	if source.Status != status {
		source.Status, source.ReturnCode = status, ""
		source.Verified = source.Verified || status == SourceActive
		SaveSource(b, &source, "payment_source.changed")
	}
	return source
}

// SaveSource records a payment source, and adds an event about it to the feed.
func SaveSource(b *domain.Book, source *PaymentSource, event string) {
	source.UpdatedAt = b.Now
	b.Save(*source)
	b.Emit(domain.Event{Type: event, ObjectID: source.ID, ParentID: source.PartyID, Status: string(source.Status)})
}

// usableSource resolves the source that a party's payment names, if it names one.
func (r *Records) usableSource(ref domain.Ref, party domain.ID) (domain.ID, error) {
	if ref.IsZero() {
		return domain.ID{}, nil
	}
	source, err := find(r.sources, r.asked.PaymentSources, ref, "payment_source", "payment source")
	switch {
	case err != nil:
		return domain.ID{}, err
	case source.PartyID != party:
		return domain.ID{}, domain.Refuse(CodeSourceUnusable, "the payment source belongs to someone else").
			On("payment_source_id")
	case source.Status != SourceActive:
		return domain.ID{}, domain.Refuse(CodeSourceUnusable, "the payment source is %s, not ACTIVE%s",
			source.Status, source.whyStopped()).On("payment_source_id")
	}
	return source.ID, nil
}

// usableAccount finds the bank account or the address that a file would pay, among those of the payment's payee.
func usableAccount(payment RefundPayment, sources []PaymentSource) (PaymentSource, error) {
	var usable []PaymentSource
	var why string
	// A cheque that names a bank account is mailed all the same.
	isNamedAccount := func(s PaymentSource) bool { return s.ID == payment.SourceID && !s.IsAddress() }
	if payment.Method == MethodCheck && slices.ContainsFunc(sources, isNamedAccount) {
		payment.SourceID = domain.ID{}
	}
	for _, source := range sources {
		switch {
		case !source.Takes(payment.Method) || cmp.Or(payment.SourceID, source.ID) != source.ID:
		case source.Status == SourceActive:
			usable = append(usable, source)
		default:
			why = cmp.Or(source.whyStopped(), why)
		}
	}
	// An account whose number was erased gives way to one that has been entered again.
	if slices.ContainsFunc(usable, func(source PaymentSource) bool { return !source.isErased() }) {
		usable = slices.DeleteFunc(usable, PaymentSource.isErased)
	}
	// One that waits for approval gives way to one that does not.
	if slices.ContainsFunc(usable, PaymentSource.IsCleared) {
		usable = slices.DeleteFunc(usable, func(source PaymentSource) bool { return !source.IsCleared() })
	}
	switch {
	case len(usable) == 1:
		return usable[0], nil
	case len(usable) > 1:
		return PaymentSource{}, domain.Refuse(CodeSourceUnusable,
			"the payment names no payment source, and %d are active", len(usable))
	case payment.Method == MethodCheck && payment.SourceID.IsZero():
		return PaymentSource{}, domain.Refuse(CodeSourceUnusable, "the payee has no mailing address")
	case payment.Method == MethodCheck:
		return PaymentSource{}, domain.Refuse(CodeSourceUnusable,
			"the payment's name and address are no longer in use; give the payment another destination")
	case payment.SourceID.IsZero():
		return PaymentSource{}, domain.Refuse(CodeSourceUnusable, "the payee has no active payment source%s", why)
	}
	return PaymentSource{}, domain.Refuse(CodeSourceUnusable,
		"the payment's source is not an active bank account%s; give the payment another destination", why)
}

// MayLackDestination reports whether the payment waits for a file of ours, and may not know yet where it goes.
// A cheque may name a bank account, which is no destination for it.
func (p RefundPayment) MayLackDestination() bool {
	return p.CanBeRedirected() && p.Processor == "" && (p.SourceID.IsZero() || p.Method == MethodCheck)
}

// CanBeRedirected reports whether the payment goes to a payment source, and nobody has begun to send it.
func (p RefundPayment) CanBeRedirected() bool {
	return (p.Method == MethodACH || p.Method == MethodCheck) && p.waits() && !p.isUnderWay() && p.RemovedAt.IsZero()
}

// DestinationAmong is the payment's destination: the one that it has, or else its payee's only usable source.
func (p RefundPayment) DestinationAmong(sources []PaymentSource) domain.ID {
	if !p.MayLackDestination() {
		return p.SourceID
	}
	source, _ := usableAccount(p, sources)
	return cmp.Or(source.ID, p.SourceID)
}

// FixDestinations gives a destination to those of a refund's payments that had none, as their payee's sources
// change. The sources as they were come first, so that retiring one never sends a payment to another.
func FixDestinations(b *domain.Book, refund *Refund, were, are []PaymentSource) {
	isChanged := false
	for i, payment := range refund.Payments {
		payment.SourceID = payment.DestinationAmong(were)
		isChanged = setDestination(b, &refund.Payments[i], payment.DestinationAmong(are)) || isChanged
	}
	if isChanged {
		KeepRefund(b, refund)
	}
}

// RedirectPayment points a payment that waits at another of its payee's sources: the one named, or else the only
// one that is usable.
func RedirectPayment(b *domain.Book, refund *Refund, id, named domain.ID, sources []PaymentSource) error {
	const field = "payment_source_id"
	payment, err := refund.Payment(id)
	if err := cmp.Or(err, refund.checkChangeable()); err != nil {
		return err
	}
	if !payment.CanBeRedirected() {
		return domain.Refuse(CodeDestinationFixed, "only an ACH payment or a cheque that is INITIATED or PENDING "+
			"can be given another destination, and this %s payment is %s", payment.Method, payment.Status)
	}
	source, err := usableAccount(RefundPayment{Method: payment.Method, SourceID: named}, sources)
	switch {
	case !named.IsZero() && source.ID != named:
		return domain.Refuse(CodeSourceUnusable,
			"is not one of the payee's ACTIVE sources that can take a payment by %s", payment.Method).On(field)
	case err != nil:
		return domain.AsRefusal(err).On(field)
	}
	if setDestination(b, payment, source.ID) {
		KeepRefund(b, refund)
	}
	return nil
}

func setDestination(b *domain.Book, payment *RefundPayment, source domain.ID) (isChanged bool) {
	if payment.SourceID == source {
		return false
	}
	payment.SourceID = source
	payment.UpdatedAt = b.Now
	emitPayment(b, "refund_payment.destination_set", *payment)
	return true
}

// approvalRefusal is the gate's reason against paying a source that is not cleared, or nil.
func (s PaymentSource) approvalRefusal() *domain.Refusal {
	if s.IsAddress() {
		return s.ApprovalRefusal("the payee's mailing address")
	}
	return s.ApprovalRefusal("the payee's account ending " + s.Suffix)
}

func (s PaymentSource) isErased() bool { return string(s.SealedNumber) == domain.GivenUp }

// whyStopped ends a refusal with the return that stopped the source, if one did.
func (s PaymentSource) whyStopped() string {
	if s.ReturnCode == "" {
		return ""
	}
	return fmt.Sprintf("; a payment to the account ending %s was returned with %s", s.Suffix, s.ReturnCode)
}

// Details is the source's bank details, with its account number opened.
func (s PaymentSource) Details(vault *domain.Vault) (nacha.BankDetails, error) {
	number, err := vault.Open(s.ID, s.SealedNumber)
	return nacha.BankDetails{
		Name: s.Name, Type: s.Type, RoutingNumber: s.RoutingNumber, AccountNumber: string(number),
	}, err
}
