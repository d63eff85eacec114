package api

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/reports"
)

type trialBalanceQuery struct {
	EffectiveDate domain.Date     `query:"effective_date" doc:"Today by default."`
	Currency      domain.Currency `query:"currency" doc:"The business's by default."`
}

type trialBalanceView struct {
	Type          string                `json:"type" check:"oneof=Trial_Balance"`
	Currency      domain.Currency       `json:"currency"`
	EffectiveDate domain.Date           `json:"effective_date"`
	ThroughEntry  int64                 `json:"through_entry"`
	Accounts      []trialBalanceRowView `json:"accounts"`
	TotalDebit    domain.Amount         `json:"total_debit"`
	TotalCredit   domain.Amount         `json:"total_credit"`
}

type trialBalanceRowView struct {
	ID            domain.ID     `json:"id"`
	StableName    *string       `json:"stable_name"`
	Name          string        `json:"name"`
	AccountNumber *string       `json:"account_number"`
	Debit         domain.Amount `json:"debit"`
	Credit        domain.Amount `json:"credit"`
}

func viewTrialBalance(r reports.TrialBalance) trialBalanceView {
	rows := web.Map(r.Rows, func(row reports.TrialBalanceRow) trialBalanceRowView {
		return trialBalanceRowView{row.Account.ID, web.OrNull(row.Account.StableName), row.Account.Name, web.OrNull(row.Account.Number), row.Debit, row.Credit}
	})
	return trialBalanceView{"Trial_Balance", r.Currency, r.EffectiveDate, r.ThroughEntry, rows, r.TotalDebit, r.TotalCredit}
}

func mountReports(router *web.Router, api *web.API) {
	s, service := section{api, "Reports"}, reports.New(router.Writer.DB())
	serve(s.get(book+"/reports/trial-balance", "Get the trial balance"), viewTrialBalance,
		func(c *web.Call, query trialBalanceQuery) (reports.TrialBalance, error) {
			return service.TrialBalance(c.Ctx(), c.Business, query.Currency, query.EffectiveDate)
		})
}
