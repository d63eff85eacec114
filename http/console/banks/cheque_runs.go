package banks

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/cheque"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/writer"
)

var chequeRunsTrail = []ui.Link{{Text: "Cheque runs", Href: ui.Address("/cheque-runs")}}

func chequeRunName(run banking.PaymentFile) string {
	first, last := strconv.FormatInt(run.FirstNumber, 10), strconv.FormatInt(run.LastNumber, 10)
	switch run.Payments {
	case 0:
		return "Positive pay only"
	case 1:
		return "Cheque " + first
	}
	return "Cheques " + first + " to " + last
}

func chequeRunBadge(run banking.PaymentFile) ui.Cell {
	switch {
	case !run.VoidedAt.IsZero():
		return ui.Badge("VOIDED")
	case !run.IsCleared():
		return ui.Cell{Text: "Awaits approval", Tone: ui.Waiting}
	}
	return ui.Cell{Text: "Made", Tone: ui.Good}
}

func chequeRunList(v *ui.Visit) error {
	found, err := v.Bank.ChequeRuns().List(v.Ctx, v.Book, domain.ID{}, v.Paging())
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Run"), ui.Left("Made").Minor(), ui.Left("Status"), ui.Right("Total"))
	t.Class = "list"
	for _, run := range found.Items {
		t.Add(ui.Text(chequeRunName(run)).To(ui.At("cheque-runs", run.ID)).Noted(run.ReferenceNumber), ui.Day(run.Date),
			chequeRunBadge(run), ui.Money(run.Currency, run.Total))
	}
	next := v.Action("Make a cheque run", ui.Address("/cheque-runs/new"))
	t.OrElse("No cheque run yet", "A run numbers the refunds that wait for a cheque, for a printer to mail.", next)
	p := &ui.Page{
		Section: "ach", Title: "Cheque runs", Actions: []ui.Link{next.Primary()},
		Main: ui.Cards(ui.CardOf("", ui.Paged(v, t, found))),
	}
	if p.Alerts, err = RestoreAlerts(v); err != nil {
		return err
	}
	return v.Show(p)
}

func makeChequeRun(v *ui.Visit) error {
	accounts, err := v.Bank.Accounts(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "ach", Trail: chequeRunsTrail, Title: "Make a cheque run",
		Subtitle: "It numbers every payment that waits for a cheque, and marks it sent.",
	}
	if len(accounts) == 0 {
		p.Narrow, p.Main = true, ui.Cards(ui.CardOf("", noBankAccount(v)))
		return v.Show(p)
	}
	if p.Alerts, err = RestoreAlerts(v); err != nil {
		return err
	}
	f := v.Form("Preview")
	f.Cancel = ui.Address("/cheque-runs")
	order := bank.ChequeRunOrder{
		BankAccountID: f.ChooseID(ui.Field{Name: "bank_account_id", Label: "Drawn on", Required: true, Wide: true},
			BankOptions(accounts)...),
		FirstNumber:     f.Whole(ui.Field{Name: "first_number", Label: "First number", Hint: "If empty, they run on."}),
		ReferenceNumber: f.Text(ui.Field{Name: "reference_number", Label: "Reference"}),
	}
	return ui.Rehearsal[bank.FileDetail]{
		Do: func(request *writer.Request) (bank.FileDetail, error) {
			return v.Bank.MakeChequeRun(v.Ctx, request, order)
		},
		Preview: func(run bank.FileDetail) string {
			describeChequeRun(v, p, run, false)
			return "Make the run"
		},
		Gist: func(run bank.FileDetail) string { return ui.GistOf(run.Payments, run.Total) },
		Done: func(run bank.FileDetail) (string, string) {
			return ui.At("cheque-runs", run.ID), "The run was made. Send its cheques once, and its positive pay."
		},
	}.Submit(p, f)
}

func showChequeRun(v *ui.Visit) error {
	run, err := ui.Find(v, v.Bank.ChequeRuns().One)
	if err != nil {
		return err
	}
	own, stands := ui.At("cheque-runs", run.ID), run.VoidedAt.IsZero()
	isReady := stands && run.IsCleared()
	p := &ui.Page{
		Section: "ach", Trail: chequeRunsTrail, Title: chequeRunName(run.PaymentFile),
		Badges:   []ui.Cell{chequeRunBadge(run.PaymentFile)},
		Subtitle: ui.Joined(ui.DayText(run.Date), run.ReferenceNumber),
		Actions: []ui.Link{
			v.Action("Void", own+"/void").When(stands),
			v.Action("Positive pay layout", ui.At("bank-accounts", run.BankAccountID)+"/positive-pay").
				When(v.Key.Can(domain.ScopeReconcile)),
			v.Action("Download positive pay", own+"/positive-pay").When(isReady),
			v.Action("Download the cheques", own+"/download").Primary().When(isReady && run.Payments > 0),
		},
	}
	if stands && !isReady {
		p.Alerts = []ui.Alert{{
			Tone: ui.Waiting, Text: "Nobody can download this run until a second person approves it.",
			Actions: []ui.Link{ui.ApprovalLink(run.Clearance)},
		}}
	}
	isDone := func(c bank.ChequeDetail) bool {
		return c.Status == banking.ChequeCleared || c.Status == banking.ChequeStopped
	}
	if isReady && slices.ContainsFunc(run.Cheques, isDone) {
		p.Alerts = []ui.Alert{{
			Tone: ui.Waiting, Text: "Some of these cheques have been paid or stopped. Do not have them printed again.",
		}}
	}
	describeChequeRun(v, p, run, true)
	return v.Show(p)
}

