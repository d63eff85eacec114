package banks

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/cheque"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
)

type positivePayBody struct {
	Columns     []cheque.Column   `json:"columns" check:"max=20" doc:"By default account, number, date, amount, payee and status."`
	DateFormat  cheque.DateFormat `json:"date_format" doc:"YYYY-MM-DD by default."`
	IssueCode   string            `json:"issue_code" check:"max=20" doc:"The status of a cheque to pay; ISSUE by default."`
	VoidCode    string            `json:"void_code" check:"max=20" doc:"The status of one not to pay; VOID by default."`
	PayeeLength int               `json:"payee_length" check:"min=1,max=1000" doc:"Cuts longer names."`
	Header      bool              `json:"header" doc:"Whether the first row names the columns."`
}

type positivePayView cheque.Layout

type chequeRunBody struct {
	ExternalID      string      `json:"external_id"`
	BankAccountID   domain.ID   `json:"bank_account_id" doc:"By default the book's only one."`
	FirstNumber     int64       `json:"first_number" check:"min=1,max=9999999999" doc:"Required for an account's first run, and after a restore. By default the numbers run on."`
	ReferenceNumber string      `json:"reference_number"`
	Payments        []domain.ID `json:"refund_payment_ids" check:"min=1,max=10000" doc:"Write these and no others. By default, the oldest 10,000 that can go."`
}

type chequeRunView struct {
	Type            string          `json:"type" check:"oneof=Cheque_Run"`
	ID              domain.ID       `json:"id"`
	ExternalID      *string         `json:"external_id"`
	BankAccountID   domain.ID       `json:"bank_account_id"`
	Status          string          `json:"status" check:"oneof=SUBMITTED|VOIDED"`
	ReferenceNumber *string         `json:"reference_number"`
	Date            domain.Date     `json:"date"`
	FirstNumber     *int64          `json:"first_number" doc:"If the run wrote no cheque, the number that it was given for the next run, or null."`
	LastNumber      *int64          `json:"last_number"`
	PaymentCount    int             `json:"payment_count"`
	Currency        domain.Currency `json:"currency"`
	Total           domain.Amount   `json:"total_amount"`
	Payments        []chequeView    `json:"payments,omitempty" doc:"Not in a list of runs."`
	LeftOut         []leftOutView   `json:"left_out" doc:"The first 1,000 pending cheque payments that could not go."`
	CreatedAt       time.Time       `json:"created_at"`
	VoidedAt        *time.Time      `json:"voided_at"`
	rest.ClearanceView
}

func viewChequeRun(f banking.PaymentFile) chequeRunView {
	return chequeRunView{
		Type: "Cheque_Run", ID: f.ID, ExternalID: web.OrNull(f.ExternalID), BankAccountID: f.BankAccountID,
		Status: statusOfFile(f), ReferenceNumber: web.OrNull(f.ReferenceNumber), Date: f.Date,
		FirstNumber: web.OrNull(f.FirstNumber), LastNumber: web.OrNull(f.LastNumber),
		PaymentCount: f.Payments, Currency: f.Currency, Total: f.Total, LeftOut: viewLeftOut(f),
		CreatedAt: f.CreatedAt, VoidedAt: web.OrNull(f.VoidedAt), ClearanceView: rest.ViewClearance(f.Clearance),
	}
}

func viewChequeRunDetail(f bank.FileDetail) chequeRunView {
	view := viewChequeRun(f.PaymentFile)
	view.Payments = web.Map(f.Cheques, viewCheque)
	return view
}

type chequeView struct {
	Type          string               `json:"type" check:"oneof=Cheque"`
	ID            domain.ID            `json:"id" doc:"The same as refund_payment_id."`
	PaymentID     domain.ID            `json:"refund_payment_id"`
	RefundID      domain.ID            `json:"refund_id"`
	Number        *string              `json:"cheque_number"`
	BankAccountID *domain.ID           `json:"bank_account_id"`
	RunID         *domain.ID           `json:"cheque_run_id"`
	SourceID      *domain.ID           `json:"payment_source_id" doc:"The name and address that it goes to."`
	Payee         *string              `json:"payee"`
	Date          domain.Date          `json:"date"`
	Currency      domain.Currency      `json:"currency"`
	Amount        domain.Amount        `json:"amount"`
	Status        banking.ChequeStatus `json:"status"`
}

