package banks

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
)

type achFileBody struct {
	ExternalID      string      `json:"external_id"`
	BankAccountID   domain.ID   `json:"bank_account_id" doc:"By default the only one with originator settings."`
	EffectiveDate   domain.Date `json:"effective_date" doc:"The banking day on which the payments should settle, at most 30 days ahead. By default the next one."`
	ReferenceNumber string      `json:"reference_number" doc:"What the statement will quote for the file, if you know it."`
	Payments        []domain.ID `json:"refund_payment_ids" check:"min=1,max=10000" doc:"Send these and no others. By default, all that can go."`
}

type achFileView struct {
	Type            string         `json:"type" check:"oneof=Ach_File"`
	ID              domain.ID      `json:"id"`
	ExternalID      *string        `json:"external_id"`
	BankAccountID   domain.ID      `json:"bank_account_id"`
	Status          string         `json:"status" check:"oneof=SUBMITTED|VOIDED"`
	ReferenceNumber *string        `json:"reference_number"`
	EffectiveDate   domain.Date    `json:"effective_date"`
	PaymentCount    int            `json:"payment_count"`
	Total           domain.Amount  `json:"total_amount"`
	Batches         []achBatchView `json:"batches"`
	Payments        []achEntryView `json:"payments,omitempty" doc:"Not in a list of files."`
	LeftOut         []leftOutView  `json:"left_out" doc:"The first 1,000 pending ACH payments that could not go."`
	CreatedAt       time.Time      `json:"created_at"`
	VoidedAt        *time.Time     `json:"voided_at"`
	rest.ClearanceView
}

type (
	achBatchView  banking.ACHBatch
	achReturnView banking.ACHReturn
	achNoticeView banking.ACHNotice
)

type achEntryView struct {
	PaymentID domain.ID     `json:"refund_payment_id"`
	RefundID  domain.ID     `json:"refund_id"`
	SourceID  domain.ID     `json:"payment_source_id"`
	BatchID   domain.ID     `json:"batch_id"`
	Trace     string        `json:"trace_number"`
	Amount    domain.Amount `json:"amount"`
}

func viewACHFile(f banking.PaymentFile) achFileView {
	return achFileView{
		Type: "Ach_File", ID: f.ID, ExternalID: web.OrNull(f.ExternalID), BankAccountID: f.BankAccountID,
		Status: statusOfFile(f), ReferenceNumber: web.OrNull(f.ReferenceNumber), EffectiveDate: f.EffectiveDate,
		PaymentCount: f.Payments, Total: f.Total,
		Batches:   web.Map(f.Batches, func(b banking.ACHBatch) achBatchView { return achBatchView(b) }),
		LeftOut:   viewLeftOut(f),
		CreatedAt: f.CreatedAt, VoidedAt: web.OrNull(f.VoidedAt), ClearanceView: rest.ViewClearance(f.Clearance),
	}
}

func viewACHFileDetail(f bank.FileDetail) achFileView {
	view := viewACHFile(f.PaymentFile)
	view.Payments = web.Map(f.Entries, func(e banking.ACHEntry) achEntryView {
		return achEntryView{e.PaymentID, e.RefundID, e.SourceID, e.BatchID, e.Trace, e.Amount}
	})
	return view
}

type achReturnsView struct {
	Type        string          `json:"type" check:"oneof=Ach_Returns"`
	ID          domain.ID       `json:"id"`
	FileName    *string         `json:"file_name"`
	Date        domain.Date     `json:"date"`
	Returned    []achReturnView `json:"returned"`
	Dishonoured []achReturnView `json:"dishonoured" doc:"Your bank refused their returns, so their payments are COMPLETED."`
	Repeated    []achReturnView `json:"already_returned" doc:"Returns and disputes that had been recorded before."`
	Unplaced    []achReturnView `json:"unplaced" doc:"Returns, disputes and notices that changed nothing. Each says why."`
	Notices     []achNoticeView `json:"notices_of_change"`
	CreatedAt   time.Time       `json:"created_at"`
}

func viewACHReturns(r banking.ACHReturns) achReturnsView {
	returns := rest.Each(func(r banking.ACHReturn) achReturnView { return achReturnView(r) })
	return achReturnsView{
		"Ach_Returns", r.ID, web.OrNull(r.FileName), r.Date,
		returns(r.Returned), returns(r.Dishonoured), returns(r.Repeated), returns(r.Unplaced),
		web.Map(r.Notices, func(n banking.ACHNotice) achNoticeView { return achNoticeView(n) }), r.CreatedAt,
	}
}

type achReturnsQuery struct {
	FileName string `query:"file_name" doc:"A form upload's own by default."`
}

func mountACH(s rest.Section, service *bank.Service) {
	const files, returns, aFile = rest.Book + "/ach-files", rest.Book + "/ach-returns", "ACH file"
	rest.Serve(s.Create(files, "Gather pending ACH refund payments into a NACHA file"), viewACHFileDetail,
		func(c *web.Call, in achFileBody) (bank.FileDetail, error) {
			return service.MakeACHFile(c.Ctx(), c.Order, bank.ACHOrder(in))
		})
	rest.List(s.Get(files, "List ACH files"), viewACHFile, listFiles(service.ACHFiles()))
	rest.Serve(s.Get(files+"/:id", "Get an ACH file and its payments"), viewACHFileDetail,
		rest.GetByID(aFile, service.ACHFiles().One))
	serveFile(s.Get(files+"/:id/content", "Download an ACH file, byte for byte"),
		download{aFile, "text/plain", ".ach"}, service.ACHFiles().Content)
	rest.Serve(s.Post(files+"/:id/void", "Void a file that the bank rejected").Rehearsable(), viewACHFileDetail,
		rest.ActByID(aFile, service.ACHFiles().Void))

	rest.Serve(s.Create(returns, "Import the bank's file of ACH returns").TakingFile(), viewACHReturns,
		func(c *web.Call, in achReturnsQuery) (banking.ACHReturns, error) {
			name, data, err := rest.ReadUpload(c)
			if err != nil {
				return banking.ACHReturns{}, err
			}
			return service.ImportReturns(c.Ctx(), c.Order, cmp.Or(in.FileName, name), data)
		})
	rest.List(s.Get(returns, "List the imported files of returns"), viewACHReturns,
		rest.Unfiltered(service.ReturnFiles))
	rest.Serve(s.Get(returns+"/:id", "Get what came of a file of returns"), viewACHReturns,
		rest.GetByID("file of ACH returns", service.Returns))
}
