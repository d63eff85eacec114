package banking

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/trade"
)

// CodeNoticeOutdated refuses a notice of change that a later one has overtaken.
var CodeNoticeOutdated = domain.Code{Name: "NoticeOutdated", Class: domain.AgainstRule}

const nameChangeCode = "C04"

// ACHNotice is a notice of change. Of a new account number it keeps only the end.
type ACHNotice struct {
	Line            int       `json:"line"`
	Trace           string    `json:"trace_number"`
	Code            string    `json:"code"`
	Reason          string    `json:"reason,omitempty"`
	Name            string    `json:"name,omitempty"`
	RoutingNumber   string    `json:"routing_number,omitempty"`
	AccountSuffix   string    `json:"account_suffix,omitempty"`
	TransactionCode int       `json:"transaction_code,omitempty"`
	PaymentID       domain.ID `json:"refund_payment_id,omitzero"`
	SourceID        domain.ID `json:"payment_source_id,omitzero"`
	Applied         bool      `json:"applied"`         // the payment source has taken it, now or before
	Cause           string    `json:"cause,omitempty"` // why it has not
}

// SourceChange keeps the details that a payment source had until a notice of change.
type SourceChange struct {
	domain.Identity
	SourceID      domain.ID
	Code          string
	Trace         string // of the entry that the notice answered
	Name          string
	Type          string
	RoutingNumber string
	SealedNumber  []byte
	Suffix        string
	KeyID         domain.ID
}

// detailsSent is the source's details as they were when the entry was written.
func (e SentEntry) detailsSent(vault *domain.Vault) (nacha.BankDetails, error) {
	for _, change := range e.Changes {
		if change.ID.Compare(e.ID) > 0 {
			number, err := vault.Open(change.ID, change.SealedNumber)
			return nacha.BankDetails{
				Name: change.Name, Type: change.Type, RoutingNumber: change.RoutingNumber,
				AccountNumber: string(number),
			}, err
		}
	}
	return e.Source.Details(vault)
}

// ApplyNotice corrects the source that an entry paid, once, and keeps its old details on record.
func ApplyNotice(
	b *domain.Book, entry SentEntry, code string, correction nacha.BankDetails, vault *domain.Vault,
) error {
	isRepeat := func(change SourceChange) bool { return change.Trace == entry.Trace && change.Code == code }
	if slices.ContainsFunc(entry.Changes, isRepeat) {
		return nil
	}
	source := entry.Source
	old, err := source.Details(vault)
	if err != nil {
		return err
	}
	sent, err := entry.detailsSent(vault)
	corrected := old.Corrected(correction)
	switch {
	case err != nil || corrected == old:
		return err
	case old.Overtakes(sent, correction):
		return domain.Refuse(CodeNoticeOutdated, "another notice has changed those details since this payment was sent")
	}
	change := SourceChange{
		Identity: b.NewIdentity(), SourceID: source.ID, Code: code, Trace: entry.Trace, KeyID: b.KeyID,
		Name: old.Name, Type: old.Type, RoutingNumber: old.RoutingNumber, Suffix: source.Suffix,
	}
	if change.SealedNumber, err = vault.Seal(change.ID, []byte(old.AccountNumber)); err != nil {
		return err
	}
	source.Name, source.Type, source.RoutingNumber = corrected.Name, corrected.Type, corrected.RoutingNumber
	if corrected.AccountNumber != old.AccountNumber { // or sealing it anew would show on the audit trail as a change
		if err := source.SetNumber(corrected.AccountNumber, vault); err != nil {
			return err
		}
	}
	b.Save(change)
	trade.SaveSource(b, &source, "payment_source.changed")
	return nil
}
