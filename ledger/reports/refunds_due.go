package reports

import (
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/ledger/deadlines"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(Definition{
		Name: "refunds-due", Title: "Refunds due", Type: "Refunds_Due", Order: 72,
		Summary: "What is overdue or due within 30 days, and why it has not left", Takes: onADay,
	}, byKey(openRefundsDue))
}

type refundsDue struct {
	Heading
	Due     []dueRefund   `json:"due"`
	Overdue dueTotal      `json:"overdue"`
	DueSoon dueTotal      `json:"due_soon" doc:"On the report's day, or within 30 days of it."`
	Total   domain.Amount `json:"total"`
}

type dueTotal struct {
	Count  int64         `json:"count"`
	Amount domain.Amount `json:"amount"`
}

type dueRefund struct {
	Party       party         `json:"party"`
	Token       *string       `json:"credit_account_token"`
	RefundID    *domain.ID    `json:"refund_id" doc:"Null until a refund is granted."`
	RequestID   *domain.ID    `json:"refund_request_id"`
	Amount      domain.Amount `json:"amount"`
	Since       domain.Date   `json:"since" doc:"When the money became owed."`
	RequestedOn *domain.Date  `json:"requested_on"`
	Rule        deadline.Rule `json:"rule" doc:"The one that gives the earlier deadline."`
	DueOn       domain.Date   `json:"due_on" doc:"The last day on which to send it."`
	DaysLeft    int           `json:"days_left" doc:"Negative once it is overdue."`
	Overdue     bool          `json:"overdue"`
	WaitsFor    deadline.Step `json:"waits_for" doc:"As things stand now, whatever the report's day."`
	StoppedBy   []stop        `json:"stopped_by" doc:"The gate's reasons against that step."`

	lines *Figure // none for a part of a balance, or for what the ledger has as paid
}

// The groups of the report refunds-due.
const (
	Overdue = "overdue"
	DueSoon = "due-soon"
)

type stop struct {
	Code        string `json:"code"`
	Description string `json:"description"`
}

var (
	ruleLabels = map[deadline.Rule]string{deadline.Requested: "Requested", deadline.SixMonths: "Six months"}
	stepLabels = map[deadline.Step]string{
		deadline.NeedsRefund:  "No refund has been granted",
		deadline.NeedsPayment: "The refund needs a payment",
		deadline.NeedsFile:    "It waits for an ACH file or a cheque run",
		deadline.NeedsRelease: "Its ACH file or cheque run has not been fetched",
		deadline.NeedsSending: "Its payment has not been marked as sent",
		deadline.NeedsNothing: "It has been dealt with since",
	}
)

func (r *Report) describeDue(due deadline.Due, owed party, delay deadlines.Delay) dueRefund {
	shown := dueRefund{
		Party: owed, RefundID: orNull(due.RefundID), RequestID: orNull(due.RequestID), Amount: due.Amount,
		Since: due.Since, RequestedOn: orNull(due.RequestedOn), Rule: due.Rule, DueOn: due.DueOn,
		DaysLeft: due.DueOn.DaysSince(r.EffectiveDate), Overdue: due.DueOn < r.EffectiveDate,
		WaitsFor: delay.WaitsFor, StoppedBy: []stop{},
	}
	if due.ToHolder {
		shown.Token = new(owed.token())
	}
	for _, reason := range delay.StoppedBy {
		shown.StoppedBy = append(shown.StoppedBy, stop{reason.Code.Name, reason.Message})
	}
	return shown
}

func openRefundsDue(tx *store.Tx, r *Report) (*refundsDue, error) {
	dues, err := deadlines.FindDues(tx, store.UnsentFilter{DebtFilter: r.debts()})
	if err != nil {
		return nil, err
	}
	body := &refundsDue{Heading: r.Heading}
	askedOf := map[domain.ID]bool{} // the parties whose balance a request may have divided
	for _, due := range dues {
		if due.RefundID.IsZero() && !due.RequestID.IsZero() {
			askedOf[due.PartyID] = true
		}
		total := &body.DueSoon
		if due.DueOn < r.EffectiveDate {
			total = &body.Overdue
		}
		total.Count++
		total.Amount += due.Amount
		body.Total += due.Amount
	}
	described := inChunks(tx, dues, func(chunk []deadline.Due) (shown []dueRefund, _ error) {
		parties, err := findParties(tx, domain.IDsOf(chunk, func(due deadline.Due) domain.ID { return due.PartyID }))
		if err != nil {
			return nil, err
		}
		delays, err := deadlines.FindDelays(tx, chunk)
		for i, delay := range delays {
			due := chunk[i]
			shown = append(shown, r.describeDue(due, parties[due.PartyID], delay))
			if due.Unreleased == 0 && (!due.RefundID.IsZero() || !askedOf[due.PartyID]) {
				shown[i].lines = new(r.debtLines(due.Debt))
			}
		}
		return shown, err
	})
	stream(r, &body.Due, described)

	r.Tables = []Table{{
		Name: "due", Title: "Refunds due",
		Columns: []Column{
			{"Owed to", TextCell}, {"Token", TextCell}, {"Since", DateCell}, {"Rule", TextCell}, {"Due", DateCell},
			{"Days left", NumberCell}, {"Why it has not left", TextCell}, {"Amount", AmountCell},
		},
		Rows: rowsOf(described, r.dueRow, totalRow(8, r.amount(body.Total))),
	}, {
		Name: "summary", Title: "Summary",
		Columns: []Column{{"Deadline", TextCell}, {"Refunds", NumberCell}, {"Amount", AmountCell}},
		Rows: eachOf([]Row{
			subtotal(DetailRow, Overdue, textCell("Overdue"), numberCell(body.Overdue.Count),
				r.amount(body.Overdue.Amount)),
			subtotal(DetailRow, DueSoon, textCell("Due within 30 days"), numberCell(body.DueSoon.Count),
				r.amount(body.DueSoon.Amount)),
			totalRow(3, numberCell(int64(len(dues))), r.amount(body.Total)),
		}),
	}}
	return body, nil
}

func (r *Report) dueRow(due dueRefund) Row {
	why := []string{stepLabels[due.WaitsFor]}
	for _, reason := range due.StoppedBy {
		why = append(why, reason.Description)
	}
	var token Cell
	if due.Token != nil {
		token = textCell(*due.Token)
	}
	group := DueSoon
	if due.Overdue {
		group = Overdue
	}
	return rowOf(DetailRow, due.Party.cell(), token, dateCell(due.Since), textCell(ruleLabels[due.Rule]),
		dateCell(due.DueOn), numberCell(int64(due.DaysLeft)),
		textCell(strings.Join(why, "; ")).to(toRefund(due.RefundID)),
		r.amount(due.Amount).to(Link{Lines: due.lines})).in(group)
}
