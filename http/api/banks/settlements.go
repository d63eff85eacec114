package banks

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/settlements"
)

type settlementFileQuery struct {
	FileName  string `query:"file_name" check:"max=255" doc:"A form upload's own by default."`
	Processor string `query:"processor" check:"max=100" doc:"What your payments call the processor, if not Stripe, Shopify or Adyen."`
	rest.TableQuery
}

type settlementsQuery struct {
	rest.Paging
	Processor string            `query:"processor"`
	Statuses  []settling.Status `query:"status"`
}

func (q settlementsQuery) filter() (settlements.Filter, error) {
	return settlements.Filter{Processor: q.Processor, Statuses: q.Statuses}, nil
}

type settlementRowsQuery struct {
	rest.Paging
	Kinds []settlement.Kind `query:"kind"`
}

type exceptionsQuery struct {
	rest.Paging
	SettlementID domain.ID         `query:"settlement_id" doc:"The import that first brought the row."`
	Processor    string            `query:"processor"`
	Kinds        []settlement.Kind `query:"kind"`
}

func (q exceptionsQuery) filter() (settlements.RowFilter, error) {
	return settlements.RowFilter{SettlementID: q.SettlementID, Processor: q.Processor, Kinds: q.Kinds, Open: true}, nil
}

type linkExceptionBody struct {
	PaymentID         domain.ID              `json:"invoice_payment_id" doc:"The sale that the row is, or that it refunds or disputes."`
	PaymentExternalID string                 `json:"invoice_payment_external_id"`
	RefundID          domain.ID              `json:"refund_id" doc:"In place of the sale, for the row of a refund."`
	Account           rest.AccountIdentifier `json:"account_identifier" doc:"Takes the difference, if the sale or refund has another amount."`
}

func (b linkExceptionBody) link() settling.Link {
	return settling.Link{
		Payment: domain.Ref{ID: b.PaymentID, ExternalID: b.PaymentExternalID}, RefundID: b.RefundID,
		Account: b.Account.Ref(),
	}
}

// Check refuses a link that names no document.
func (b linkExceptionBody) Check() error {
	if b.link().IsBooking() {
		return domain.Invalid("invoice_payment_id", "name the row's sale, or with refund_id its refund")
	}
	return nil
}

type bookExceptionBody struct {
	Account rest.AccountIdentifier `json:"account_identifier" check:"required"`
}

func mountSettlements(s rest.Section, service *settlements.Service) {
	const imports, exceptions = rest.Book + "/settlements", rest.Book + "/settlement-exceptions"
	const aSettlement, aRow = "settlement", "settlement row"
	rest.Serve(s.Create(imports, "Import a processor's settlement file, all or nothing").TakingFile(), viewReport,
		func(c *web.Call, in settlementFileQuery) (settlements.Report, error) {
			name, data, err := rest.ReadUpload(c)
			if err != nil {
				return settlements.Report{}, err
			}
			return service.Import(c.Ctx(), c.Order, settlements.Upload{
				Name: cmp.Or(in.FileName, name), Data: data, Settings: in.Settings(), Processor: in.Processor,
				Progress: c.Progress,
			})
		})
	rest.List(s.Get(imports, "List imported settlement files"), viewSettlement,
		rest.Filtered(settlementsQuery.filter, service.Settlements))
	rest.Serve(s.Get(imports+"/:id", "Get a settlement, with what needs a person now"), viewReport,
		rest.GetByID(aSettlement, service.Report))
	rest.Serve(s.Delete(imports+"/:id", "Withdraw a settlement on which nothing rests").Rehearsable(), viewReport,
		rest.ActByID(aSettlement, service.Withdraw))
	rest.List(s.Get(imports+"/:id/rows", "List the rows that a settlement recorded"), viewSettlementRow,
		func(c *web.Call, in settlementRowsQuery, page db.Page) (none db.Paged[settling.Row], _ error) {
			id, err := c.ID("id", aSettlement)
			if err != nil {
				return none, err
			}
			return service.Rows(c.Ctx(), c.Business, settlements.RowFilter{SettlementID: id, Kinds: in.Kinds}, page)
		})
	rest.List(s.Get(exceptions, "List the rows that wait in suspense"), viewSettlementRow,
		rest.Filtered(exceptionsQuery.filter, service.Rows))
	rest.Serve(s.Post(exceptions+"/:id/link", "Link an exception to its sale or refund").Rehearsable(),
		viewSettlementRow,
		rest.WithID(aRow, func(c *web.Call, id domain.ID, in linkExceptionBody) (settling.Row, error) {
			return service.Resolve(c.Ctx(), c.Order, id, in.link())
		}))
	rest.Serve(s.Post(exceptions+"/:id/book", "Book an exception to an account").Rehearsable(), viewSettlementRow,
		rest.WithID(aRow, func(c *web.Call, id domain.ID, in bookExceptionBody) (settling.Row, error) {
			return service.Resolve(c.Ctx(), c.Order, id, settling.Link{Account: in.Account.Ref()})
		}))
	rest.Serve(s.Post(exceptions+"/:id/reopen", "Undo the booking of an exception").Rehearsable(), viewSettlementRow,
		rest.ActByID(aRow, service.Reopen))
}
