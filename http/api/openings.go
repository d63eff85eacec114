package api

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/journal"
)

type openingBody struct {
	ExternalID string           `json:"external_id"`
	Date       domain.Date      `json:"date" check:"required" doc:"The day as of which the balances stand."`
	Rows       []openingRowBody `json:"rows" check:"required,max=20000" doc:"A row that an earlier load holds unchanged is skipped."`
}

type openingRowBody struct {
	Type          opening.Type     `json:"type" check:"required"`
	ID            string           `json:"id" doc:"Becomes the external_id of an invoice, a sale and its payment, or a refund."`
	Account       string           `json:"account" doc:"ACCOUNT: its stable name, number, name or id."`
	Customer      string           `json:"customer" doc:"A customer's id or external id. An unknown one makes the customer."`
	CreditAccount string           `json:"credit_account" doc:"A credit account's token. A CREDIT_ACCOUNT row makes an unknown one."`
	Name          string           `json:"name" doc:"Of a customer or credit account that the row makes."`
	Amount        *domain.Amount   `json:"amount" check:"required" doc:"An account's balance is read from its normal side. A credit account's is negative when the holder is owed money."`
	Direction     domain.Direction `json:"direction" doc:"ACCOUNT: the side to read the amount from, in place of the normal one."`
	Currency      domain.Currency  `json:"currency"`
	Date          domain.Date      `json:"date" doc:"Of the invoice, sale, refund or cheque."`
	DueDate       domain.Date      `json:"due_date"`
	Tax           domain.Amount    `json:"tax" doc:"Included in the amount."`
	TaxAccount    string           `json:"tax_account" doc:"The account that a refund of the tax debits, or the name of a tax, whose account is made on first use."`
	Paid          domain.Amount    `json:"paid" doc:"INVOICE: paid so far."`
	Refunded      domain.Amount    `json:"refunded" doc:"Refunded so far, counting refunds that are still owed."`
	CreditLimit   domain.Amount    `json:"credit_limit" doc:"Required to make a credit account."`
	Method        trade.Method     `json:"method" doc:"How the sale was paid, which decides where a chargeback posts."`
	Processor     string           `json:"processor" check:"max=100"`
	Reference     string           `json:"reference" doc:"An invoice's number, or a cheque's."`
	Memo          string           `json:"memo" check:"max=2000"`
}

func (b openingRowBody) row() opening.Row {
	return opening.Row{
		Type: b.Type, ID: b.ID, Account: b.Account, Customer: b.Customer, CreditAccount: b.CreditAccount, Name: b.Name,
		Amount: *b.Amount, Direction: b.Direction, Currency: b.Currency, Date: b.Date, DueDate: b.DueDate,
		Tax: b.Tax, TaxAccount: b.TaxAccount, Paid: b.Paid,
		Refunded: b.Refunded, CreditLimit: b.CreditLimit, Method: b.Method, Processor: b.Processor,
		Reference: b.Reference, Memo: b.Memo,
	}
}

type openingView struct {
	Type       string             `json:"type" check:"oneof=Opening_Balances"`
	ID         domain.ID          `json:"id"`
	ExternalID *string            `json:"external_id"`
	Date       domain.Date        `json:"date"`
	Status     opening.Status     `json:"status" doc:"A large load is POSTING until its last row is in the book. The counts and totals are of the rows so far."`
	Fault      *string            `json:"fault" doc:"Why a load is STOPPED."`
	Loaded     int                `json:"loaded_rows"`
	Unchanged  int                `json:"unchanged_rows" doc:"Those that an earlier load already held."`
	Totals     []openingTotalView `json:"totals"`
	CreatedAt  time.Time          `json:"created_at"`
}

type openingTotalView struct {
	Type     opening.Type    `json:"type"`
	Currency domain.Currency `json:"currency"`
	Rows     int             `json:"rows"`
	Equity   domain.Amount   `json:"equity" doc:"What these rows credited to OPENING_BALANCE_EQUITY; a debit is negative."`
}

func viewOpening(o opening.Opening) openingView {
	return openingView{
		Type: "Opening_Balances", ID: o.ID, ExternalID: web.OrNull(o.ExternalID), Date: o.Date, Loaded: o.Loaded(),
		Unchanged: o.Unchanged, Status: o.Status, Fault: web.OrNull(o.Fault),
		Totals:    web.Map(o.Totals, func(total opening.Total) openingTotalView { return openingTotalView(total) }),
		CreatedAt: o.CreatedAt,
	}
}

type openingFileQuery struct {
	Date domain.Date `query:"date" check:"required" doc:"The day as of which the balances stand."`
	rest.TableQuery
	Ignored []string `query:"ignore_column" doc:"Columns to leave unread, by header or by number."`
}

type openingFileView struct {
	openingView
	FileRows int `json:"file_rows" doc:"If all of them were already loaded, the rest of the answer is the earlier load."`
}

func loadOpeningFile(
	c *web.Call, books *journal.Service, currency domain.Currency, in openingFileQuery,
) (none openingFileView, _ error) {
	_, data, err := rest.ReadUpload(c)
	if err != nil {
		return none, err
	}
	options := opening.Options{Settings: in.Settings(), Currency: currency, Ignored: in.Ignored}
	file, err := opening.Read(c.Ctx(), data, options)
	if err != nil {
		return none, err
	}
	if err := permitRows(c, file.Rows); err != nil {
		return none, err
	}
	load, err := books.LoadOpening(c.Ctx(), c.Order, journal.OpeningOrder{
		Date: in.Date, Rows: file.Rows, By: c.Key, Progress: c.Progress,
	})
	return openingFileView{viewOpening(load), len(file.Rows)}, file.Locate(err)
}

func permitRows(c *web.Call, rows []opening.Row) error {
	return c.AlsoNeeds(domain.ScopeRecord, "rows", opening.NeedRecordScope(rows))
}

func mountOpenings(router *web.Router, api *web.API) {
	const openings = rest.Book + "/opening-balances"
	s := rest.Section{API: api, Tag: "Opening balances", Scope: domain.ScopeBooks}
	books := journal.New(router.Writer)

	load := s.Create(openings, "Load opening balances, all or nothing")
	load.MaxBody = rest.MaxBulkBody
	rest.Serve(load, viewOpening, func(c *web.Call, body openingBody) (opening.Opening, error) {
		order := journal.OpeningOrder{
			ExternalID: body.ExternalID, Date: body.Date, Rows: web.Map(body.Rows, openingRowBody.row), By: c.Key,
		}
		if err := permitRows(c, order.Rows); err != nil {
			return opening.Opening{}, err
		}
		return books.LoadOpening(c.Ctx(), c.Order, order)
	})

	rest.Serve(s.Create(openings+"/file", "Load opening balances from a CSV or XLSX file, all or nothing").TakingFile(),
		rest.AsIs,
		func(c *web.Call, in openingFileQuery) (openingFileView, error) {
			business, err := router.Access.Business(c.Ctx(), c.Business)
			if err != nil {
				return openingFileView{}, err
			}
			return loadOpeningFile(c, books, business.Currency, in)
		})

	rest.List(s.Get(openings, "List the loads of opening balances"), viewOpening, rest.Unfiltered(books.Openings))
	rest.Serve(s.Get(openings+"/:id", "Get a load of opening balances"), viewOpening,
		rest.GetByID("load of opening balances", books.Opening))
}
