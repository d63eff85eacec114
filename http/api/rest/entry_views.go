package rest

import (
	"cmp"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/store"
)

// EntryView is a journal entry.
type EntryView struct {
	Type         string           `json:"type" check:"oneof=Ledger_Entry"`
	ID           domain.ID        `json:"id"`
	EntryID      domain.ID        `json:"entry_id" doc:"The same as id."`
	BusinessID   domain.ID        `json:"business_id"`
	LedgerID     domain.ID        `json:"ledger_id" doc:"The same as business_id: a business has one ledger."`
	ExternalID   *string          `json:"external_id"`
	EntryNumber  int64            `json:"entry_number"`
	EntryType    domain.EntryType `json:"entry_type"`
	Currency     domain.Currency  `json:"currency"`
	Date         domain.Date      `json:"date"`
	EntryAt      time.Time        `json:"entry_at"`
	CreatedAt    time.Time        `json:"created_at"`
	CreatedBy    *string          `json:"created_by"`
	Agent        *domain.ID       `json:"agent" doc:"The key that posted it."`
	Customer     *CustomerView    `json:"customer"`
	Source       SourceView       `json:"source"`
	ReversalID   *domain.ID       `json:"reversal_id"`
	ReversalOfID *domain.ID       `json:"reversal_of_id"`
	Hash         string           `json:"hash"`
	LineItems    []EntryLineView  `json:"line_items"`
	NotesView
}

// EntryLineView is one debit or credit.
type EntryLineView struct {
	ID        domain.ID        `json:"id"`
	EntryID   domain.ID        `json:"entry_id"`
	Account   AccountView      `json:"account"`
	Amount    domain.Amount    `json:"amount"`
	Direction domain.Direction `json:"direction"`
	EntryAt   time.Time        `json:"entry_at"`
	PartyID   *domain.ID       `json:"party_id" doc:"The customer or credit account."`
	Memo      *string          `json:"memo"`
	Tags      []TagView        `json:"transaction_tags"`
}

// SourceView is the document that posted an entry.
type SourceView struct {
	Type            string     `json:"type" doc:"Such as Refund_Allocation_Ledger_Entry_Source."`
	Kind            string     `json:"kind" doc:"The kind of document behind the entry."`
	ID              domain.ID  `json:"id" doc:"That document's id. A reversal has its original's source."`
	RefundID        *domain.ID `json:"refund_id,omitempty"`
	AllocationID    *domain.ID `json:"refund_allocation_id,omitempty"`
	RefundPaymentID *domain.ID `json:"refund_payment_id,omitempty"`
}

// ViewSource shows what posted an entry.
func ViewSource(entry domain.Entry) SourceView {
	source := SourceView{
		Type: titleCase(string(entry.Type)) + "_Ledger_Entry_Source", Kind: string(entry.SourceKind),
		ID: entry.SourceID,
	}
	if entry.SourceKind == domain.KindRefund {
		source.RefundID = &entry.SourceID
	}
	switch entry.Type {
	case domain.EntryRefundAllocation, domain.EntryBalanceRefund, domain.EntryFeeRefund:
		source.AllocationID = &entry.PartID
	case domain.EntryRefundPayment, domain.EntryProcessorFeeRefund:
		source.RefundPaymentID = &entry.PartID
	default:
	}
	return source
}

// titleCase spells REFUND_PAYMENT as Refund_Payment.
func titleCase(name string) string {
	words := strings.Split(name, "_")
	for i, word := range words {
		words[i] = word[:1] + strings.ToLower(word[1:])
	}
	return strings.Join(words, "_")
}

// ViewEntry shows an entry with its lines.
func ViewEntry(e store.EntryDetail) EntryView {
	return EntryView{
		Type: "Ledger_Entry", ID: e.ID, EntryID: e.ID, BusinessID: e.BusinessID, LedgerID: e.BusinessID,
		ExternalID: web.OrNull(e.ExternalID), EntryNumber: e.Number, EntryType: e.Type, Currency: e.Currency,
		Date: e.Date, EntryAt: e.EntryAt, CreatedAt: e.CreatedAt, CreatedBy: web.OrNull(e.CreatedBy),
		Agent: web.OrNull(e.KeyID), Customer: ViewCustomerIfAny(e.Customer), Source: ViewSource(e.Entry),
		ReversalID: web.OrNull(e.ReversedByID), ReversalOfID: web.OrNull(e.ReversalOfID), Hash: e.Hash.String(),
		LineItems: web.Map(e.Lines, func(line domain.Line) EntryLineView {
			return ViewEntryLine(e.Entry, line, e.Chart)
		}),
		NotesView: ViewNotes(e.Identity, e.Notes),
	}
}

// ViewEntryLine shows one line of an entry.
func ViewEntryLine(entry domain.Entry, line domain.Line, chart *domain.Chart) EntryLineView {
	own := domain.Identity{ID: entry.ID.Derive(domain.Item("", line.Position)), CreatedAt: entry.CreatedAt}
	return EntryLineView{
		ID: own.ID, EntryID: entry.ID, Account: ViewAccount(chart.Account(line.AccountID)), Amount: line.Amount.Abs(),
		Direction: line.Direction(), EntryAt: entry.EntryAt, PartyID: web.OrNull(line.PartyID),
		Memo: web.OrNull(cmp.Or(line.Memo, entry.Memo)), Tags: ViewTags(own, line.Tags),
	}
}