func viewCheque(c bank.ChequeDetail) chequeView {
	p := c.Payment
	return chequeView{
		Type: "Cheque", ID: p.ID, PaymentID: p.ID, RefundID: p.RefundID, Number: web.OrNull(p.ChequeNumber),
		BankAccountID: web.OrNull(c.BankAccountID), RunID: web.OrNull(c.FileID), SourceID: web.OrNull(p.SourceID),
		Payee: web.OrNull(c.Payee), Date: c.Date, Currency: p.Currency, Amount: p.Amount, Status: c.Status,
	}
}

type chequesQuery struct {
	rest.Paging
	Status        banking.ChequeStatus `query:"status" doc:"STALE is uncashed after six months. OUTSTANDING includes those."`
	BankAccountID domain.ID            `query:"bank_account_id"`
	Number        int64                `query:"cheque_number" check:"min=1"`
	RunID         domain.ID            `query:"cheque_run_id"`
	RefundID      domain.ID            `query:"refund_id"`
}

type reissueBody struct {
	ExternalID string `json:"external_id" doc:"The new payment's."`
}

type chequeNumberBody struct {
	Number        web.Quantity `json:"cheque_number" check:"required"`
	BankAccountID domain.ID    `json:"bank_account_id" doc:"The account that it is drawn on, if there are several."`
}

func mountCheques(s rest.Section, service *bank.Service) {
	const runs, aRun = rest.Book + "/cheque-runs", "cheque run"
	rest.Serve(s.Create(runs, "Number and send the pending cheque payments"), viewChequeRunDetail,
		func(c *web.Call, in chequeRunBody) (bank.FileDetail, error) {
			return service.MakeChequeRun(c.Ctx(), c.Order, bank.ChequeRunOrder(in))
		})
	rest.List(s.Get(runs, "List cheque runs"), viewChequeRun, listFiles(service.ChequeRuns()))
	rest.Serve(s.Get(runs+"/:id", "Get a cheque run and its cheques"), viewChequeRunDetail,
		rest.GetByID(aRun, service.ChequeRuns().One))
	serveFile(s.Get(runs+"/:id/content", "Download a run's cheques, for a print-and-mail service"),
		download{aRun, "text/csv", "-cheques.csv"}, service.ChequeRuns().Content)
	serveFile(s.Get(runs+"/:id/positive-pay", "Download a run's issues and voids, for the bank"),
		download{aRun, "text/csv", "-positive-pay.csv"}, service.PositivePay)
	rest.Serve(s.Post(runs+"/:id/void", "Void a run that was never mailed").Rehearsable(), viewChequeRunDetail,
		rest.ActByID(aRun, service.ChequeRuns().Void))

	const cheques, aCheque = rest.Book + "/cheques", "cheque"
	rest.List(s.Get(cheques, "List the refund payments by cheque"), viewCheque,
		func(c *web.Call, in chequesQuery, page db.Page) (db.Paged[bank.ChequeDetail], error) {
			return service.Cheques(c.Ctx(), c.Business, bank.ChequeFilter{
				Status: in.Status, BankAccountID: in.BankAccountID, Number: in.Number, RunID: in.RunID,
				RefundID: in.RefundID,
			}, page)
		})
	rest.Serve(s.Get(cheques+"/:id", "Get a cheque"), viewCheque, rest.GetByID(aCheque, service.Cheque))
	rest.Serve(s.Create(cheques+"/:id/reissue", "Stop a cheque, and add a pending one in its place"), viewCheque,
		rest.WithID(aCheque, func(c *web.Call, id domain.ID, in reissueBody) (bank.ChequeDetail, error) {
			return service.ReissueCheque(c.Ctx(), c.Order, id, in.ExternalID)
		}))
	rest.Serve(s.Put(cheques+"/:id/number", "Give its number to a cheque that was written by hand"), viewCheque,
		rest.WithID(aCheque, func(c *web.Call, id domain.ID, in chequeNumberBody) (bank.ChequeDetail, error) {
			return service.NumberCheque(c.Ctx(), c.Order, id,
				trade.ChequeOrder{Number: string(in.Number), BankAccountID: in.BankAccountID})
		}))
}
