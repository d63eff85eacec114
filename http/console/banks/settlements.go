package banks

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/files/statement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/settlements"
	"github.com/contraledger/contra/ledger/writer"
)

var (
	settlementsTrail = []ui.Link{{Text: "Settlements", Href: ui.Address("/settlements")}}
	// tableSettings are those that a settlement file can leave open.
	tableSettings = []string{"sheet", "separator", "encoding", "header_line", "decimal_mark", "date_order"}
	batchStates   = map[settling.BatchStatus]ui.Cell{
		settling.PaidOut: {Text: "Recorded", Tone: ui.Good},
		settling.Waiting: {Text: "Waiting", Tone: ui.Waiting, Note: "No file has had its own row yet"},
		settling.Differs: {Text: "Differs", Tone: ui.Bad, Note: "Upload the file that has its other rows"},
		settling.EnteredByHand: {
			Text: "Entered by hand", Tone: ui.Neutral, Note: "To record its rows, void it and upload the file again",
		},
	}
)

func settlementName(s settling.Settlement) string {
	return cmp.Or(s.FileName, s.Processor+" settlement")
}

func settlementList(v *ui.Visit) error {
	found, err := v.Settlements.Settlements(v.Ctx, v.Book, settlements.Filter{}, v.Paging())
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("File"), ui.Left("Status").Minor(), ui.Right("New rows").Minor(), ui.Right("Net"))
	t.Class = "list"
	for _, s := range found.Items {
		var net string
		for _, total := range s.Totals {
			net = ui.Joined(net, ui.Price(total.Currency.Of(total.Net)))
		}
		t.Add(ui.Text(settlementName(s)).To(ui.At("settlements", s.ID)).
			Noted(ui.Joined(s.Processor, ui.Period(s.FirstDate, s.LastDate))),
			ui.Badge(s.Status), ui.Text(ui.Digits(s.Recorded)), ui.Text(net))
	}
	next := v.Action("Upload a settlement", ui.Address("/settlements/new"))
	t.OrElse("No settlement yet", "A card processor's file brings its fees, refunds, disputes and payouts.", next)
	return v.Show(&ui.Page{
		Section: "settlements", Title: "Settlements", Actions: []ui.Link{next.Primary()},
		Main: ui.Cards(ui.CardOf("", ui.Paged(v, t, found))),
	})
}

// uploadSettlement takes a file, asks what it leaves open, previews it and imports it.
// The form carries the file from step to step, so nothing is stored before the last.
func uploadSettlement(v *ui.Visit) error {
	start := v.Form("Preview")
	start.Cancel = ui.Address("/settlements")
	chosen, data := FileField(start, "Settlement file", "From Stripe, Shopify Payments or Adyen, as CSV or XLSX.")
	processorField(start)
	var upload settlements.Upload
	upload.Name, upload.Data = fileInHand(v, chosen, data)
	p := &ui.Page{
		Section: "settlements", Trail: settlementsTrail, Title: "Upload a settlement",
		Subtitle: "You will see what it does before anything is stored.",
	}
	status := http.StatusOK
	if upload.Data != nil {
		err := readSettlement(v, p, upload)
		if domain.AsRefusal(err) == nil {
			return err
		}
		chosen.Refuse(domain.Invalid("", "%s", err.Error()))
	}
	if start.Sent {
		status = http.StatusUnprocessableEntity
	}
	p.Narrow, p.Main = true, ui.Cards(ui.CardOf("", start))
	return v.Render(status, p)
}

func processorField(f *ui.Form) string {
	return f.Text(ui.Field{
		Name: "processor", Label: "Processor", Wide: true, Limit: 100,
		Hint: "Only if your payments call it something other than Stripe, Shopify or Adyen.",
	})
}

func readSettlement(v *ui.Visit, p *ui.Page, upload settlements.Upload) error {
	f := v.Form("Continue")
	answers := url.Values{}
	f.Cancel = ui.Address("/settlements")
	carryFile(f, upload.Name, upload.Data)
	var layout statement.Layout
	for _, setting := range tableSettings {
		if in := f.Read(ui.Field{Name: answerPrefix + setting}); in.IsUsable() && layout.Set(setting, in.Value) {
			answers.Set(setting, in.Value)
		}
	}
	upload.Settings = layout.Settings
	upload.Processor = processorField(f)
	_, err := settlement.Read(v.Ctx, upload.Data, upload.Settings)
	if fault := datafile.AsFault(err); fault != nil && slices.Contains(tableSettings, fault.Option) {
		carry(f, answers, fault.Option)
		ask(f, fault.Option, fault)
		p.Title, p.Subtitle = "One question about the file", upload.Name
		p.Narrow, p.Main = true, ui.Cards(ui.CardOf("", f))
		return v.Show(p)
	}
	if err != nil {
		return err
	}
	carry(f, answers)
	return ui.Rehearsal[settlements.Report]{
		Do: func(request *writer.Request) (settlements.Report, error) {
			return v.Settlements.Import(v.Ctx, request, upload)
		},
		Preview: func(report settlements.Report) string {
			describeSettlement(v, p, report, false)
			return "Import the file"
		},
		Done: func(report settlements.Report) (string, string) {
			return ui.At("settlements", report.ID), "The settlement was imported."
		},
	}.Submit(p, f)
}

