package banks

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/settlements"
)

type settlementView struct {
	Type        string                `json:"type" check:"oneof=Settlement"`
	ID          domain.ID             `json:"id"`
	Status      settling.Status       `json:"status"`
	FileName    *string               `json:"file_name"`
	Format      settlement.Format     `json:"format"`
	Processor   string                `json:"processor"`
	FirstDate   *domain.Date          `json:"first_date"`
	LastDate    *domain.Date          `json:"last_date"`
	FileRows    int                   `json:"file_rows" doc:"Without the payouts' own."`
	Recorded    int                   `json:"recorded_rows" doc:"Those that the book did not have from another file."`
	Totals      []settlementTotalView `json:"totals" doc:"Of the file's rows, by currency."`
	CreatedAt   time.Time             `json:"created_at"`
	WithdrawnAt *time.Time            `json:"withdrawn_at"`
}

type settlementTotalView settlement.Total

func viewSettlement(s settling.Settlement) settlementView {
	return settlementView{
		Type: "Settlement", ID: s.ID, Status: s.Status, FileName: web.OrNull(s.FileName), Format: s.Format,
		Processor: s.Processor, FirstDate: web.OrNull(s.FirstDate), LastDate: web.OrNull(s.LastDate),
		FileRows: s.FileRows, Recorded: s.Recorded, CreatedAt: s.CreatedAt, WithdrawnAt: web.OrNull(s.WithdrawnAt),
		Totals: web.Map(s.Totals,
			func(total settlement.Total) settlementTotalView { return settlementTotalView(total) }),
	}
}

type settlementReportView struct {
	settlementView
	NeedsPerson    bool                   `json:"needs_person" doc:"A payout differs, or one of the three lists is not empty."`
	Payouts        []settlementPayoutView `json:"payouts"`
	Waiting        int64                  `json:"waiting_rows" doc:"Its rows that are in no payout yet."`
	ExceptionCount int64                  `json:"exception_count"`
	Exceptions     []settlementRowView    `json:"exceptions" doc:"The first 100 of all that are open for this processor."`
	PaidTwiceCount int64                  `json:"paid_twice_count"`
	PaidTwice      []settlementRowView    `json:"paid_twice" doc:"The first 100 of its refunds that passed their cap."`
	UnsettledCount int64                  `json:"unsettled_count"`
	Unsettled      []unsettledView        `json:"unsettled_payments" doc:"The first 100 of your card payments that are tied to no row after 7 days."`
}

type settlementPayoutView struct {
	PayoutID  *domain.ID           `json:"payout_id" doc:"Null until it is made."`
	Reference string               `json:"reference" doc:"The processor's."`
	Status    settling.BatchStatus `json:"status"`
	Currency  domain.Currency      `json:"currency"`
	Amount    domain.Amount        `json:"amount" doc:"The sum of its rows."`
	Stated    *domain.Amount       `json:"stated_amount" doc:"What a file gave as the whole payout."`
	Replaced  *domain.Amount       `json:"replaced_amount" doc:"Of the payout that was voided when a later file added rows."`
	Rows      int                  `json:"rows"`
	ArrivesOn domain.Date          `json:"arrives_on"`
}

func viewBatch(b settling.Batch) settlementPayoutView {
	view := settlementPayoutView{
		PayoutID: web.OrNull(b.PayoutID), Reference: b.Reference, Status: b.Status, Currency: b.Currency, Amount: b.Sum,
		Rows: b.RowCount, ArrivesOn: b.ArrivesOn, Replaced: web.OrNull(b.Replaced),
	}
	if !b.StatedBy.IsZero() {
		view.Stated = &b.Stated
	}
	return view
}

type unsettledView struct {
	Kind      banking.ItemKind `json:"kind" doc:"INVOICE_PAYMENT or REFUND_PAYMENT."`
	ID        domain.ID        `json:"id" doc:"Of that payment."`
	Reference string           `json:"reference"`
	Date      domain.Date      `json:"date"`
	Currency  domain.Currency  `json:"currency"`
	Amount    domain.Amount    `json:"amount" doc:"Money in is positive."`
	BookedRow *domain.ID       `json:"booked_row_id" doc:"The row that names it, if that was booked to an account. Reopen it."`
}

