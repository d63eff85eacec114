package api

import (
	"fmt"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/journal"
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

func mountClosings(router *web.Router, api *web.API) {
	s, service := section{api, "Closing"}, journal.New(router.Writer)

	serve(s.create(book+"/ledger/close", "Close the book through a day"), viewClosing,
		func(c *web.Call, body closeBody) (journal.ClosingDetail, error) {
			return service.Close(c.Ctx(), c.Order, body.Through)
		})

	serve(s.create(book+"/ledger/reopen", "Reopen a closed period").forAdmin(), viewClosing,
		func(c *web.Call, body reopenBody) (journal.ClosingDetail, error) {
			return service.Reopen(c.Ctx(), c.Order, body.From, body.Reason)
		})

	list(s.get(book+"/ledger/closings", "List closes and reopenings"), viewClosing,
		func(c *web.Call, _ paging, page db.Page) (db.Paged[journal.ClosingDetail], error) {
			return service.Closings(c.Ctx(), c.Business, page)
		})

	serve(s.get(book+"/ledger/closings/:id", "Get a close or a reopening"), viewClosing,
		withID("closing", func(c *web.Call, id domain.ID, _ web.None) (journal.ClosingDetail, error) {
			return service.Closing(c.Ctx(), c.Business, id)
		}))
}