func showSettlement(v *ui.Visit) error {
	report, err := ui.Find(v, v.Settlements.Report)
	if err != nil {
		return err
	}
	rows, err := v.Settlements.Rows(v.Ctx, v.Book, settlements.RowFilter{SettlementID: report.ID},
		db.Page{Limit: ui.PageSize, Cursor: v.Paging().Cursor})
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "settlements", Trail: settlementsTrail, Badges: []ui.Cell{ui.Badge(report.Status)},
		Actions: []ui.Link{
			v.Action("Withdraw", ui.At("settlements", report.ID)+"/withdraw").When(report.Status == settling.Imported),
		},
	}
	describeSettlement(v, p, report, true)
	p.Main = append(p.Main, ui.Cards(ui.Paged(v, rowTable(v, rows.Items, true), rows).Card("What each row did"))...)
	return v.Show(p)
}

// describeSettlement shows what needs a person, and the payouts. What a dry run makes has no page to link to.
func describeSettlement(v *ui.Visit, p *ui.Page, report settlements.Report, isMade bool) {
	p.Title = settlementName(report.Settlement)
	p.Subtitle = ui.Joined(report.Processor, ui.Period(report.FirstDate, report.LastDate))
	p.Tiles = []ui.Tile{{
		Label: "New rows", Value: ui.Digits(report.Recorded),
		Note: "of " + ui.Digits(report.FileRows) + "; " + ui.Digits(report.Waiting) + " in no payout yet",
	}}
	for _, total := range report.Totals {
		of := total.Currency.Of
		p.Tiles = append(p.Tiles, ui.Tile{Label: "Gross", Value: ui.Price(of(total.Gross))},
			ui.Tile{Label: "Fees", Value: ui.Price(of(total.Fee))},
			ui.Tile{Label: "Net", Value: ui.Price(of(total.Net))})
	}
	payouts := ui.TableOf(ui.Left("Payout"), ui.Left("Status"), ui.Right("Amount"))
	for _, batch := range report.Payouts[:min(len(report.Payouts), ui.ShownRows)] {
		amount := ui.Money(batch.Currency, batch.Sum)
		if batch.Status == settling.Differs && !batch.StatedBy.IsZero() {
			amount.Note = "of " + ui.Price(batch.Currency.Of(batch.Stated))
		}
		if batch.Replaced != 0 {
			amount.Reason = "Replaces one of " + ui.Price(batch.Currency.Of(batch.Replaced))
		}
		payouts.Add(ui.Token(batch.Reference).
			Noted(ui.Joined(ui.DayText(batch.ArrivesOn), ui.Count(batch.RowCount, "row"))),
			batchStates[batch.Status], amount)
	}
	unsettled := ui.TableOf(ui.Left("Payment"), ui.Left("Date"), ui.Right("Amount"))
	for _, payment := range report.Unsettled.Items {
		page := ui.DocumentAt(domain.KindRefundPayment, payment.PaymentID)
		if payment.Kind == banking.ItemInvoicePayment {
			page = ui.At("payments", payment.PaymentID)
		}
		unsettled.Add(ui.Text(cmp.Or(ui.ReadableReference(payment.Reference), ui.ShortID(payment.PaymentID))).To(page),
			ui.Day(payment.Date), ui.Text(ui.Price(payment.Money)))
	}
	p.Main = ui.Cards(
		firstOf(rowTable(v, report.Exceptions.Items, isMade), report.Exceptions.Total).
			Card("Exceptions of "+report.Processor+", which wait in suspense"),
		firstOf(rowTable(v, report.PaidTwice.Items, isMade), report.PaidTwice.Total).
			Card("Refunds that were paid twice"),
		firstOf(unsettled, report.Unsettled.Total).Card("Card payments that are tied to no settlement's row"),
		ui.CardOf("Payouts", firstOf(payouts, int64(len(report.Payouts))).OrElse("", "It has none.", ui.Link{})))
}

// firstOf says so if a table has only the first rows of a list.
func firstOf(t *ui.Table, total int64) *ui.Table {
	if int64(len(t.Rows)) < total {
		t.Foot = "These are the first " + ui.Digits(len(t.Rows)) + " of " + ui.Digits(total) + "."
	}
	return t
}

func withdrawSettlement(v *ui.Visit) error {
	report, err := ui.Find(v, v.Settlements.Report)
	if err != nil {
		return err
	}
	f := v.Form("Withdraw the settlement")
	f.Style, f.Cancel = "danger", ui.At("settlements", report.ID)
	p := &ui.Page{
		Section: "settlements", Trail: settlementsTrail, Title: "Withdraw " + settlementName(report.Settlement),
		Subtitle: "Its payouts are voided, its entries and disputes reversed, and the refunds that it made deleted.",
	}
	return v.Submit(p, f, "The settlement was withdrawn.", ui.Act(v, v.Settlements.Withdraw, report.ID, f.Cancel))
}
