package api

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/store"
)

// customerRef names a customer in a request.
type customerRef struct {
	CustomerID         domain.ID `json:"customer_id"`
	CustomerExternalID string    `json:"customer_external_id" doc:"An unknown one makes the customer."`
}

func (r customerRef) customer() domain.Ref {
	return domain.Ref{ID: r.CustomerID, ExternalID: r.CustomerExternalID}
}

type journalEntryBody struct {
	ExternalID string            `json:"external_id"`
	EntryAt    time.Time         `json:"entry_at" check:"required"`
	CreatedBy  string            `json:"created_by"`
	Currency   domain.Currency   `json:"currency" doc:"The business's by default."`
	LineItems  []journalLineBody `json:"line_items" check:"required"`
	customerRef
	notesBody
}

type journalLineBody struct {
	Account   accountIdentifier `json:"account_identifier" check:"required"`
	Amount    domain.Amount     `json:"amount" check:"required"`
	Direction domain.Direction  `json:"direction" check:"required"`
	Memo      string            `json:"memo" check:"max=2000"`
	Tags      []tagBody         `json:"tags" check:"max=50"`
	customerRef
}

func (b journalEntryBody) entry() trade.ManualEntry {
	return trade.ManualEntry{
		ExternalID: b.ExternalID, EntryAt: b.EntryAt, CreatedBy: b.CreatedBy, Currency: b.Currency,
		Customer: b.customer(), Notes: b.notes(),
		Lines: web.Map(b.LineItems, func(l journalLineBody) trade.ManualLine {
			return trade.ManualLine{
				Account: l.Account.ref(), Direction: l.Direction, Amount: l.Amount, Customer: l.customer(),
				Memo: l.Memo, Tags: web.Map(l.Tags, tagBody.tag),
			}
		}),
	}
}

type entryView struct {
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
	Customer     *customerView    `json:"customer"`
	Source       sourceView       `json:"source"`
	ReversalID   *domain.ID       `json:"reversal_id"`
	ReversalOfID *domain.ID       `json:"reversal_of_id"`
	Hash         string           `json:"hash"`
	LineItems    []entryLineView  `json:"line_items"`
	notesView
}

type entryLineView struct {
	ID        domain.ID        `json:"id"`
	EntryID   domain.ID        `json:"entry_id"`
	Account   accountView      `json:"account"`
	Amount    domain.Amount    `json:"amount"`
	Direction domain.Direction `json:"direction"`
	EntryAt   time.Time        `json:"entry_at"`
	PartyID   *domain.ID       `json:"party_id" doc:"The customer or credit account."`
	Memo      *string          `json:"memo"`
	Tags      []tagView        `json:"transaction_tags"`
}

type sourceView struct {
	Type            string     `json:"type" doc:"Such as Refund_Allocation_Ledger_Entry_Source."`
	Kind            string     `json:"kind" doc:"The kind of document behind the entry."`
	ID              domain.ID  `json:"id" doc:"That document's id. A reversal has its original's source."`
	RefundID        *domain.ID `json:"refund_id,omitempty"`
	AllocationID    *domain.ID `json:"refund_allocation_id,omitempty"`
	RefundPaymentID *domain.ID `json:"refund_payment_id,omitempty"`
}

