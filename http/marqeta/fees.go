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

// The types of fee.
const (
	accountFee         = "ACCOUNT_FEE"
	returnedPaymentFee = "RETURNED_PAYMENT_FEE"
)

type feeBody struct {
	Named
	Type         string      `json:"type" check:"required,oneof=ACCOUNT_FEE|RETURNED_PAYMENT_FEE"`
	Subtype      string      `json:"subtype" check:"oneof=ACCOUNT_OPENING_FEE|UPGRADE_FEE|CASH_FEE" doc:"Required for an ACCOUNT_FEE."`
	Amount       web.Decimal `json:"amount" check:"required" doc:"At most 1,000,000."`
	CurrencyCode string      `json:"currency_code" check:"required,oneof=USD"`
	Description  string      `json:"description" check:"min=1"`
	ImpactTime   time.Time   `json:"impact_time" doc:"When it is posted; now by default."`
}

func (b feeBody) fee() (trade.Activity, error) {
	amount, err := positiveCents("amount", b.Amount, million)
	fee := trade.Activity{
		ExternalID: string(b.Token), Movement: domain.MoveFee, FeeSubtype: b.Subtype, Amount: amount,
		Memo: b.Description, ImpactAt: b.ImpactTime,
	}
	if b.Type == returnedPaymentFee {
		fee.Movement = domain.MoveReturnedPaymentFee
	} else if err == nil && b.Subtype == "" {
		err = domain.Invalid("subtype", "is required for an %s", accountFee)
	}
	return fee, err
}

type feeView struct {
	Token          string          `json:"token"`
	AccountToken   string          `json:"account_token"`
	Type           string          `json:"type" check:"oneof=ACCOUNT_FEE|RETURNED_PAYMENT_FEE"`
	Subtype        string          `json:"subtype,omitempty"`
	Amount         web.Decimal     `json:"amount"`
	RefundedAmount web.Decimal     `json:"refunded_amount" doc:"How much of it has been given back."`
	CurrencyCode   domain.Currency `json:"currency_code"`
	Description    string          `json:"description"`
	Value          web.Decimal     `json:"value"`
	Method         string          `json:"method" check:"oneof=FLAT"`
	Channel        string          `json:"channel" check:"oneof=API"`
	Status         string          `json:"status" check:"oneof=POSTED|REVERSED" doc:"REVERSED once all of it has been given back."`
	JournalTokens  []string        `json:"journal_tokens" doc:"The entry that charged it."`
	ImpactTime     time.Time       `json:"impact_time"`
	CreatedTime    time.Time       `json:"created_time"`
}

func viewFee(f credit.ActivityDetail) feeView {
	view := feeView{
		Token: domain.Token(f.ID, f.ExternalID), AccountToken: f.AccountToken, Type: accountFee, Subtype: f.FeeSubtype,
		Amount: dollars(f.Amount), RefundedAmount: dollars(f.GivenBack), CurrencyCode: f.Currency, Description: f.Memo,
		Value: dollars(f.Amount), Method: "FLAT", Channel: "API", Status: "POSTED",
		JournalTokens: []string{f.EntryToken()}, ImpactTime: millis(f.ImpactAt), CreatedTime: millis(f.CreatedAt),
	}
	if f.Movement == domain.MoveReturnedPaymentFee {
		view.Type = returnedPaymentFee
	}
	if f.Left() == 0 {
		view.Status = "REVERSED"
	}
	return view
}

type feeRefundBody struct {
	FeeToken string `json:"original_fee_transaction_token" check:"required,min=1,max=36" doc:"The token of a fee, or of its journal entry."`
	Tags     string `json:"tags"`
}

// feeRefundView merges the two shapes that Marqeta documents: a flat one, and one with a list.
type feeRefundView struct {
	FeeRefundItemView
	OriginalToken string              `json:"original_fee_transaction_token" doc:"The fee's journal entry."`
	State         string              `json:"state" check:"oneof=COMPLETION"`
	AccountToken  string              `json:"account_token"`
	UserToken     string              `json:"user_token,omitempty"`
	BusinessToken string              `json:"business_token,omitempty"`
	Fees          []FeeRefundItemView `json:"fees"`
	CreatedTime   time.Time           `json:"created_time"`
}

// FeeRefundItemView is what the two shapes of a fee refund share.
type FeeRefundItemView struct {
	Token            string          `json:"token" doc:"The adjustment's; in the list, the fee's."`
	TransactionToken string          `json:"transaction_token" doc:"The refund's journal entry."`
	Amount           web.Decimal     `json:"amount" doc:"What was given back."`
	Tags             string          `json:"tags,omitempty"`
	Fee              refundedFeeView `json:"fee"`
}

type refundedFeeView struct {
	Token            string          `json:"token"`
	Name             string          `json:"name"`
	Amount           web.Decimal     `json:"amount"`
	CurrencyCode     domain.Currency `json:"currency_code"`
	CreatedTime      time.Time       `json:"created_time"`
	LastModifiedTime time.Time       `json:"last_modified_time"`
}

func viewFeeRefund(r credit.FeeRefund) feeRefundView {
	fee := viewFee(credit.ActivityDetail{Activity: r.Original})
	item := FeeRefundItemView{
		Token: fee.Token, TransactionToken: r.EntryID.String(), Amount: dollars(-r.Amount), Tags: r.Labels,
		Fee: refundedFeeView{
			fee.Token, cmp.Or(fee.Description, fee.Subtype, fee.Type), fee.Amount, fee.CurrencyCode, fee.CreatedTime,
			millis(r.Original.UpdatedAt),
		},
	}
	view := feeRefundView{
		FeeRefundItemView: item, OriginalToken: r.Original.EntryToken(), State: "COMPLETION",
		AccountToken: r.AccountToken, UserToken: r.Account.UserToken, BusinessToken: r.Account.BusinessToken,
		Fees: []FeeRefundItemView{item}, CreatedTime: millis(r.CreatedAt),
	}
	view.Token = r.ID.String()
	return view
}

func (r routes) mountFees() {
	const path = accountPath + "/fees"
	serve(r, create(path, "Charge a fee"), viewFee,
		func(c *web.Call, body feeBody) (none credit.ActivityDetail, _ error) {
			fee, err := body.fee()
			if err != nil {
				return none, err
			}
			return r.credit.ChargeFee(c.Ctx(), c.Order, accountOf(c), fee)
		})
	serveList(r, get(path, "List an account's fees"), plainly[ByCreation](viewFee),
		func(c *web.Call, _ ByCreation, page db.Page) (db.Paged[credit.ActivityDetail], error) {
			return r.credit.Fees(c.Ctx(), c.Business, accountOf(c), page)
		})
	serve(r, get(path+"/:fee_token", "Get a fee"), viewFee,
		func(c *web.Call, _ web.None) (credit.ActivityDetail, error) {
			return r.credit.Fee(c.Ctx(), c.Business, accountOf(c), c.Text("fee_token"))
		})
	serve(r, create("/feerefunds", "Refund all that is left of a fee"), viewFeeRefund,
		func(c *web.Call, body feeRefundBody) (credit.FeeRefund, error) {
			adjustment := trade.Adjustment{Labels: body.Tags, Origin: trade.FromMarqeta}
			refund, err := r.credit.RefundFee(c.Ctx(), c.Order, body.FeeToken, adjustment)
			// Marqeta's core API has no 404 for this route.
			if domain.Refused(err, domain.CodeNotFound) {
				domain.AsRefusal(err).Code.Class = domain.Malformed
			}
			return refund, err
		})
}
