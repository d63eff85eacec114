package office

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/deadlines"
	"github.com/contraledger/contra/ledger/writer"
)

var runsTrail = []ui.Link{{Text: "Refund runs", Href: ui.Address("/refund-runs")}}

func granted(run deadline.Run) int { return run.ACHRefunds + run.ChequeRefunds }

func runTerms(run deadline.Run) string {
	return "Balances of " + ui.Price(domain.USD.Of(run.Minimum)) + " or more, at least " +
		ui.Count(run.OlderThanDays, "day") + " old"
}

func runList(v *ui.Visit) error {
	found, err := v.Deadlines.Runs(v.Ctx, v.Book, v.Paging())
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Run"), ui.Right("Refunds"), ui.Right("Left out").Minor(), ui.Right("Total"))
	t.Class = "list"
	for _, run := range found.Items {
		name := ui.Day(run.Date).To(ui.At("refund-runs", run.ID)).Noted(runTerms(run))
		if run.FinishedAt.IsZero() {
			name.Reason = "Not finished"
		}
		t.Add(name, ui.Text(ui.Digits(granted(run))), ui.Text(ui.Digits(run.LeftOutCount)),
			ui.Money(domain.USD, run.Total))
	}
	start := v.Action("Start a run", ui.Address("/refund-runs/new"))
	t.OrElse("No run yet", "A run refunds every credit balance that is old enough.", start)
	return v.Show(&ui.Page{
		Section: "credit", Title: "Credit accounts", Actions: []ui.Link{dueLink, start.Primary()},
		Subtitle: "A balance of more than $1.00 must be sent back within six months.",
		Main:     ui.Cards(ui.CardOf("", ui.Paged(v, t, found))),
	})
}

func startRun(v *ui.Visit) error {
	f := v.Form("Preview")
	f.Cancel = ui.Address("/refund-runs")
	order := deadline.Run{
		OlderThanDays: int(f.Whole(ui.Field{
			Name: "older_than_days", Label: "At least so many days old", Value: "150", Required: true,
		})),
		Minimum: f.Add(ui.Field{
			Name: "minimum", Label: "Smallest balance", Value: domain.USD.Of(deadline.SmallBalance + 1).Major(),
			Required: true,
		}).Amount(domain.USD),
		Method: trade.Method(f.Choose(ui.Field{Name: "method", Label: "Pay by", Wide: true},
			append([]ui.Option{{Text: "ACH if possible, or else a cheque"}},
				ui.OptionsOf(trade.MethodACH, trade.MethodCheck)...)...)),
	}
	p := &ui.Page{
		Section: "credit", Trail: runsTrail, Title: "Start a refund run",
		Subtitle: "It grants the refunds. Their money leaves in an ACH file or a cheque run.",
	}
	return ui.Rehearsal[deadlines.RunDetail]{
		Do: func(request *writer.Request) (deadlines.RunDetail, error) {
			return v.Deadlines.Run(v.Ctx, request, order)
		},
		Preview: func(run deadlines.RunDetail) string {
			describeRun(v, p, run, false)
			return "Grant " + ui.Count(granted(run.Run), "refund")
		},
		Gist: func(run deadlines.RunDetail) string { return ui.GistOf(granted(run.Run), run.Total) },
		Done: func(run deadlines.RunDetail) (string, string) {
			return ui.At("refund-runs", run.ID), "Granted " + ui.Count(granted(run.Run), "refund") + "."
		},
	}.Submit(p, f)
}

func showRun(v *ui.Visit) error {
	run, err := ui.Find(v, v.Deadlines.FindRun)
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "credit", Trail: runsTrail, Title: "Refund run of " + ui.DayText(run.Date),
		Subtitle: runTerms(run.Run),
		Actions: []ui.Link{
			v.Action("Make an ACH file", ui.Address("/ach/new")).When(run.ACHRefunds > 0),
			v.Action("Make a cheque run", ui.Address("/cheque-runs/new")).When(run.ChequeRefunds > 0),
		},
	}
	if run.FinishedAt.IsZero() {
		p.Alerts = []ui.Alert{{
			Tone: ui.Waiting, Text: "This run has not finished. If it was cut short, another run will take the rest.",
			Actions: []ui.Link{v.Action("Start a run", ui.Address("/refund-runs/new"))},
		}}
	}
	describeRun(v, p, run, true)
	return v.Show(p)
}

// lacks says why a refund of a run cannot leave yet.
var lacks = map[trade.Method]string{trade.MethodCheck: "No address yet", trade.MethodACH: "No account chosen yet"}

// describeRun shows a run's refunds. Those of a dry run have no page to link to.
func describeRun(v *ui.Visit, p *ui.Page, run deadlines.RunDetail, isMade bool) {
	holder := func(token string) ui.Cell { return ui.Text(cmp.Or(run.Holders[token], token)) }
	refunds := ui.TableOf(ui.Left("Account"), ui.Left("Paid by"), ui.Right("Amount"))
	for _, grant := range run.Grants {
		name := holder(grant.AccountToken)
		if isMade {
			name.Href = ui.At("refunds", grant.RefundID)
		}
		method := ui.Text(ui.Words(grant.Method))
		if grant.SourceID.IsZero() {
			method.Note = lacks[grant.Method]
		}
		refunds.Add(name, method, ui.Money(domain.USD, grant.Amount))
	}
	if len(run.Grants) < granted(run.Run) {
		refunds.Foot = "These are the first " + ui.Count(len(run.Grants), "refund") + "."
	}
	left := ui.TableOf(ui.Left("Account"), ui.Left("Why"), ui.Right("Amount"))
	for _, balance := range run.LeftOut {
		left.Add(holder(balance.Token), ui.Text(v.Worded(ui.Sentence(balance.Cause)).String()),
			ui.Money(domain.USD, balance.Amount))
	}
	p.Tiles = []ui.Tile{
		{Label: "Total", Value: ui.Price(domain.USD.Of(run.Total))},
		{Label: "By ACH", Value: ui.Digits(run.ACHRefunds)},
		{Label: "By cheque", Value: ui.Digits(run.ChequeRefunds)},
		{Label: "Left out", Value: ui.Digits(run.LeftOutCount)},
	}
	p.Main = ui.Cards(left.Card("Left out"),
		ui.CardOf("Refunds", refunds.OrElse("", "No balance qualifies.", ui.Link{})))
}
