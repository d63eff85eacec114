package office

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/approval"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/approvals"
	"github.com/contraledger/contra/ledger/writer"
)

var (
	approvalsTrail = []ui.Link{{Text: "Approvals", Href: ui.Address("/approvals")}}
	subjectWords   = map[approval.Subject]string{
		approval.OfRefund: "Refund", approval.OfAccount: "Account or address", approval.OfFile: "Payment file",
		approval.OfDeletion: "Deleted payment", approval.OfRemittance: "Remittance",
	}
	reasonWords = map[domain.ApprovalReason]string{
		domain.OverLimit: "Over the limit for 24 hours", domain.GoodwillOverLimit: "Goodwill over the limit",
		domain.Raised: "Its amount was raised", domain.Redirected: "It now goes somewhere else",
		domain.OwedAgain: "It could leave a second time", domain.UnapprovedAccount: "Sent to an unapproved account",
		domain.Created: "New", domain.NumberChanged: "A bank's notice changed its number",
		domain.Reactivated: "Made active again", domain.Deleted: "Taken back after it was sent",
	}
	approvalTones = map[domain.ApprovalStatus]ui.Tone{
		domain.ApprovalPending: ui.Waiting, domain.ApprovalApproved: ui.Good, domain.ApprovalRejected: ui.Bad,
		domain.ApprovalWithdrawn: ui.Neutral,
	}
)

const alreadyLeft = "The money has already left"

func approvalBadge(a approvals.Detail) ui.Cell {
	return ui.Cell{Text: ui.Words(a.Status), Tone: approvalTones[a.Status]}
}

func approvalName(a approvals.Detail) string { return ui.Joined(subjectWords[a.Subject], a.PayeeName) }

func reasonOf(a approvals.Detail) string {
	reason := cmp.Or(reasonWords[a.Reason], ui.Words(a.Reason))
	if a.RaisedFrom == 0 {
		return reason
	}
	raise := "Raised from " + ui.Price(a.Currency.Of(a.RaisedFrom))
	if a.Reason == domain.Raised {
		reason = ""
	}
	return ui.Joined(reason, raise, "Rejecting cancels all that has not left, not only the raise")
}

// destinationText says where money goes, as far as an approver can check it.
func destinationText(a approvals.Detail, d approval.Destination) string {
	if source := a.Source(d); !source.ID.IsZero() {
		return sourceText(source)
	}
	return ui.Words(d.Method)
}

func sourceText(source trade.PaymentSource) string {
	if address := source.MailingAddress; source.IsAddress() {
		return ui.Joined("Cheque to "+source.Name, address.Line1, address.Line2, address.City, address.State,
			address.PostalCode, address.Country)
	}
	return ui.Joined("Account ending "+source.Suffix, "routing "+source.RoutingNumber, source.Name)
}

// requestCells is what a row says of any request: what it is, who asked and how much.
func requestCells(v *ui.Visit, a approvals.Detail) ([]ui.Cell, error) {
	what := ui.Text(approvalName(a)).To(ui.At("approvals", a.ID)).Noted(reasonOf(a))
	for _, d := range a.Destinations {
		what.Note = ui.Joined(what.Note, destinationText(a, d))
	}
	if a.IsAfterTheFact() {
		what.Reason = alreadyLeft
	}
	by, err := actorName(v, a.RequestedBy)
	return []ui.Cell{what, ui.Text(by).Noted(v.Clock(a.CreatedAt)), ui.MoneyIfAny(a.Currency, a.Amount)}, err
}

// decisionForm has no button that approves by itself, since Enter in the note would press it.
func decisionForm(v *ui.Visit) (*ui.Form, approval.Decision, string) {
	f := v.Form("Record the decision")
	status := domain.ApprovalStatus(f.Choose(ui.Field{Name: "decision", Label: "Decision", Required: true},
		ui.Option{Text: "Choose"}, ui.Option{Value: string(domain.ApprovalApproved), Text: "Approve"},
		ui.Option{Value: string(domain.ApprovalRejected), Text: "Reject"}))
	note := f.Text(ui.Field{Name: "note", Label: "Note, for the record", Limit: approval.MaxNote})
	return f, approval.Decision{Approve: status == domain.ApprovalApproved, Note: note}, ui.Words(status)
}

