package api

import (
	"fmt"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/banks"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/reports"
)

type closeBody struct {
	Through domain.Date `json:"through" check:"required" doc:"The last day to lock. It must be before today."`
}

type reopenBody struct {
	Reason string      `json:"reason" check:"required,max=2000"`
	From   domain.Date `json:"from" doc:"The first day to open again. By default the last close is undone."`
}

type closingView struct {
	Type         string               `json:"type" check:"oneof=Closing"`
	ID           domain.ID            `json:"id"`
	Action       domain.ClosingAction `json:"action"`
	Through      *domain.Date         `json:"through" doc:"The last closed day from then on."`
	WasThrough   *domain.Date         `json:"was_through" doc:"The last closed day until then."`
	EntryNumber  int64                `json:"entry_number" doc:"The book's last entry at the time."`
	Hash         string               `json:"hash"`
	Head         string               `json:"head" doc:"The two together, for contra verify --head."`
	TrialBalance []closingBalanceView `json:"trial_balance" doc:"At a close, in every currency."`
	Reason       *string              `json:"reason"`
	KeyID        *domain.ID           `json:"key_id"`
	CreatedAt    time.Time            `json:"created_at"`
}

type closingBalanceView struct {
	ID            domain.ID       `json:"id"`
	StableName    *string         `json:"stable_name"`
	Name          string          `json:"name"`
	AccountNumber *string         `json:"account_number"`
	Currency      domain.Currency `json:"currency"`
	Debit         domain.Amount   `json:"debit"`
	Credit        domain.Amount   `json:"credit"`
}

func viewClosing(c journal.ClosingDetail) closingView {
	balances := web.Map(c.Balances, func(b domain.ClosingBalance) closingBalanceView {
		account := c.Chart.Account(b.AccountID)
		return closingBalanceView{
			account.ID, web.OrNull(account.StableName), account.Name, web.OrNull(account.Number), b.Currency,
			max(b.Balance, 0), max(-b.Balance, 0),
		}
	})
	return closingView{
		"Closing", c.ID, c.Action, web.OrNull(c.Through), web.OrNull(c.WasThrough), c.EntryNumber, c.Hash.String(),
		fmt.Sprintf("%d:%s", c.EntryNumber, c.Hash), balances, web.OrNull(c.Reason), web.OrNull(c.KeyID), c.CreatedAt,
	}
}

type closedView struct {
	closingView
	StillOpen stillOpenView `json:"still_open" doc:"At the end of the last closed day. None of it stops a close."`
}

type stillOpenView struct {
	Reconciled  bool                  `json:"reconciled" doc:"There are bank accounts, and all are reconciled."`
	Banks       []banks.PositionView  `json:"bank_accounts" doc:"In every currency."`
	Clearing    []clearingBalanceView `json:"clearing_accounts" doc:"Money not yet seen at the bank, in the business's currency."`
	RefundsOwed domain.Amount         `json:"refunds_owed" doc:"Granted and not yet sent, in the business's currency."`
	Returned    int64                 `json:"returned_payments" doc:"How many wait to be paid again, as of now."`
	Holds       int64                 `json:"open_holds" doc:"How many wait for a decision, as of now."`
}

type clearingBalanceView struct {
	ID         domain.ID     `json:"id"`
	StableName *string       `json:"stable_name"`
	Name       string        `json:"name"`
	Amount     domain.Amount `json:"amount" doc:"Money in is positive."`
}

func findStillOpen(c *web.Call, router *web.Router, day domain.Date) (none stillOpenView, _ error) {
	open, err := reports.New(router.Writer.DB()).StillOpen(c.Ctx(), c.Business, day)
	if err != nil {
		return none, err
	}
	service := refunds.New(router.Writer)
	counted := db.Page{CountOnly: true}
	returned, err := service.Returned(c.Ctx(), c.Business, counted)
	if err != nil {
		return none, err
	}
	undecided := refunds.HoldFilter{Statuses: []trade.HoldStatus{trade.HoldOpen}}
	holds, err := service.Holds(c.Ctx(), c.Business, undecided, counted)
	return stillOpenView{
		Reconciled: open.IsReconciled(), Banks: web.Map(open.Banks, banks.ViewPosition),
		Clearing: web.Map(open.Clearing, func(b reports.ClearingBalance) clearingBalanceView {
			return clearingBalanceView{b.Account.ID, web.OrNull(b.Account.StableName), b.Account.Name, b.Net}
		}),
		RefundsOwed: open.RefundsOwed, Returned: returned.Total, Holds: holds.Total,
	}, err
}

func mountClosings(router *web.Router, api *web.API) {
	s := rest.Section{API: api, Tag: "Closing", Scope: domain.ScopeBooks}
	service := journal.New(router.Writer)

	rest.Serve(s.Create(rest.Book+"/ledger/close", "Close the book through a day, and see what is still open"),
		rest.AsIs,
		func(c *web.Call, body closeBody) (none closedView, _ error) {
			// This comes first, so that a close that was stored is never answered with an error.
			open, err := findStillOpen(c, router, body.Through)
			if err != nil {
				return none, err
			}
			closing, err := service.Close(c.Ctx(), c.Order, body.Through)
			if err != nil {
				return none, err
			}
			return closedView{viewClosing(closing), open}, nil
		})

	rest.Serve(s.Create(rest.Book+"/ledger/reopen", "Reopen a closed period").ForAdmin(), viewClosing,
		func(c *web.Call, body reopenBody) (journal.ClosingDetail, error) {
			return service.Reopen(c.Ctx(), c.Order, body.From, body.Reason)
		})

	rest.List(s.Get(rest.Book+"/ledger/closings", "List closes and reopenings"), viewClosing,
		rest.Unfiltered(service.Closings))

	rest.Serve(s.Get(rest.Book+"/ledger/closings/:id", "Get a close or a reopening"), viewClosing,
		rest.GetByID("closing", service.Closing))
}
