package banks

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// RefundPayoutView is a payout as a refund shows it.
type RefundPayoutView struct {
	ID domain.ID `json:"id"`
}

// ViewPayoutsOf lists the payouts that hold a refund's payments.
func ViewPayoutsOf(refund store.RefundDetail) []RefundPayoutView {
	payouts := []RefundPayoutView{}
	for _, payment := range refund.Payments {
		if payout := (RefundPayoutView{payment.PayoutID}); !payout.ID.IsZero() && !slices.Contains(payouts, payout) {
			payouts = append(payouts, payout)
		}
	}
	return payouts
}

type payoutBody struct {
	ExternalID        string                 `json:"external_id"`
	Amount            domain.Amount          `json:"paid_out_amount" check:"required" doc:"Negative if the processor took money. It must be the sum of the rest."`
	Fee               domain.Amount          `json:"fee" doc:"Beyond the fees recorded on its payments."`
	AdditionalRefunds domain.Amount          `json:"additional_refunds_amount" doc:"Refunds made at the processor and not recorded here."`
	Processor         string                 `json:"processor" doc:"If given, each payment and refund must have the same."`
	Currency          domain.Currency        `json:"currency" doc:"Its items' by default."`
	CompletedAt       time.Time              `json:"completed_at" doc:"Now by default."`
	Account           rest.AccountIdentifier `json:"payment_clearing_account_identifier" doc:"Where it waits for its bank line; UNDEPOSITED_FUNDS by default."`
	Payments          []payoutPaymentBody    `json:"payments" check:"max=10000"`
	Refunds           []payoutRefundBody     `json:"refunds" check:"max=10000" doc:"Each with its fees."`
	ItemIDs           []domain.ID            `json:"item_ids" check:"max=10000" doc:"Chargebacks and any other open items, by their own id or their document's."`
	Others            []payoutOtherBody      `json:"other_transactions" check:"max=900"`
	rest.NotesBody
}

type payoutPaymentBody struct {
	ID         domain.ID `json:"invoice_payment_id"`
	ExternalID string    `json:"invoice_payment_external_id"`
}

type payoutRefundBody struct {
	ID         domain.ID `json:"refund_payment_id"`
	ExternalID string    `json:"refund_payment_external_id"`
}

type payoutOtherBody struct {
	ExternalID  string                 `json:"external_id"`
	Account     rest.AccountIdentifier `json:"account" check:"required"`
	Direction   domain.Direction       `json:"direction" check:"required" doc:"CREDIT adds to the payout, and DEBIT takes from it."`
	Amount      domain.Amount          `json:"amount" check:"required"`
	Description string                 `json:"description"`
}

func (p payoutBody) order() banking.PayoutOrder {
	return banking.PayoutOrder{
		ExternalID: p.ExternalID, Processor: p.Processor, Currency: p.Currency, Amount: p.Amount, Fee: p.Fee,
		AdditionalRefunds: p.AdditionalRefunds,
		Account:           p.Account.Ref(), CompletedAt: p.CompletedAt, Items: p.ItemIDs, Notes: p.AsNotes(),
		InvoicePayments: web.Map(p.Payments, func(ref payoutPaymentBody) domain.Ref { return domain.Ref(ref) }),
		RefundPayments:  web.Map(p.Refunds, func(ref payoutRefundBody) domain.Ref { return domain.Ref(ref) }),
		Others: web.Map(p.Others, func(o payoutOtherBody) banking.PayoutTransactionOrder {
			return banking.PayoutTransactionOrder{
				ExternalID: o.ExternalID, Account: o.Account.Ref(), Direction: o.Direction, Amount: o.Amount,
				Description: o.Description,
			}
		}),
	}
}

type payoutView struct {
	Type              string            `json:"type" check:"oneof=Payout"`
	ID                domain.ID         `json:"id"`
	BusinessID        domain.ID         `json:"business_id"`
	ExternalID        *string           `json:"external_id"`
	Amount            domain.Amount     `json:"paid_out_amount"`
	Fee               domain.Amount     `json:"fee"`
	AdditionalRefunds domain.Amount     `json:"additional_refunds_amount"`
	Processor         *string           `json:"processor"`
	Currency          domain.Currency   `json:"currency"`
	CompletedAt       time.Time         `json:"completed_at"`
	Date              domain.Date       `json:"date" doc:"Of its entry, which is never before its latest item."`
	Account           rest.AccountView  `json:"payment_clearing_account"`
	Payments          []payoutItemView  `json:"payments"`
	Refunds           []payoutItemView  `json:"refunds"`
	OtherItems        []payoutItemView  `json:"other_items" doc:"Fees, chargebacks and the rest."`
	Others            []payoutOtherView `json:"other_transactions"`
	Match             *payoutMatchView  `json:"match"`
	ImportedAt        time.Time         `json:"imported_at"`
	VoidedAt          *time.Time        `json:"voided_at"`
	rest.NotesView
}