func viewSource(entry domain.Entry) sourceView {
	source := sourceView{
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

func viewEntry(e store.EntryDetail) entryView {
	return entryView{
		Type: "Ledger_Entry", ID: e.ID, EntryID: e.ID, BusinessID: e.BusinessID, LedgerID: e.BusinessID,
		ExternalID:  web.OrNull(e.ExternalID),
		EntryNumber: e.Number, EntryType: e.Type, Currency: e.Currency, Date: e.Date, EntryAt: e.EntryAt,
		CreatedAt: e.CreatedAt,
		CreatedBy: web.OrNull(e.CreatedBy), Agent: web.OrNull(e.KeyID), Customer: viewCustomerIfAny(e.Customer),
		Source:     viewSource(e.Entry),
		ReversalID: web.OrNull(e.ReversedByID), ReversalOfID: web.OrNull(e.ReversalOfID), Hash: e.Hash.String(),
		LineItems: web.Map(e.Lines, func(line domain.Line) entryLineView {
			return viewEntryLine(e.Entry, line, e.Chart)
		}),
		notesView: viewNotes(e.Identity, e.Notes),
	}
}

func viewEntryLine(entry domain.Entry, line domain.Line, chart *domain.Chart) entryLineView {
	own := domain.Identity{ID: entry.ID.Derive(domain.Item("", line.Position)), CreatedAt: entry.CreatedAt}
	return entryLineView{
		ID: own.ID, EntryID: entry.ID, Account: viewAccount(chart.Account(line.AccountID)), Amount: line.Amount.Abs(),
		Direction: line.Direction(), EntryAt: entry.EntryAt, PartyID: web.OrNull(line.PartyID),
		Memo: web.OrNull(cmp.Or(line.Memo, entry.Memo)), Tags: viewTags(own, line.Tags),
	}
}

type accountLineView struct {
	Type string `json:"type" check:"oneof=Ledger_Account_Line"`
	entryLineView
	EntryNumber    int64            `json:"entry_number"`
	EntryType      domain.EntryType `json:"entry_type"`
	Currency       domain.Currency  `json:"currency"`
	Date           domain.Date      `json:"date"`
	Source         sourceView       `json:"source"`
	IsReversed     bool             `json:"is_reversed"`
	RunningBalance domain.Amount    `json:"running_balance" doc:"After this line, read from the account's normal side."`
}

func viewAccountLine(l store.LineDetail) accountLineView {
	return accountLineView{
		Type: "Ledger_Account_Line", entryLineView: viewEntryLine(l.Entry, l.Line, l.Chart), EntryNumber: l.EntryNumber,
		EntryType: l.Entry.Type, Currency: l.Currency, Date: l.Date, Source: viewSource(l.Entry),
		IsReversed: !l.ReversedByID.IsZero(), RunningBalance: l.Balance,
	}
}

type journalQuery struct {
	paging
	SortBy    string          `query:"sort_by" check:"oneof=entry_at|entry_number|created_at"`
	StartDate domain.Date     `query:"start_date"`
	EndDate   domain.Date     `query:"end_date"`
	Currency  domain.Currency `query:"currency"`
}

type entriesQuery struct {
	journalQuery
	Types      []domain.EntryType `query:"entry_type"`
	SourceID   domain.ID          `query:"source_id" doc:"All entries of one document, such as a refund."`
	ExternalID string             `query:"external_id"`
}

func (q entriesQuery) sortBy() string { return cmp.Or(q.SortBy, "entry_number") }

type linesQuery struct {
	journalQuery
	WithChildren bool `query:"include_child_account_lines"`
}

func (q linesQuery) sortBy() string { return cmp.Or(q.SortBy, "entry_at") }

func mountEntries(router *web.Router, api *web.API) {
	const entries = book + "/ledger/entries"
	s, books := section{api, "Journal"}, journal.New(router.Writer)

	post := s.create(book+"/ledger/journal-entries", "Post a manual entry")
	post.Status = http.StatusOK // as Layer answers
	serve(post, viewEntry, func(c *web.Call, body journalEntryBody) (store.EntryDetail, error) {
		return books.Post(c.Ctx(), c.Order, body.entry())
	})

	list(s.get(entries, "List entries"), viewEntry,
		func(c *web.Call, query entriesQuery, page db.Page) (found db.Paged[store.EntryDetail], err error) {
			filter := journal.EntryFilter{
				Types: query.Types, SourceID: query.SourceID, ExternalID: query.ExternalID, Currency: query.Currency,
			}
			if filter.Dates, err = web.Dates(query.StartDate, query.EndDate); err != nil {
				return found, err
			}
			return books.Entries(c.Ctx(), c.Business, filter, page)
		})

	serve(s.get(entries+"/:id", "Get an entry"), viewEntry, getByID("entry", books.Entry))

	serve(s.post(entries+"/:id/reverse", "Reverse a manual entry").rehearsable(), viewEntry,
		actByID("entry", books.Reverse))

	list(s.get(book+"/ledger/accounts/:id/lines", "List an account's lines"), viewAccountLine,
		func(c *web.Call, query linesQuery, page db.Page) (found db.Paged[store.LineDetail], err error) {
			lines := journal.LinesQuery{WithChildren: query.WithChildren, Currency: query.Currency}
			if lines.AccountID, err = c.ID("id", "account"); err != nil {
				return found, err
			}
			if lines.Dates, err = web.Dates(query.StartDate, query.EndDate); err != nil {
				return found, err
			}
			return books.Lines(c.Ctx(), c.Business, lines, page)
		})
}
