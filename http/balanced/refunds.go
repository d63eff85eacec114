package balanced

import (
	"cmp"
	"net/http"
	"regexp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/store"
)

type refundBody struct {
	Amount      domain.Amount    `json:"amount" check:"min=1" doc:"All that is left by default."`
	DebitURI    string           `json:"debit_uri" doc:"Required unless the path names the debit."`
	Description string           `json:"description" check:"max=2000"`
	Meta        web.LooseTextMap `json:"meta"`
}

func (b refundBody) order() trade.ChargeRefundOrder {
	return trade.ChargeRefundOrder{
		Amount: b.Amount, Status: trade.Completed, Memo: b.Description, Metadata: web.TextMap(b.Meta).Metadata(),
		Label: refund.label,
	}
}

type refundChangeBody struct {
	Description web.Patch[string]           `json:"description" check:"max=2000"`
	Meta        web.Patch[web.LooseTextMap] `json:"meta" doc:"Replaces the old one."`
}

func (b refundChangeBody) change() domain.NotesChange {
	change := domain.NotesChange{Memo: b.Description.Pointer()}
	if b.Meta.Given {
		change.Metadata = new(web.TextMap(b.Meta.Value).Metadata())
	}
	return change
}

type refundView struct {
	ID                   string          `json:"id"`
	URI                  string          `json:"uri"`
	CreatedAt            string          `json:"created_at"`
	Amount               domain.Amount   `json:"amount"`
	Status               string          `json:"status" check:"oneof=pending|succeeded|failed" doc:"Added, so that an undone refund is not taken for paid."`
	Description          *string         `json:"description"`
	AppearsOnStatementAs *string         `json:"appears_on_statement_as"`
	TransactionNumber    string          `json:"transaction_number"`
	Meta                 web.TextMap     `json:"meta"`
	Fee                  *domain.Amount  `json:"fee"`
	Account              accountView     `json:"account"`
	Debit                nestedDebitView `json:"debit"`
}

func (m marketplace) viewRefund(r refunds.ChargeRefund) refundView {
	view := refundView{
		ID: refund.id(r.ID), URI: m.uri(refund, r.ID), CreatedAt: stamp(r.CreatedAt),
		Amount: r.AmountOn(r.Charge.InvoiceID),
		Status: "pending", Description: web.OrNull(r.Memo), AppearsOnStatementAs: web.OrNull(r.Charge.StatementText),
		TransactionNumber: cmp.Or(r.Kept.Reference, refund.id(r.ID)), Meta: web.TextMapOf(r.Metadata),
		Account: m.viewAccount(r.Customer),
		Debit:   nestedDebitView{debitFields: m.debitFields(r.Charge), AccountURI: m.uri(account, r.Customer.ID)},
	}
	if progress := r.Progress(); progress == trade.Completed {
		view.Status = "succeeded"
	} else if progress.HasEnded() {
		view.Status = "failed"
	}
	return view
}

// underAccount is the part of a debit's other URI that its usual one lacks.
var underAccount = regexp.MustCompile(`/accounts/\w+`)

// debitNamed narrows the call's scope to the debit that its path or its debit_uri names.
func (c call) debitNamed(uri string) (store.ChargeScope, error) {
	scope, named := c.scope, c.parseURI(debit, underAccount.ReplaceAllString(uri, ""))
	switch inPath := !scope.ChargeID.IsZero(); {
	case inPath && uri != "" && named != scope.ChargeID:
		return scope, domain.Invalid(debitURI, "names a different debit than the path")
	case inPath:
		return scope, nil
	case uri == "":
		return scope, domain.Invalid(debitURI, "is required")
	}
	scope.ChargeID = named
	return scope, nil
}

func mountRefunds(api *web.API, service *refunds.Service) {
	create := func(c call, body refundBody) (refundView, error) {
		scope, err := c.debitNamed(body.DebitURI)
		if err != nil {
			return refundView{}, err
		}
		made, err := service.RefundCharge(c.Ctx(), c.Order, scope, body.order())
		if domain.Refused(err, trade.CodeNoCharge) && c.scope.ChargeID.IsZero() {
			err = domain.Within(debitURI, err)
		}
		return c.viewRefund(made), err
	}
	for _, parent := range []struct{ path, whose string }{
		{inMarketplace, "a marketplace's"}, {inAccount, "an account's"}, {inDebit, "a debit's"},
	} {
		list, one := parent.path+"/refunds", parent.path+"/refunds/:refund_id"
		handle(api, http.MethodPost, list, "Add to "+parent.whose+" refunds", create)
		handle(api, http.MethodGet, list, "List "+parent.whose+" refunds",
			func(c call, query pageQuery) (pageView[refundView], error) {
				found, err := service.ChargeRefunds(c.Ctx(), c.Business, c.scope, query.page())
				return viewPage(c, query, found, c.viewRefund), err
			})
		handle(api, http.MethodGet, one, "Get "+parent.whose+" refund", func(c call, _ web.None) (refundView, error) {
			found, err := service.ChargeRefund(c.Ctx(), c.Business, c.scope, c.refundID)
			return c.viewRefund(found), err
		})
		handle(api, http.MethodPut, one, "Update "+parent.whose+" refund",
			func(c call, body refundChangeBody) (refundView, error) {
				changed, err := service.AnnotateChargeRefund(c.Ctx(), c.Order, c.scope, c.refundID, body.change())
				return c.viewRefund(changed), err
			})
	}
}
