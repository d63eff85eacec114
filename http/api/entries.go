package api

import (
	"cmp"
	"net/http"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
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
	rest.NotesBody
}

type journalLineBody struct {
	Account   rest.AccountIdentifier `json:"account_identifier" check:"required"`
	Amount    domain.Amount          `json:"amount" check:"required"`
	Direction domain.Direction       `json:"direction" check:"required"`
	Memo      string                 `json:"memo" check:"max=2000"`
	Tags      []rest.TagBody         `json:"tags" check:"max=50"`
	customerRef
}

func (b journalEntryBody) entry() trade.ManualEntry {
	return trade.ManualEntry{
		ExternalID: b.ExternalID, EntryAt: b.EntryAt, CreatedBy: b.CreatedBy, Currency: b.Currency,
		Customer: b.customer(), Notes: b.AsNotes(),
		Lines: web.Map(b.LineItems, func(l journalLineBody) trade.ManualLine {
			return trade.ManualLine{
				Account: l.Account.Ref(), Direction: l.Direction, Amount: l.Amount, Customer: l.customer(),
				Memo: l.Memo, Tags: web.Map(l.Tags, rest.TagBody.Tag),
			}
		}),
	}
}

type entryReversalBody struct {
	ReversedAt time.Time `json:"reversed_at" doc:"The entry's own time by default, or the first open day."`
}

type accountLineView struct {
	Type string `json:"type" check:"oneof=Ledger_Account_Line"`
	rest.EntryLineView
	EntryNumber    int64            `json:"entry_number"`
	EntryType      domain.EntryType `json:"entry_type"`
	Currency       domain.Currency  `json:"currency"`
	Date           domain.Date      `json:"date"`
	Source         rest.SourceView  `json:"source"`
	IsReversed     bool             `json:"is_reversed"`
	RunningBalance domain.Amount    `json:"running_balance" doc:"After this line, read from the account's normal side."`
}

func viewAccountLine(l store.LineDetail) accountLineView {
	return accountLineView{
		Type: "Ledger_Account_Line", EntryLineView: rest.ViewEntryLine(l.Entry, l.Line, l.Chart),
		EntryNumber: l.EntryNumber, EntryType: l.Entry.Type, Currency: l.Currency, Date: l.Date,
		Source: rest.ViewSource(l.Entry), IsReversed: !l.ReversedByID.IsZero(), RunningBalance: l.Balance,
	}
}

type journalQuery struct {
	rest.Paging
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

func (q entriesQuery) SortKey() string { return cmp.Or(q.SortBy, "entry_number") }

type linesQuery struct {
	journalQuery
	WithChildren bool `query:"include_child_account_lines"`
}

func (q linesQuery) SortKey() string { return cmp.Or(q.SortBy, "entry_at") }

func mountEntries(router *web.Router, api *web.API) {
	const entries = rest.Book + "/ledger/entries"
	s := rest.Section{API: api, Tag: "Journal", Scope: domain.ScopeBooks}
	books := journal.New(router.Writer)

	post := s.Create(rest.Book+"/ledger/journal-entries", "Post a manual entry")
	post.Status = http.StatusOK // as Layer answers
	rest.Serve(post, rest.ViewEntry, func(c *web.Call, body journalEntryBody) (store.EntryDetail, error) {
		return books.Post(c.Ctx(), c.Order, body.entry())
	})

	rest.List(s.Get(entries, "List entries"), rest.ViewEntry,
		func(c *web.Call, query entriesQuery, page db.Page) (found db.Paged[store.EntryDetail], err error) {
			filter := journal.EntryFilter{
				Types: query.Types, SourceID: query.SourceID, ExternalID: query.ExternalID, Currency: query.Currency,
			}
			if filter.Dates, err = web.Dates(query.StartDate, query.EndDate); err != nil {
				return found, err
			}
			return books.Entries(c.Ctx(), c.Business, filter, page)
		})

	rest.Serve(s.Get(entries+"/:id", "Get an entry"), rest.ViewEntry, rest.GetByID("entry", books.Entry))

	rest.Serve(s.Post(entries+"/:id/reverse", "Reverse a manual entry").Rehearsable(), rest.ViewEntry,
		rest.WithID("entry", func(c *web.Call, id domain.ID, body entryReversalBody) (store.EntryDetail, error) {
			return books.Reverse(c.Ctx(), c.Order, id, body.ReversedAt)
		}))

	rest.List(s.Get(rest.Book+"/ledger/accounts/:id/lines", "List an account's lines"), viewAccountLine,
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
