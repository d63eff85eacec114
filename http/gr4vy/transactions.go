package gr4vy

import (
	"net/http"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/store"
)

// transactionBody has no payment_method, so card data is never even read.
type transactionBody struct {
	Amount                  domain.Amount   `json:"amount" check:"required,min=0,max=99999999"`
	Currency                domain.Currency `json:"currency" check:"required"`
	Intent                  string          `json:"intent" check:"oneof=authorize|capture" doc:"authorize by default."`
	TaxAmount               domain.Amount   `json:"tax_amount" check:"min=0" doc:"Included in the amount."`
	ExternalIdentifier      string          `json:"external_identifier" check:"min=1,max=200"`
	BuyerExternalIdentifier string          `json:"buyer_external_identifier" check:"min=1,max=200" doc:"A customer's external id. They are made on first use."`
	Metadata                web.TextMap     `json:"metadata"`
}

func (b transactionBody) order() trade.ChargeOrder {
	return trade.ChargeOrder{
		Origin: trade.FromGr4vy, Processor: vendor, Customer: domain.Ref{ExternalID: b.BuyerExternalIdentifier},
		Currency: b.Currency, Amount: b.Amount, Tax: b.TaxAmount, Capture: b.Intent == "capture",
		Metadata: b.Metadata.Metadata(),
		Label: func(id domain.ID, _ int64) trade.Label {
			return trade.Label{ExternalID: id.String(), Reference: b.ExternalIdentifier}
		},
	}
}

type captureBody struct {
	Amount domain.Amount `json:"amount" check:"min=1,max=99999999" doc:"All that was authorized by default."`
}

type transactionView struct {
	Type               string          `json:"type" check:"oneof=transaction"`
	ID                 domain.ID       `json:"id" doc:"Also the external id of its invoice, once captured."`
	ReconciliationID   string          `json:"reconciliation_id"`
	MerchantAccountID  string          `json:"merchant_account_id"`
	Status             string          `json:"status" check:"oneof=authorization_succeeded|capture_succeeded"`
	Intent             string          `json:"intent" check:"oneof=authorize|capture"`
	IntentOutcome      string          `json:"intent_outcome" check:"oneof=succeeded"`
	Currency           domain.Currency `json:"currency"`
	Amount             domain.Amount   `json:"amount"`
	AuthorizedAmount   domain.Amount   `json:"authorized_amount"`
	CapturedAmount     domain.Amount   `json:"captured_amount"`
	RefundedAmount     domain.Amount   `json:"refunded_amount" doc:"Of the refunds that succeeded."`
	TaxAmount          domain.Amount   `json:"tax_amount,omitempty"`
	ExternalIdentifier string          `json:"external_identifier,omitempty"`
	Metadata           web.TextMap     `json:"metadata,omitempty"`
	CreatedAt          time.Time       `json:"created_at"`
	UpdatedAt          time.Time       `json:"updated_at"`
	AuthorizedAt       time.Time       `json:"authorized_at"`
	CapturedAt         time.Time       `json:"captured_at,omitzero"`

	// What Gr4vy's clients require, and the books have no use for.
	PaymentSource             string        `json:"payment_source" check:"oneof=ecommerce"`
	SettledAmount             domain.Amount `json:"settled_amount"`
	Settled                   bool          `json:"settled"`
	Disputed                  bool          `json:"disputed"`
	MerchantInitiated         bool          `json:"merchant_initiated"`
	IsSubsequentPayment       bool          `json:"is_subsequent_payment"`
	MultiTender               bool          `json:"multi_tender"`
	AccountFundingTransaction bool          `json:"account_funding_transaction"`
	GiftCardRedemptions       []struct{}    `json:"gift_card_redemptions"`
}

func viewTransaction(c *web.Call, charge sales.ChargeDetail) transactionView {
	view := transactionView{
		Type: "transaction", ID: charge.ID, ReconciliationID: reconciliationID(charge.ID),
		MerchantAccountID: merchantOf(c), Status: "authorization_succeeded", Intent: "authorize",
		IntentOutcome: "succeeded", Currency: charge.Currency, Amount: charge.Amount, AuthorizedAmount: charge.Amount,
		CapturedAmount: charge.Captured, RefundedAmount: charge.Refunded, TaxAmount: charge.Tax,
		ExternalIdentifier: charge.Reference, Metadata: web.TextMapOf(charge.Metadata), CreatedAt: charge.CreatedAt,
		UpdatedAt: charge.UpdatedAt, AuthorizedAt: charge.CreatedAt, PaymentSource: "ecommerce",
		GiftCardRedemptions: []struct{}{},
	}
	if charge.IsImmediate {
		view.Intent = "capture"
	}
	if charge.IsCaptured() {
		view.Status, view.CapturedAt = "capture_succeeded", charge.UpdatedAt
	}
	return view
}

func mountTransactions(api *web.API, service *sales.Service) {
	web.Handle(api, post("/transactions", "Record a transaction", http.StatusCreated),
		func(c *web.Call, body transactionBody) (transactionView, error) {
			if err := c.ForgetIgnored(body); err != nil {
				return transactionView{}, err
			}
			charge, err := service.Authorize(c.Ctx(), c.Order, body.order())
			return viewTransaction(c, charge), err
		})
	web.Handle(api, get(transaction, "Get a transaction"),
		scoped(func(c *web.Call, scope store.ChargeScope, _ web.None) (transactionView, error) {
			charge, err := service.Charge(c.Ctx(), c.Business, scope)
			return viewTransaction(c, charge), err
		}))
	web.Handle(api, post(transaction+"/capture", "Capture a transaction", http.StatusOK),
		scoped(func(c *web.Call, scope store.ChargeScope, body captureBody) (transactionView, error) {
			if err := c.ForgetIgnored(body); err != nil {
				return transactionView{}, err
			}
			charge, err := service.Capture(c.Ctx(), c.Order, scope, body.Amount)
			return viewTransaction(c, charge), err
		}))
}