func describeChequeRun(v *ui.Visit, p *ui.Page, run bank.FileDetail, isMade bool) {
	written := runCheques(v, run)
	if !isMade {
		written.Class = ""
		written.Drop([]string{"Status", ""})
	}
	p.Tiles = []ui.Tile{
		{Label: "Total", Value: ui.Price(run.Currency.Of(run.Total))},
		{Label: "Cheques", Value: ui.Digits(run.Payments)},
	}
	p.Main = ui.Cards(leftOutCard(v, run.Currency, run.LeftOut), ui.CardOf("Cheques", written))
}

func runCheques(v *ui.Visit, run bank.FileDetail) *ui.Table {
	t := chequeTable(v, run.Cheques[:min(len(run.Cheques), ui.ShownRows)])
	if len(run.Cheques) > ui.ShownRows {
		t.Foot = "These are the first " + ui.Count(ui.ShownRows, "cheque") + "."
	}
	return t.OrElse("", "The run writes no cheque. It only tells the bank of stopped and handwritten ones.", ui.Link{})
}

func downloadCheques(v *ui.Visit) error {
	return sendRunFile(v, "cheques", v.Bank.ChequeRuns().Content)
}

func downloadPositivePay(v *ui.Visit) error {
	return sendRunFile(v, "positive-pay", v.Bank.PositivePay)
}

func sendRunFile(v *ui.Visit, name string, fetch ui.Command[[]byte]) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	content, err := fetch(v.Ctx, &writer.Request{Business: v.Book, KeyID: v.Key.ID}, id)
	if err != nil {
		return err
	}
	web.Download(v.Echo, "text/csv", name+"_"+ui.ShortID(id)+".csv")
	_, err = web.Stream(v.Echo).Write(content)
	return err
}

func voidChequeRun(v *ui.Visit) error {
	run, err := ui.Find(v, v.Bank.ChequeRuns().One)
	if err != nil {
		return err
	}
	f := v.Form("Void the run")
	f.Style, f.Cancel = "danger", ui.At("cheque-runs", run.ID)
	f.Ticked(ui.Field{Name: "unsent", Label: "These cheques were not mailed, and will not be", Required: true})
	p := &ui.Page{
		Section: "ach", Trail: chequeRunsTrail, Title: "Void the run: " + chequeRunName(run.PaymentFile),
		Subtitle: "Each cheque is stopped, and its payment waits for the next run. If they are paid too, " +
			ui.Price(run.Currency.Of(run.Total)) + " leaves twice.",
	}
	return v.Submit(p, f, "The run was voided.", ui.Act(v, v.Bank.ChequeRuns().Void, run.ID, f.Cancel))
}

func editPositivePay(v *ui.Visit) error {
	account, err := ui.Find(v, v.Bank.Account)
	if err = cmp.Or(err, v.Key.Permit(domain.ScopeReconcile)); err != nil {
		return err
	}
	f := v.Form("Save the layout")
	f.Cancel = ui.Address("/cheque-runs")
	layout := layoutFields(f, account.PositivePay.WithDefaults())
	p := &ui.Page{
		Section: "ach", Trail: chequeRunsTrail, Title: "Positive pay for " + account.Name,
		Subtitle: "Write it as your bank asks. A run that needed approval keeps the layout that it was made with.",
	}
	return v.Submit(p, f, "The layout was saved.", func(request *writer.Request) (string, error) {
		_, err := v.Bank.ChangeAccount(v.Ctx, request, account.ID, banking.BankAccountChange{PositivePay: &layout})
		return f.Cancel, err
	})
}

func layoutFields(f *ui.Form, was cheque.Layout) (layout cheque.Layout) {
	known := cheque.Column("").Values()
	columns := f.Add(ui.Field{
		Name: "columns", Label: "Columns, in order", Value: strings.Join(domain.Names(was.Columns...), ", "),
		Required: true, Wide: true, Hint: "Any of " + strings.Join(known, ", ") + ".",
	})
	for name := range strings.FieldsSeq(strings.ToLower(strings.ReplaceAll(columns.Value, ",", " "))) {
		if !slices.Contains(known, name) {
			columns.Refuse(domain.Invalid("", "there is no column %q", name))
		}
		layout.Columns = append(layout.Columns, cheque.Column(name))
	}
	var formats []ui.Option
	for _, format := range cheque.DateFormat("").Values() {
		formats = append(formats, ui.Option{Value: format, Text: format})
	}
	layout.DateFormat = cheque.DateFormat(
		f.Choose(ui.Field{Name: "date_format", Label: "Dates", Value: string(was.DateFormat)}, formats...))
	layout.PayeeLength = int(f.Whole(ui.Field{
		Name: "payee_length", Label: "Longest name", Value: strconv.Itoa(was.PayeeLength), Hint: "0 cuts no name.",
	}))
	layout.IssueCode = f.Text(ui.Field{Name: "issue_code", Label: "Status to pay", Value: was.IssueCode, Limit: 20})
	layout.VoidCode = f.Text(ui.Field{Name: "void_code", Label: "Status to refuse", Value: was.VoidCode, Limit: 20})
	layout.Header = f.Ticked(ui.Field{
		Name: "header", Label: "The first row names the columns", Value: ui.Tick(was.Header),
	})
	return layout
}
