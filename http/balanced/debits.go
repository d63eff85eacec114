package balanced

import (
	"net/http"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/sales"
)

const accountURI = "account_uri"

type debitBody struct {
	Amount               domain.Amount    `json:"amount" check:"required,min=1"`
	TaxAmount            domain.Amount    `json:"tax_amount" check:"min=0" doc:"Included in the amount."`
	AccountURI           string           `json:"account_uri" doc:"Required unless the path names the account, which then wins."`
	Description          string           `json:"description" check:"max=2000"`
	AppearsOnStatementAs string           `json:"appears_on_statement_as" check:"max=22" doc:"In ASCII."`
	Meta                 web.LooseTextMap `json:"meta"`
}

func (b debitBody) Check() error {
	if strings.ContainsFunc(b.AppearsOnStatementAs, func(r rune) bool { return r < ' ' || r > '~' }) {
		return domain.Invalid("appears_on_statement_as", "must have only printable ASCII characters")
	}
	return nil
}

func (b debitBody) order(customer domain.ID) trade.ChargeOrder {
	return trade.ChargeOrder{
		Origin: trade.FromBalanced, Processor: vendor, Customer: domain.Ref{ID: customer}, Currency: domain.USD,
		Amount: b.Amount, Tax: b.TaxAmount, Capture: true, StatementText: b.AppearsOnStatementAs,
		Memo: b.Description, Metadata: web.TextMap(b.Meta).Metadata(), Label: debit.label,
	}
}

// debitFields is what a debit has both on its own and inside a refund.
type debitFields struct {
	ID                   string         `json:"id" doc:"Also the external id of its invoice."`
	URI                  string         `json:"uri"`
	Amount               domain.Amount  `json:"amount"`
	TaxAmount            domain.Amount  `json:"tax_amount,omitempty"`
	Description          *string        `json:"description"`
	AppearsOnStatementAs *string        `json:"appears_on_statement_as"`
	CreatedAt            string         `json:"created_at"`
	AvailableAt          string         `json:"available_at"`
	TransactionNumber    string         `json:"transaction_number"`
	Meta                 web.TextMap    `json:"meta"`
	Fee                  *domain.Amount `json:"fee"`
	RefundsURI           string         `json:"refunds_uri"`
}

type debitView struct {
	debitFields
	Account accountView `json:"account"`
	Hold    *struct{}   `json:"hold"`
	Source  *struct{}   `json:"source"`
}

type nestedDebitView struct {
	debitFields
	AccountURI string  `json:"account_uri"`
	HoldURI    *string `json:"hold_uri"`
	SourceURI  *string `json:"source_uri"`
}

func (m marketplace) debitFields(charge trade.Charge) debitFields {
	uri := m.uri(debit, charge.ID)
	return debitFields{
		ID: debit.id(charge.ID), URI: uri, Amount: charge.Captured, TaxAmount: charge.Tax,
		Description: web.OrNull(charge.Memo), AppearsOnStatementAs: web.OrNull(charge.StatementText),
		CreatedAt: stamp(charge.CreatedAt), AvailableAt: stamp(charge.CreatedAt), TransactionNumber: charge.Reference,
		Meta: web.TextMapOf(charge.Metadata), RefundsURI: uri + "/refunds",
	}
}

func (m marketplace) viewDebit(charge sales.ChargeDetail) debitView {
	return debitView{debitFields: m.debitFields(charge.Charge), Account: m.viewAccount(charge.Customer)}
}

func mountDebits(api *web.API, service *sales.Service) {
	create := func(c call, body debitBody) (debitView, error) {
		noAccount := domain.Invalid(accountURI, "must be the uri of an account of this marketplace")
		customer, inPath := c.scope.CustomerID, !c.scope.CustomerID.IsZero()
		if !inPath {
			customer = c.parseURI(account, body.AccountURI)
			if customer.IsZero() {
				return debitView{}, noAccount
			}
		}
		charge, err := service.Authorize(c.Ctx(), c.Order, body.order(customer))
		if !inPath && domain.Refused(err, domain.CodeNotFound) && domain.AsRefusal(err).Field != "" {
			err = noAccount
		}
		return c.viewDebit(charge), err
	}
	for _, parent := range []struct{ path, whose string }{
		{inMarketplace, "a marketplace's"}, {inAccount, "an account's"},
	} {
		list := parent.path + "/debits"
		handle(api, http.MethodPost, list, "Add to "+parent.whose+" debits", create)
		handle(api, http.MethodGet, list, "List "+parent.whose+" debits",
			func(c call, query pageQuery) (pageView[debitView], error) {
				found, err := service.Charges(c.Ctx(), c.Business, c.scope, query.page())
				return viewPage(c, query, found, c.viewDebit), err
			})
		handle(api, http.MethodGet, list+"/:debit_id", "Get "+parent.whose+" debit",
			func(c call, _ web.None) (debitView, error) {
				charge, err := service.Charge(c.Ctx(), c.Business, c.scope)
				return c.viewDebit(charge), err
			})
	}
}
