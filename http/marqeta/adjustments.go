package marqeta

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/db"
)

type adjustmentBody struct {
	Named
	Amount        web.Decimal `json:"amount" check:"required" doc:"Negative in the holder's favour. Positive only with an entry, and at most 1,000,000."`
	CurrencyCode  string      `json:"currency_code" check:"required,oneof=USD"`
	Description   string      `json:"description" check:"required,min=1"`
	OriginalToken string      `json:"original_ledger_entry_token" check:"min=1,max=36" doc:"The journal entry of a purchase, a fee or interest."`
	Reason        string      `json:"reason" check:"oneof=DISPUTE|DISPUTE_RESOLUTION|RETURNED_OR_CANCELED_PAYMENT|OTHER"`
	FundingSource string      `json:"source_account_type" check:"oneof=NETWORK|SPONSOR_BANK|MQ_RESERVE|PROGRAM_FUNDING"`
	Note          string      `json:"note"`
	DisputeID     domain.ID   `json:"external_adjustment_id"`
}

func (b adjustmentBody) adjustment() (trade.Adjustment, error) {
	amount, err := cents("amount", b.Amount, million)
	adjustment := trade.Adjustment{
		ExternalID: string(b.Token), Amount: amount, Description: b.Description, Note: b.Note, Reason: b.Reason,
		FundingSource: b.FundingSource, Origin: trade.FromMarqeta,
	}
	if !b.DisputeID.IsZero() {
		adjustment.DisputeID = b.DisputeID.String()
	}
	return adjustment, err
}

type adjustmentView struct {
	Token         string          `json:"token"`
	AccountToken  string          `json:"account_token"`
	Type          string          `json:"type" check:"oneof=PURCHASE|FEE|INTEREST|GENERAL"`
	Amount        web.Decimal     `json:"amount"`
	CurrencyCode  domain.Currency `json:"currency_code"`
	Description   string          `json:"description"`
	Reason        string          `json:"reason"`
	FundingSource string          `json:"source_account_type"`
	Note          string          `json:"note,omitempty"`
	DisputeID     string          `json:"external_adjustment_id,omitempty"`
	OriginalToken string          `json:"original_ledger_entry_token,omitempty"`
	RelatedToken  string          `json:"related_detail_token,omitempty" doc:"The purchase, fee or interest that it adjusts."`
	CreatedTime   time.Time       `json:"created_time"`
}

var adjustmentTypes = map[domain.Movement]string{
	domain.MovePurchaseAdjustment: "PURCHASE",
	domain.MoveFeeAdjustment:      "FEE",
	domain.MoveInterestAdjustment: "INTEREST",
}

func viewAdjustment(a credit.AdjustmentDetail) adjustmentView {
	view := adjustmentView{
		Token: domain.Token(a.ID, a.ExternalID), AccountToken: a.AccountToken,
		Type:   cmp.Or(adjustmentTypes[a.Movement], "GENERAL"),
		Amount: dollars(a.Amount), CurrencyCode: a.Currency, Description: cmp.Or(a.Description, "Adjustment"),
		Reason: cmp.Or(a.Reason, "OTHER"), FundingSource: cmp.Or(a.FundingSource, "PROGRAM_FUNDING"), Note: a.Note,
		DisputeID: a.DisputeID, CreatedTime: millis(a.CreatedAt),
	}
	if !a.ActivityID.IsZero() {
		view.OriginalToken = a.Original.EntryToken()
		view.RelatedToken = domain.Token(a.Original.ID, a.Original.ExternalID)
	}
	return view
}

func (r routes) mountAdjustments() {
	const path = accountPath + "/adjustments"
	serve(r, create(path, "Adjust a balance, or refund part of a fee"), viewAdjustment,
		func(c *web.Call, body adjustmentBody) (none credit.AdjustmentDetail, _ error) {
			adjustment, err := body.adjustment()
			if err != nil {
				return none, err
			}
			return r.credit.Adjust(c.Ctx(), c.Order, accountOf(c), body.OriginalToken, adjustment)
		})
	serveList(r, get(path, "List an account's adjustments"), plainly[ByCreation](viewAdjustment),
		func(c *web.Call, _ ByCreation, page db.Page) (db.Paged[credit.AdjustmentDetail], error) {
			return r.credit.Adjustments(c.Ctx(), c.Business, accountOf(c), page)
		})
	serve(r, get(path+"/:adjustment_token", "Get an adjustment"), viewAdjustment,
		func(c *web.Call, _ web.None) (credit.AdjustmentDetail, error) {
			return r.credit.Adjustment(c.Ctx(), c.Business, accountOf(c), c.Text("adjustment_token"))
		})
}