type payoutItemView struct {
	ID     domain.ID        `json:"id" doc:"Of the payment, or other document."`
	ItemID domain.ID        `json:"item_id"`
	Kind   banking.ItemKind `json:"kind"`
	Amount domain.Amount    `json:"amount" doc:"What it adds to the payout, or if negative takes from it."`
}

type payoutOtherView struct {
	ExternalID  *string          `json:"external_id"`
	Account     rest.AccountView `json:"account"`
	Direction   string           `json:"direction" check:"oneof=CREDIT|DEBIT"`
	Amount      domain.Amount    `json:"amount"`
	Description *string          `json:"description"`
}

type payoutMatchView struct {
	ID            domain.ID   `json:"id"`
	TransactionID domain.ID   `json:"bank_transaction_id"`
	Date          domain.Date `json:"date"`
}

func viewPayout(p bank.PayoutDetail) payoutView {
	view := payoutView{
		Type: "Payout", ID: p.ID, BusinessID: p.BusinessID, ExternalID: web.OrNull(p.ExternalID),
		Amount: p.Amount, Fee: p.Fee,
		AdditionalRefunds: p.AdditionalRefunds, Processor: web.OrNull(p.Processor), Currency: p.Currency,
		CompletedAt: p.CompletedAt, Date: p.Date,
		Account:  rest.ViewAccount(p.Chart.Account(p.AccountID)),
		Payments: []payoutItemView{}, Refunds: []payoutItemView{}, OtherItems: []payoutItemView{},
		Others: web.Map(p.Others, func(o banking.PayoutTransaction) payoutOtherView {
			return payoutOtherView{
				web.OrNull(o.ExternalID), rest.ViewAccount(p.Chart.Account(o.AccountID)), bankDirection(o.Amount),
				o.Amount.Abs(), web.OrNull(o.Description),
			}
		}),
		ImportedAt: p.CreatedAt, VoidedAt: web.OrNull(p.VoidedAt), NotesView: rest.ViewNotes(p.Identity, p.Notes),
	}
	for _, item := range p.Items {
		list := &view.OtherItems
		switch item.Kind {
		case banking.ItemInvoicePayment:
			list = &view.Payments
		case banking.ItemRefundPayment:
			list = &view.Refunds
		}
		*list = append(*list, payoutItemView{item.DocumentID, item.ID, item.Kind, item.Amount})
	}
	if p.Match != nil {
		view.Match = &payoutMatchView{p.Match.ID, p.Match.LineID, p.Match.Date}
	}
	return view
}

type payoutQuery struct {
	rest.Paging
	SortBy     string     `query:"sort_by" check:"oneof=created_at|completed_at"`
	ExternalID string     `query:"external_id"`
	Processor  string     `query:"processor"`
	Start      web.Moment `query:"completed_at_start"`
	End        web.Moment `query:"completed_at_end"`
	Voided     *bool      `query:"voided"`
}

func (q payoutQuery) SortKey() string { return q.SortBy }

func mountPayouts(s rest.Section, service *bank.Service) {
	const payouts = rest.Book + "/payouts"
	one := s.Create(payouts, "Record a processor's payout")
	many := s.Create(payouts+"/bulk", "Record many payouts, or none")
	one.MaxBody, many.MaxBody = 4<<20, 4<<20
	rest.Serve(one, viewPayout, func(c *web.Call, in payoutBody) (bank.PayoutDetail, error) {
		return service.PayOut(c.Ctx(), c.Order, in.order())
	})
	rest.Serve(many, rest.Each(viewPayout),
		func(c *web.Call, in []web.BulkItem[payoutBody]) ([]bank.PayoutDetail, error) {
			return service.PayOutAll(c.Ctx(), c.Order, rest.BulkOrders(in, payoutBody.order))
		})
	rest.List(s.Get(payouts, "List payouts"), viewPayout,
		func(c *web.Call, in payoutQuery, page db.Page) (none db.Paged[bank.PayoutDetail], _ error) {
			completed, err := web.Span(in.Start, in.End, "completed_at_end")
			if err != nil {
				return none, err
			}
			return service.Payouts(c.Ctx(), c.Business, bank.PayoutFilter{
				ExternalID: in.ExternalID, Processor: in.Processor, Completed: completed, Voided: in.Voided,
			}, page)
		})
	rest.Serve(s.Get(payouts+"/:id", "Get a payout"), viewPayout, rest.GetByID("payout", service.Payout))
	rest.Serve(s.Post(payouts+"/:id/void", "Void a payout that is not matched").Rehearsable(), viewPayout,
		rest.ActByID("payout", service.VoidPayout))
}
