package office

import (
	"cmp"
	"net/http"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/approval"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/approvals"
	"github.com/contraledger/contra/ledger/audit"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/writer"
)

var rejecting = map[approval.Subject]string{
	approval.OfRefund:  "Rejecting cancels all of the refund that has not left.",
	approval.OfAccount: "Check it with the payee, by a way that you already trust. Rejecting retires it.",
	approval.OfFile:    "Rejecting voids the file, and its payments wait for another.",
}

// showApproval shows what a person must see to decide a request, and takes the decision.
func showApproval(v *ui.Visit) error {
	a, err := ui.Find(v, v.Approvals.Approval)
	if err != nil {
		return err
	}
	facts, err := approvalFacts(v, a)
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "approvals", Trail: approvalsTrail, Title: approvalName(a), Badges: []ui.Cell{approvalBadge(a)},
		Subtitle: cmp.Or(rejecting[a.Subject], "Deciding this changes nothing in the books."),
		Actions:  []ui.Link{{Text: "Audit trail", Href: auditOf(cmp.Or(a.RefundID, a.ObjectID))}},
	}
	if a.IsAfterTheFact() {
		p.Alerts = []ui.Alert{{Tone: ui.Waiting, Text: alreadyLeft + ", so this is a review after the fact."}}
	}
	if p.Side, err = subjectCards(v, a); err != nil {
		return err
	}
	p.Main, p.Split = ui.Cards(ui.CardOf("The request", facts)), true
	barred, err := v.Approvals.Barred(v.Ctx, v.Book, v.Key.ID, a)
	if err != nil {
		return err
	}
	// A second click on one's own decision must get as far as its key.
	mayBeRepeat := a.ClosedBy == v.Key.ID && a.Status != domain.ApprovalWithdrawn
	switch closed := domain.AsRefusal(a.CheckPending()); {
	case v.Posted != nil && closed != nil && !mayBeRepeat:
		p.Subtitle = ""
		p.Alerts = append(p.Alerts, ui.Alert{
			Tone: ui.Bad, Text: v.Worded(ui.Sentence(closed.Message)).String(),
			Actions: []ui.Link{{Text: "See what waits", Href: ui.Address("/approvals")}},
		})
		return v.Render(http.StatusUnprocessableEntity, p)
	case v.Posted != nil:
	case !a.IsPending():
		p.Subtitle = ""
		return v.Show(p)
	case !v.Key.Can(domain.ScopeApprove):
		p.Subtitle = "Someone else must decide: an approver who neither made nor changed this."
		return v.Show(p)
	case barred[a.ID] != nil:
		p.Subtitle = ui.Sentence(domain.AsRefusal(barred[a.ID]).Message)
		return v.Show(p)
	}
	f, decision, verb := decisionForm(v)
	f.Cancel = ui.Address("/approvals")
	return v.Submit(p, f, verb+" 1 request.", func(request *writer.Request) (string, error) {
		_, err := v.Approvals.Decide(v.Ctx, request, a.ID, decision)
		return f.Cancel, err
	})
}

func approvalFacts(v *ui.Visit, a approvals.Detail) (ui.Facts, error) {
	parties, err := v.Sales.Parties(v.Ctx, v.Book, a.PartyID)
	if err != nil {
		return nil, err
	}
	payee := partyCell(parties[a.PartyID])
	if a.Subject == approval.OfRemittance {
		payee = ui.Text(a.PayeeName).To(ui.At("remittances", a.ObjectID))
	}
	facts := ui.Facts{
		{Label: "Amount", Value: ui.MoneyIfAny(a.Currency, a.Amount)}, {Label: "Payee", Value: payee},
		{Label: "Why it is here", Value: ui.Text(reasonOf(a))},
	}
	for _, d := range a.Destinations {
		facts = append(facts, ui.Fact{Label: "Goes to", Value: ui.Text(destinationText(a, d))})
	}
	for _, maker := range a.Makers {
		name, err := actorName(v, maker)
		if err != nil {
			return nil, err
		}
		facts = append(facts, ui.Fact{Label: "Made or changed by", Value: ui.Text(name)})
	}
	facts = append(facts, ui.Fact{Label: "Asked", Value: ui.Text(v.Clock(a.CreatedAt))})
	if a.IsPending() {
		return facts, nil
	}
	by, err := actorName(v, a.ClosedBy)
	return append(facts, ui.Fact{Label: ui.Words(a.Status) + " by", Value: ui.Text(by).Noted(v.Clock(a.ClosedAt))},
		ui.Fact{Label: "Note", Value: ui.Text(a.Note)}), err
}

// subjectCards shows a file's payments, or else the payee's latest refunds, among which a pattern would show.
func subjectCards(v *ui.Visit, a approvals.Detail) ([]*ui.Card, error) {
	if a.Subject == approval.OfFile {
		return fileCards(v, a.ObjectID)
	}
	if a.PartyID.IsZero() {
		return nil, nil
	}
	latest, err := v.Refunds.Search(v.Ctx, v.Book, refunds.Search{Party: a.PartyID}, db.Page{Limit: ui.ShortListLength})
	t := ui.TableOf(ui.Left("Refund"), ui.Left("Recorded").Minor(), ui.Right("Amount"))
	for _, refund := range latest.Items {
		name := refundCell(refund.Refund).Noted(ui.Joined(refund.Reason, refund.Memo))
		if refund.ID == a.RefundID {
			name.Reason = "This request's"
		}
		if refund.IsUndone() {
			name.Note = ui.Joined("Undone", name.Note)
		}
		t.Add(name, ui.Text(v.Clock(refund.CreatedAt)), ui.Money(refund.Currency, refund.Amount))
	}
	own := ui.Link{Text: "Open the refund", Href: ui.At("refunds", a.RefundID)}
	return ui.Cards(ui.CardOf("The payee's latest refunds", t.OrElse("", "There are none.", ui.Link{})).With(own)), err
}

// actorName names a key or a person, or else the command line.
func actorName(v *ui.Visit, id domain.ID) (string, error) {
	if id.IsZero() {
		return audit.CommandLine, nil
	}
	return v.NameOfKey(id)
}
