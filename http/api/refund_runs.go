package api

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/deadlines"
)

type refundRunBody struct {
	ExternalID    string        `json:"external_id"`
	OlderThanDays *int          `json:"older_than_days" check:"required" doc:"Takes the balances that arose at least so many days ago."`
	Method        trade.Method  `json:"method" check:"oneof=ACH|CHECK" doc:"By default, ACH where there is a bank account, and else a cheque."`
	Minimum       domain.Amount `json:"minimum" check:"min=1" doc:"The smallest balance that it takes; 101 cents by default."`
}

type refundRunView struct {
	Type          string        `json:"type" check:"oneof=Refund_Run"`
	ID            domain.ID     `json:"id"`
	ExternalID    *string       `json:"external_id"`
	Date          domain.Date   `json:"date"`
	OlderThanDays int           `json:"older_than_days"`
	Method        *trade.Method `json:"method"`
	Minimum       domain.Amount `json:"minimum"`
	Granted       int           `json:"granted" doc:"How many refunds it granted."`
	ByACH         int           `json:"by_ach"`
	ByCheque      int           `json:"by_cheque"`
	Total         domain.Amount `json:"total" doc:"In US cents."`
	LeftOutCount  int           `json:"left_out_count"`
	CreatedAt     time.Time     `json:"created_at"`
	FinishedAt    *time.Time    `json:"finished_at" doc:"Null while it runs, or if it was cut short."`
}

type refundRunDetailView struct {
	refundRunView
	Refunds []runRefundView    `json:"refunds" doc:"The first 1,000."`
	LeftOut []deadline.LeftOut `json:"left_out" doc:"The first 1,000 balances that qualified, and could not be refunded."`
}

type runRefundView struct {
	Token    string        `json:"credit_account_token"`
	RefundID domain.ID     `json:"refund_id"`
	Method   trade.Method  `json:"method"`
	Amount   domain.Amount `json:"amount"`
}

func viewRefundRun(r deadline.Run) refundRunView {
	return refundRunView{
		Type: "Refund_Run", ID: r.ID, ExternalID: web.OrNull(r.ExternalID), Date: r.Date,
		OlderThanDays: r.OlderThanDays, Method: web.OrNull(r.Method), Minimum: r.Minimum,
		Granted: r.ACHRefunds + r.ChequeRefunds, ByACH: r.ACHRefunds, ByCheque: r.ChequeRefunds, Total: r.Total,
		LeftOutCount: r.LeftOutCount, CreatedAt: r.CreatedAt, FinishedAt: web.OrNull(r.FinishedAt),
	}
}

func viewRefundRunDetail(r deadlines.RunDetail) refundRunDetailView {
	return refundRunDetailView{
		refundRunView: viewRefundRun(r.Run), LeftOut: append([]deadline.LeftOut{}, r.LeftOut...),
		Refunds: web.Map(r.Grants, func(g deadlines.Grant) runRefundView {
			return runRefundView{g.AccountToken, g.RefundID, g.Method, g.Amount}
		}),
	}
}

func mountRefundRuns(s rest.Section, service *deadlines.Service) {
	const runs = rest.Book + "/refund-runs"
	rest.Serve(s.Create(runs, "Grant a refund of each credit balance that qualifies"),
		viewRefundRunDetail, func(c *web.Call, body refundRunBody) (deadlines.RunDetail, error) {
			return service.Run(c.Ctx(), c.Order, deadline.Run{
				ExternalID: body.ExternalID, OlderThanDays: *body.OlderThanDays, Method: body.Method,
				Minimum: body.Minimum,
			})
		})
	rest.List(s.Get(runs, "List refund runs"), viewRefundRun, rest.Unfiltered(service.Runs))
	rest.Serve(s.Get(runs+"/:id", "Get a refund run"), viewRefundRunDetail, rest.GetByID("refund run", service.FindRun))
}
