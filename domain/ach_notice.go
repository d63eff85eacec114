package domain

import (
	"cmp"
	"slices"
)

// CodeNoticeOutdated refuses a notice of change that a later one has overtaken.
var CodeNoticeOutdated = Code{"NoticeOutdated", AgainstRule}

const nameChangeCode = "C04"

// ACHNotice is a notice of change. Of a new account number it keeps only the end.
type ACHNotice struct {
	Line            int    `json:"line"`
	Trace           string `json:"trace_number"`
	Code            string `json:"code"`
	Reason          string `json:"reason,omitempty"`
	Name            string `json:"name,omitempty"`
	RoutingNumber   string `json:"routing_number,omitempty"`
	AccountSuffix   string `json:"account_suffix,omitempty"`
	TransactionCode int    `json:"transaction_code,omitempty"`
	PaymentID       ID     `json:"refund_payment_id,omitzero"`
	SourceID        ID     `json:"payment_source_id,omitzero"`
	Applied         bool   `json:"applied"`         // the payment source has taken it, now or before
	Cause           string `json:"cause,omitempty"` // why it has not
}

// BankDetails is all of a payment source that a notice can correct.
type BankDetails struct {
	Name          string
	Type          string
	RoutingNumber string
	AccountNumber string
}

// corrected is the details with those parts replaced that a correction gives.
func (d BankDetails) corrected(by BankDetails) BankDetails {
	return BankDetails{
		Name: cmp.Or(by.Name, d.Name), Type: cmp.Or(by.Type, d.Type),
		RoutingNumber: cmp.Or(by.RoutingNumber, d.RoutingNumber),
		AccountNumber: cmp.Or(by.AccountNumber, d.AccountNumber),
	}
}

// overtakes reports whether the details have changed since they were sent, in a part that a correction gives.
func (d BankDetails) overtakes(sent, correction BankDetails) bool {
	differs := func(now, then, asked string) bool { return asked != "" && now != then && now != asked }
	return differs(d.Name, sent.Name, correction.Name) || differs(d.Type, sent.Type, correction.Type) ||
		differs(d.RoutingNumber, sent.RoutingNumber, correction.RoutingNumber) ||
		differs(d.AccountNumber, sent.AccountNumber, correction.AccountNumber)
}

// SourceChange keeps the details that a payment source had until a notice of change.
type SourceChange struct {
	Identity
	SourceID      ID
	Code          string
	Trace         string // of the entry that the notice answered
	Name          string
	Type          string
	RoutingNumber string
	SealedNumber  []byte
	Suffix        string
	KeyID         ID
}

func (s PaymentSource) details(vault *Vault) (BankDetails, error) {
	number, err := vault.Open(s.ID, s.SealedNumber)
	return BankDetails{s.Name, s.Type, s.RoutingNumber, string(number)}, err
}

// detailsSent is the source's details as they were when the entry was written.
func (e SentEntry) detailsSent(vault *Vault) (BankDetails, error) {
	for _, change := range e.Changes {
		if change.ID.Compare(e.ID) > 0 {
			number, err := vault.Open(change.ID, change.SealedNumber)
			return BankDetails{change.Name, change.Type, change.RoutingNumber, string(number)}, err
		}
	}
	return e.Source.details(vault)
}

// ApplyNotice corrects the source that an entry paid, once, and keeps its old details on record.
func (b *Book) ApplyNotice(entry SentEntry, code string, correction BankDetails, vault *Vault) error {
	isRepeat := func(change SourceChange) bool { return change.Trace == entry.Trace && change.Code == code }
	if slices.ContainsFunc(entry.Changes, isRepeat) {
		return nil
	}
	source := entry.Source
	old, err := source.details(vault)
	if err != nil {
		return err
	}
	sent, err := entry.detailsSent(vault)
	corrected := old.corrected(correction)
	switch {
	case err != nil || corrected == old:
		return err
	case old.overtakes(sent, correction):
		return Refuse(CodeNoticeOutdated, "another notice has changed those details since this payment was sent")
	}
	change := SourceChange{
		Identity: b.identity(), SourceID: source.ID, Code: code, Trace: entry.Trace, KeyID: b.KeyID,
		Name: old.Name, Type: old.Type, RoutingNumber: old.RoutingNumber, Suffix: source.Suffix,
	}
	if change.SealedNumber, err = vault.Seal(change.ID, []byte(old.AccountNumber)); err != nil {
		return err
	}
	source.Name, source.Type, source.RoutingNumber = corrected.Name, corrected.Type, corrected.RoutingNumber
	if err := source.setNumber(corrected.AccountNumber, vault); err != nil {
		return err
	}
	b.save(change)
	b.saveSource(&source, "payment_source.changed")
	return nil
}