// approvalQueue lists what waits, oldest first, and decides the requests that are ticked.
func approvalQueue(v *ui.Visit) error {
	paging := v.Paging()
	paging.Descending, paging.Counted = false, true
	waiting := approvals.Filter{Statuses: []domain.ApprovalStatus{domain.ApprovalPending}}
	found, err := v.Approvals.Approvals(v.Ctx, v.Book, waiting, paging)
	if err != nil {
		return err
	}
	policy, err := policyCard(v)
	if err != nil {
		return err
	}
	barred, err := v.Approvals.Barred(v.Ctx, v.Book, v.Key.ID, found.Items...)
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left(""), ui.Left("Request"), ui.Left("Asked by").Minor(), ui.Right("Amount"))
	t.Class = "ticks"
	mayDecide := v.Key.Can(domain.ScopeApprove)
	for _, a := range found.Items {
		cells, err := requestCells(v, a)
		if err != nil {
			return err
		}
		var box ui.Cell
		switch {
		case slices.Contains(a.Makers, v.Key.ID):
			cells[0].Reason = ui.Joined(cells[0].Reason, "Yours, so someone else decides")
		case barred[a.ID] != nil:
			cells[0].Reason = ui.Joined(cells[0].Reason, "You act for its maker, so someone else decides")
		case mayDecide:
			box.Tick = &ui.Option{
				Name: "approval", Value: a.ID.String(), Text: cells[0].Text,
				Ticked: slices.Contains(v.Posted["approval"], a.ID.String()),
			}
		}
		t.Add(append([]ui.Cell{box}, cells...)...)
	}
	ui.Paged(v, t, found).OrElse("Nothing waits for approval", "What the policy stops will be listed here.", ui.Link{})
	p := &ui.Page{Section: "approvals", Title: "Approvals", Side: ui.Cards(policy)}
	if found.Total > 0 {
		p.Subtitle = ui.Count(found.Total, "request") + " to decide."
	}
	if v.Posted == nil && (!mayDecide || len(found.Items) == len(barred)) {
		p.Main = ui.Cards(ui.CardOf("", t))
		return v.Show(p)
	}
	p.Subtitle += " Open one to see all of it, or tick several to decide them together."
	return decideTicked(v, p, t)
}

func decideTicked(v *ui.Visit, p *ui.Page, queue *ui.Table) error {
	f, decision, verb := decisionForm(v)
	f.Table, f.Layout = queue, "queue stack"
	ids, err := ui.ParseIDs("approval", v.Posted["approval"])
	if err != nil {
		return err
	}
	if f.Sent && (len(ids) == 0 || len(ids) > ui.PageSize) {
		f.Error = "Tick the requests of this page that you are deciding."
	}
	return v.Submit(p, f, verb+" "+ui.Count(len(ids), "request")+".", func(request *writer.Request) (string, error) {
		_, err := v.Approvals.DecideAll(v.Ctx, request, ids, decision)
		return v.Here(), err
	})
}

func approvalHistory(v *ui.Visit) error {
	f := v.Filter()
	var filter approvals.Filter
	if status := ui.Narrow[domain.ApprovalStatus](f, "status", "Status"); status != "" {
		filter.Statuses = []domain.ApprovalStatus{status}
	}
	if subject := ui.Narrow[approval.Subject](f, "subject", "Subject"); subject != "" {
		filter.Subjects = []approval.Subject{subject}
	}
	found, err := v.Approvals.Approvals(v.Ctx, v.Book, filter, v.Paging())
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Request"), ui.Left("Asked by").Minor(), ui.Right("Amount"), ui.Left("Status"))
	t.Class = "list"
	for _, a := range found.Items {
		cells, err := requestCells(v, a)
		if err != nil {
			return err
		}
		t.Add(append(cells, approvalBadge(a))...)
	}
	return v.Show(&ui.Page{
		Section: "approvals", Title: "Approvals", Filter: f,
		Main: ui.Cards(ui.CardOf("", ui.Paged(v, t.OrElse("", "There is no such request.", ui.Link{}), found))),
	})
}
