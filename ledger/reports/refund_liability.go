package reports

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(Definition{
		Name: "refund-liability", Title: "Refund liability", Type: "Refund_Liability", Order: 60,
		Summary: "How what is owed in refunds moved, and what is still owed, by age",
		Takes:   slices.Concat(inAPeriod, onADay),
	}, byKey(openRefundLiability))
}

var owedBands = []band{
	{"DAYS_0_7", "Up to 7 days", 7}, {"DAYS_8_30", "8 to 30 days", 30}, {"DAYS_31_60", "31 to 60 days", 60},
	{"DAYS_61_90", "61 to 90 days", 90}, {"DAYS_OVER_90", "Over 90 days", anyAge},
}

type refundLiability struct {
	Heading
	Opening       domain.Amount `json:"opening"`
	Granted       domain.Amount `json:"granted" doc:"Net of edits, and with refunds brought in as opening balances."`
	Paid          domain.Amount `json:"paid" doc:"Net of payments deleted or edited."`
	Returned      domain.Amount `json:"returned" doc:"Sent, and then returned, stopped, declined or failed."`
	Cancelled     domain.Amount `json:"cancelled"`
	Unclaimed     domain.Amount `json:"unclaimed" doc:"Moved to unclaimed property, net of what came back."`
	Closing       domain.Amount `json:"closing" doc:"opening + granted - paid + returned - cancelled - unclaimed."`
	LedgerBalance domain.Amount `json:"ledger_balance" doc:"Of REFUND_LIABILITIES, which closing and total_owed equal."`
	Owed          []owedRefund  `json:"owed"`
	ByAge         []ageTotal    `json:"by_age"`
	TotalOwed     domain.Amount `json:"total_owed"`
}

type owedRefund struct {
	ID              domain.ID        `json:"id"`
	ExternalID      *string          `json:"external_id"`
	ReferenceNumber *string          `json:"reference_number"`
	Kind            trade.RefundKind `json:"kind"`
	Party           party            `json:"party"`
	Date            domain.Date      `json:"date"`
	OwedSince       domain.Date      `json:"owed_since" doc:"Its date, or when the credit balance arose that it pays out."`
	Days            int              `json:"days" doc:"Since owed_since."`
	Owed            domain.Amount    `json:"owed"`
}

func rollForward(tx *store.Tx, r *Report) (body *refundLiability, err error) {
	body = &refundLiability{Heading: r.Heading}
	if before, some := r.before(); some {
		if _, body.Opening, err = r.balanceOf(tx, domain.RefundLiabilities, before); err != nil {
			return nil, err
		}
	}
	moved, err := findLiabilityMovements(tx, r.Currency, r.Dates())
	if err != nil {
		return nil, err
	}
	body.Granted, body.Returned = -moved[Granted], -moved[Returned]
	body.Paid = moved[Paid]
	body.Cancelled = moved[Cancelled]
	body.Unclaimed = moved[Unclaimed]
	body.Closing = body.Opening + body.Granted - body.Paid + body.Returned - body.Cancelled - body.Unclaimed
	_, body.LedgerBalance, err = r.balanceOf(tx, domain.RefundLiabilities, r.toDate())
	return body, err
}

func openRefundLiability(tx *store.Tx, r *Report) (*refundLiability, error) {
	body, err := rollForward(tx, r)
	if err != nil {
		return nil, err
	}
	arose := map[domain.ID]domain.Date{}
	err = tx.EachUnsentRefund(r.balanceRefunds(tx), func(refund deadline.Debt) {
		if refund.Since < refund.GrantedOn {
			arose[refund.RefundID] = refund.Since
		}
	})
	if err != nil {
		return nil, err
	}
	owed := &summed[owedRefund, ageing]{
		list: func(yield func(owedRefund) error) error {
			return eachOwedRefund(tx, r.debts(), func(o refundBalance) error {
				since := cmp.Or(arose[o.RefundID], o.Since)
				return yield(owedRefund{
					o.RefundID, orNull(o.ExternalID), orNull(o.ReferenceNumber), o.Kind, partyOf(o.partyLabels),
					o.Since, since, r.EffectiveDate.DaysSince(since), o.Owed,
				})
			})
		},
		add: func(a *ageing, o owedRefund) { a.add(bandOf(owedBands, o.Days), o.Owed) },
	}
	stream(r, &body.Owed, owed.each)
	fromSummary(r, &body.ByAge, owed, func(a ageing) []ageTotal { return a.totals(owedBands) })
	fromSummary(r, &body.TotalOwed, owed, func(a ageing) domain.Amount { return a.total })

	account := tx.Book.Chart.Named(domain.RefundLiabilities)
	lines := linesOf(account.ID, r.toDate(), NetCredit)
	r.Headlines = []Headline{{"Owed in refunds", r.amount(body.Closing)}}
	r.Tables = []Table{{
		Name: "movements", Title: "Refund liability", Columns: []Column{{"Movement", TextCell}, {"Amount", AmountCell}},
		Rows: eachOf(r.rollForwardRows(body, lines)),
	}, {
		Name: "owed", Title: "Still owed",
		Columns: []Column{
			{"Refund", TextCell}, {"Owed to", TextCell}, {"Kind", TextCell}, {"Date", DateCell}, {"Days", NumberCell},
			{"Owed", AmountCell}, {"Owed since", DateCell},
		},
		Rows: owed.rows(func(o owedRefund) Row {
			own := lines
			own.PartyID, own.SourceID = o.Party.ID, o.ID
			return rowOf(DetailRow, refundLabel(o.ID, o.ReferenceNumber, o.ExternalID), o.Party.cell(),
				textCell(o.Kind), dateCell(o.Date),
				numberCell(int64(o.Days)), r.figure(o.Owed, own), dateCell(o.OwedSince)).
				in(bandOf(owedBands, o.Days).name)
		}, func(a ageing) []Row {
			return []Row{totalRow(6, r.figure(a.total, lines))}
		}),
	}, {
		Name: "by-age", Title: "By age", Columns: []Column{
			{"Age", TextCell}, {"Refunds", NumberCell}, {"Owed", AmountCell},
		},
		Rows: owed.summaryRows(func(a ageing) []Row { return r.ageingRows(a, owedBands, account, body.LedgerBalance) }),
	}}
	return body, nil
}

func refundLabel(id domain.ID, reference, externalID *string) Cell {
	return textCell(*cmp.Or(reference, externalID, new(id.String()))).to(toDocument(domain.KindRefund, id))
}

func (r *Report) rollForwardRows(l *refundLiability, lines Figure) []Row {
	moved := func(label string, amount domain.Amount, sort Sort) Row {
		return Row{Depth: 1, Cells: []Cell{textCell(label), r.figure(amount, lines.over(r.Dates()).only(sort))}}
	}
	return []Row{
		rowOf(SubtotalRow, textCell("Opening balance"), r.opening(l.Opening, lines)),
		moved("Granted", l.Granted, Granted), moved("Paid", -l.Paid, Paid), moved("Returned", l.Returned, Returned),
		moved("Cancelled", -l.Cancelled, Cancelled), moved("Unclaimed", -l.Unclaimed, Unclaimed),
		rowOf(TotalRow, textCell("Closing balance"), r.figure(l.Closing, lines)),
	}
}
