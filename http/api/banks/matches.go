package banks

import (
	"cmp"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// flowQuery is the filters that bank lines and open items share.
type flowQuery struct {
	rest.Paging
	SortBy        string         `query:"sort_by" check:"oneof=created_at|date"`
	BankAccountID domain.ID      `query:"bank_account_id"`
	Direction     string         `query:"direction" check:"oneof=INFLOW|OUTFLOW"`
	StartDate     domain.Date    `query:"start_date"`
	EndDate       domain.Date    `query:"end_date"`
	AmountMin     *domain.Amount `query:"amount_min"`
	AmountMax     *domain.Amount `query:"amount_max"`
	Search        string         `query:"q" doc:"Text in a reference, a description or a name. For open items, also a processor, an invoice number, an amount or a date."`
}

func (q flowQuery) SortKey() string { return q.SortBy }

func (q flowQuery) moneyIn() *bool {
	if q.Direction == "" {
		return nil
	}
	return new(q.Direction == "INFLOW")
}

type bankTransactionQuery struct {
	flowQuery
	StatementID domain.ID            `query:"statement_id" doc:"Those that this import brought."`
	BankRuleID  domain.ID            `query:"bank_rule_id" doc:"Those that this rule booked."`
	Statuses    []banking.LineStatus `query:"status"`
	Categorized *bool                `query:"categorized" doc:"Whether it is matched or booked."`
}

type openItemQuery struct {
	flowQuery
	AccountID domain.ID          `query:"account_id" doc:"Those on this clearing account."`
	Currency  domain.Currency    `query:"currency"`
	Kinds     []banking.ItemKind `query:"kind"`
}

type reconcileBody struct {
	DaysBefore      *int `json:"days_before" doc:"How long before an item its line may be booked; 3 by default."`
	DaysAfter       *int `json:"days_after" doc:"How long after; 10 by default."`
	ChequeDaysAfter *int `json:"cheque_days_after" doc:"How long after a cheque; 180 by default."`
	Limit           *int `json:"limit" check:"min=0,max=1000" doc:"How many lines of each outcome to list; 100 by default."`
}

func (r reconcileBody) options() bank.Options {
	usual := matching.DefaultWindow()
	return bank.Options{Shown: *cmp.Or(r.Limit, new(100)), Window: matching.Window{
		Before: *cmp.Or(r.DaysBefore, &usual.Before), After: *cmp.Or(r.DaysAfter, &usual.After),
		ChequeAfter: *cmp.Or(r.ChequeDaysAfter, &usual.ChequeAfter),
	}}
}

type reconciledView struct {
	Type           string                `json:"type" check:"oneof=Reconciliation_Run"`
	BankAccountID  domain.ID             `json:"bank_account_id"`
	Matched        int                   `json:"matched" doc:"By this run."`
	Booked         int                   `json:"booked" doc:"By bank rules, in this run."`
	Suggested      int                   `json:"suggested"`
	Unmatched      int                   `json:"unmatched"`
	MatchedLines   []bankTransactionView `json:"matched_lines"`
	BookedLines    []bankTransactionView `json:"booked_lines"`
	SuggestedLines []bankTransactionView `json:"suggested_lines"`
	UnmatchedLines []bankTransactionView `json:"unmatched_lines"`
}

func viewReconciled(r bank.Reconciliation) reconciledView {
	lines := rest.Each(viewBankTransaction)
	return reconciledView{
		"Reconciliation_Run", r.BankAccountID, r.Matched.Count, r.Booked.Count, r.Suggested.Count, r.Unmatched.Count,
		lines(r.Matched.Lines), lines(r.Booked.Lines), lines(r.Suggested.Lines), lines(r.Unmatched.Lines),
	}
}

type matchBody struct {
	Type    string                 `json:"type" check:"oneof=Confirm_Match|Manual_Match"`
	MatchID domain.ID              `json:"match_id" doc:"The id of one of the line's suggestions."`
	ItemIDs []domain.ID            `json:"item_ids" doc:"In its place: open items, or the payments, payouts, entries, ACH batches or ACH files behind them."`
	Others  []domain.ID            `json:"other_transaction_ids" check:"max=19" doc:"More lines of the same bank account that share the items, as when a bank splits a payment."`
	Account rest.AccountIdentifier `json:"account_identifier" doc:"Takes any difference."`
	Memo    string                 `json:"memo" check:"max=2000"`
}

// Check refuses a match to nothing, which is a booking.
func (m matchBody) Check() error {
	if m.MatchID.IsZero() && len(m.ItemIDs) == 0 {
		return domain.Invalid("match_id", "match_id or item_ids is required")
	}
	return nil
}

type bookingBody struct {
	Account rest.AccountIdentifier `json:"account_identifier" check:"required"`
	Memo    string                 `json:"memo" check:"max=2000"`
}

type bulkMatchBody struct {
	Pairs []matchPairBody `json:"match_pairs" check:"required,min=1"`
}

type matchPairBody struct {
	TransactionID domain.ID `json:"transaction_id" check:"required"`
	SuggestionID  domain.ID `json:"suggested_match_id" check:"required"`
}

func mountMatching(s rest.Section, service *bank.Service) {
	const transactions, aTransaction = rest.Book + "/bank-transactions", "bank transaction"
	rest.List(s.Get(transactions, "List bank transactions, with their matches and suggestions"), viewBankTransaction,
		func(c *web.Call, in bankTransactionQuery, page db.Page) (none db.Paged[bank.LineDetail], _ error) {
			dates, err := web.Dates(in.StartDate, in.EndDate)
			if err != nil {
				return none, err
			}
			return service.Lines(c.Ctx(), c.Business, store.BankLineFilter{
				BankAccountID: in.BankAccountID, ImportID: in.StatementID, Statuses: in.Statuses,
				Matched: in.Categorized, BankRuleID: in.BankRuleID,
				Dates: dates, Amount: db.AmountRange{Min: in.AmountMin, Max: in.AmountMax}, MoneyIn: in.moneyIn(),
				Search: in.Search,
			}, page)
		})
	rest.Serve(s.Get(transactions+"/:id", "Get a bank transaction"), viewBankTransaction,
		rest.GetByID(aTransaction, service.Line))
	rest.Serve(s.Get(rest.Book+"/matches/:id/bank-transaction",
		"Get the bank transaction of a match, such as a refund payment's"), viewBankTransaction,
		rest.GetByID("match", service.LineOfMatch))
	rest.List(s.Get(rest.Book+"/open-items", "List what has not been seen at the bank yet"), viewOpenItem,
		func(c *web.Call, in openItemQuery, page db.Page) (none db.Paged[store.ItemDetail], _ error) {
			dates, err := web.Dates(in.StartDate, in.EndDate)
			if err != nil {
				return none, err
			}
			return service.OpenItems(c.Ctx(), c.Business, bank.ItemFilter{
				BankAccountID: in.BankAccountID, AccountID: in.AccountID, Currency: in.Currency, Kinds: in.Kinds,
				Dates: dates, Amount: db.AmountRange{Min: in.AmountMin, Max: in.AmountMax}, MoneyIn: in.moneyIn(),
				Search: in.Search,
			}, page)
		})
	reconcile := s.Post(bankAccounts+"/:id/reconcile",
		"Match a bank account's lines, apply the bank rules, and suggest")
	rest.Serve(reconcile.Rehearsable(), viewReconciled,
		rest.WithID(aBankAccount, func(c *web.Call, id domain.ID, in reconcileBody) (bank.Reconciliation, error) {
			if err := c.Usage.AwaitSlot(c.Ctx()); err != nil {
				return bank.Reconciliation{}, err
			}
			options := in.options()
			options.Progress = c.Progress
			return service.Reconcile(c.Ctx(), c.Order, id, options)
		}))
	rest.Serve(s.Put(transactions+"/:id/match", "Confirm a suggestion, or match a line to items").Rehearsable(),
		viewDecided,
		rest.WithID(aTransaction, func(c *web.Call, id domain.ID, in matchBody) (bank.LineDetail, error) {
			return service.Decide(c.Ctx(), c.Order, bank.Decision{
				LineID: id, OtherLines: in.Others, SuggestionID: in.MatchID, Items: in.ItemIDs,
				Account: in.Account.Ref(), Memo: in.Memo,
			})
		}))
	rest.Serve(s.Post(transactions+"/bulk-match", "Confirm many suggestions, or none").Rehearsable(),
		rest.Each(viewDecided),
		func(c *web.Call, in bulkMatchBody) ([]bank.LineDetail, error) {
			decisions := web.Map(in.Pairs, func(pair matchPairBody) bank.Decision {
				return bank.Decision{LineID: pair.TransactionID, SuggestionID: pair.SuggestionID}
			})
			decided, err := service.DecideAll(c.Ctx(), c.Order, decisions)
			if refusal := domain.AsRefusal(err); refusal != nil && strings.HasPrefix(refusal.Field, "[") {
				err = domain.Within("match_pairs", err)
			}
			return decided, err
		})
	rest.Serve(s.Put(transactions+"/:id/book", "Book a line, such as a bank fee, to an account").Rehearsable(),
		viewDecided,
		rest.WithID(aTransaction, func(c *web.Call, id domain.ID, in bookingBody) (bank.LineDetail, error) {
			return service.Decide(c.Ctx(), c.Order, bank.Decision{LineID: id, Account: in.Account.Ref(), Memo: in.Memo})
		}))
	rest.Serve(s.Delete(transactions+"/:id/match", "Undo a line's match or booking").Rehearsable(), viewBankTransaction,
		rest.ActByID(aTransaction, service.Undo))
	mountBankRules(s, service)
}
