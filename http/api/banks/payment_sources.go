package banks

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
)

type paymentSourceBody struct {
	ExternalID    string `json:"external_id"`
	Name          string `json:"name" doc:"The account holder's; the customer's by default."`
	RoutingNumber string `json:"routing_number" check:"required"`
	AccountNumber string `json:"account_number" check:"required" doc:"Stored encrypted, and never shown."`
	SourceType    string `json:"source_type" check:"oneof=CHECKING|SAVINGS" doc:"CHECKING by default."`
	Owner         string `json:"owner" check:"oneof=INDIVIDUAL|BUSINESS" doc:"By default BUSINESS if the customer is a company. A business is paid by CCD, and a person by PPD."`
	BankName      string `json:"bank_name"`
	Status        string `json:"status" check:"oneof=ACTIVE|PENDING" doc:"ACTIVE by default."`
}

type paymentSourcePatch struct {
	Status trade.SourceStatus `json:"status"`
	Owner  string             `json:"owner" check:"oneof=INDIVIDUAL|BUSINESS"`
}

// Check refuses a change of nothing.
func (p paymentSourcePatch) Check() error {
	if p == (paymentSourcePatch{}) {
		return domain.Invalid("status", "is required, unless owner is given")
	}
	return nil
}

type paymentSourceView struct {
	Type          string             `json:"type" check:"oneof=Payment_Source"`
	ID            domain.ID          `json:"id"`
	ExternalID    *string            `json:"external_id"`
	PartyID       domain.ID          `json:"party_id" doc:"Its customer, or its credit account."`
	Name          string             `json:"name"`
	RoutingNumber string             `json:"routing_number"`
	AccountSuffix string             `json:"account_suffix"`
	SourceType    string             `json:"source_type"`
	Owner         *string            `json:"owner"`
	BankName      *string            `json:"bank_name"`
	Status        trade.SourceStatus `json:"status"`
	ReturnCode    *string            `json:"return_code" doc:"Of the ACH return that retired or suspended it."`
	CreatedAt     time.Time          `json:"created_at"`
	UpdatedAt     time.Time          `json:"updated_at"`

	MailingAddress *web.MailingAddress `json:"mailing_address" doc:"Of the source_type MAILING_ADDRESS, which has no numbers."`
	rest.ClearanceView
}

func viewPaymentSource(s trade.PaymentSource) paymentSourceView {
	return paymentSourceView{
		Type: "Payment_Source", ID: s.ID, ExternalID: web.OrNull(s.ExternalID), PartyID: s.PartyID, Name: s.Name,
		RoutingNumber: s.RoutingNumber, AccountSuffix: s.Suffix, SourceType: s.Type, Owner: web.OrNull(s.Owner),
		BankName: web.OrNull(s.BankName), Status: s.Status, ReturnCode: web.OrNull(s.ReturnCode),
		CreatedAt: s.CreatedAt, UpdatedAt: s.UpdatedAt, MailingAddress: web.AddressIfAny(s.MailingAddress),
		ClearanceView: rest.ViewClearance(s.Clearance),
	}
}

type sourceChangeView struct {
	Type          string    `json:"type" check:"oneof=Payment_Source_Change"`
	ID            domain.ID `json:"id"`
	Code          string    `json:"code" doc:"That of the notice of change."`
	Trace         string    `json:"trace_number" doc:"That of the payment which the notice answered."`
	Name          string    `json:"old_name"`
	RoutingNumber string    `json:"old_routing_number"`
	AccountSuffix string    `json:"old_account_suffix"`
	SourceType    string    `json:"old_source_type"`
	CreatedAt     time.Time `json:"created_at"`
}

func viewSourceChange(c banking.SourceChange) sourceChangeView {
	return sourceChangeView{
		Type: "Payment_Source_Change", ID: c.ID, Code: c.Code, Trace: c.Trace, Name: c.Name,
		RoutingNumber: c.RoutingNumber, AccountSuffix: c.Suffix, SourceType: c.Type, CreatedAt: c.CreatedAt,
	}
}

func mountPaymentSources(s rest.Section, service *bank.Service) {
	const ofCustomer = rest.Book + "/customers/:id/payment-sources"
	const source, aSource = rest.Book + "/payment-sources/:id", "payment source"
	rest.Serve(s.Create(ofCustomer, "Add a customer's bank account"), viewPaymentSource,
		rest.WithID("customer", func(c *web.Call, id domain.ID, in paymentSourceBody) (trade.PaymentSource, error) {
			return service.AddSource(c.Ctx(), c.Order, trade.PaymentSource{
				ExternalID: in.ExternalID, PartyID: id, Name: in.Name,
				Type: cmp.Or(in.SourceType, domain.Checking), Owner: in.Owner,
				BankName: in.BankName, RoutingNumber: in.RoutingNumber,
				Verified: in.Status != string(trade.SourcePending),
			}, in.AccountNumber)
		}))
	rest.Serve(s.Get(ofCustomer, "List a customer's bank accounts and addresses"), rest.Each(viewPaymentSource),
		rest.GetByID("customer", service.Sources))
	rest.Serve(s.Get(source, "Get a payment source"), viewPaymentSource, rest.GetByID(aSource, service.Source))
	rest.Serve(s.Get(source+"/changes", "List the details that notices of change replaced"),
		rest.Each(viewSourceChange), rest.GetByID(aSource, service.SourceChanges))
	rest.Serve(s.Patch(source, "Activate or retire a payment source, or correct its owner"), viewPaymentSource,
		rest.WithID(aSource, func(c *web.Call, id domain.ID, in paymentSourcePatch) (trade.PaymentSource, error) {
			return service.ChangeSource(c.Ctx(), c.Order, id, bank.SourceEdit(in))
		}))
}