func viewUnsettled(u settlements.Unsettled) unsettledView {
	return unsettledView{
		u.Kind, u.PaymentID, u.Reference, u.Date, u.Money.Currency, u.Money.Amount, web.OrNull(u.BookedRow),
	}
}

func viewReport(r settlements.Report) settlementReportView {
	return settlementReportView{
		settlementView: viewSettlement(r.Settlement), NeedsPerson: r.NeedsPerson(),
		Payouts: web.Map(r.Payouts, viewBatch), Waiting: r.Waiting,
		ExceptionCount: r.Exceptions.Total, Exceptions: web.Map(r.Exceptions.Items, viewSettlementRow),
		PaidTwiceCount: r.PaidTwice.Total, PaidTwice: web.Map(r.PaidTwice.Items, viewSettlementRow),
		UnsettledCount: r.Unsettled.Total, Unsettled: web.Map(r.Unsettled.Items, viewUnsettled),
	}
}

type settlementRowView struct {
	Type          string           `json:"type" check:"oneof=Settlement_Row"`
	ID            domain.ID        `json:"id"`
	SettlementID  domain.ID        `json:"settlement_id"`
	Processor     string           `json:"processor"`
	Line          int              `json:"line" doc:"In the file that first brought it."`
	Kind          settlement.Kind  `json:"kind"`
	Category      string           `json:"category" doc:"As the file writes it."`
	Date          domain.Date      `json:"date"`
	Currency      domain.Currency  `json:"currency"`
	Gross         domain.Amount    `json:"gross" doc:"Money in is positive."`
	Fee           domain.Amount    `json:"fee" doc:"Negative if it was given back."`
	Net           domain.Amount    `json:"net"`
	Reference     *string          `json:"reference" doc:"The processor's id of the refund or dispute."`
	SaleReference *string          `json:"sale_reference" doc:"The processor's id of the sale."`
	OrderNumber   *string          `json:"order_number"`
	Description   *string          `json:"description"`
	Payout        *string          `json:"payout_reference"`
	PaymentID     *domain.ID       `json:"invoice_payment_id" doc:"Its sale."`
	DocumentID    *domain.ID       `json:"document_id" doc:"The invoice payment, refund payment or return that it stands for."`
	Effect        *settling.Effect `json:"effect" doc:"What it did to that document, if more than find it."`
	PaidTwice     domain.Amount    `json:"paid_twice_amount"`
	AccountID     *domain.ID       `json:"account_id" doc:"Has the part of the gross amount that no document has."`
	IsBooked      bool             `json:"is_booked" doc:"A person booked it to an account, so it can be reopened."`
	Exception     *exceptionView   `json:"exception" doc:"Null for a row that is in order."`
}

type exceptionView struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

func viewSettlementRow(r settling.Row) settlementRowView {
	return settlementRowView{
		Type: "Settlement_Row", ID: r.ID, SettlementID: r.SettlementID, Processor: r.Processor, Line: r.Line,
		Kind: r.Kind, Category: r.Category, Date: r.Date, Currency: r.Currency, Gross: r.Gross, Fee: r.Fee,
		Net:       r.Net(),
		Reference: web.OrNull(r.Reference), SaleReference: web.OrNull(cmp.Or(r.SaleReference, r.SaleAlias)),
		OrderNumber: web.OrNull(r.OrderNumber), Description: web.OrNull(r.Description),
		Payout: web.OrNull(r.PayoutReference), PaymentID: web.OrNull(r.PaymentID), DocumentID: web.OrNull(r.DocumentID),
		Effect: web.OrNull(r.Effect), PaidTwice: r.PaidTwice, AccountID: web.OrNull(r.AccountID),
		Exception: web.OrNull(exceptionView{r.Exception, r.Reason}), IsBooked: r.IsBooked(),
	}
}
