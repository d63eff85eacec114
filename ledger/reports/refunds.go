package reports

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/shopspring/decimal"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(Definition{
		Name: "refunds", Title: "Refund register", Type: "Refund_Register", Order: 50,
		Summary: "Each refund from any API, with totals, and refunds as a share of sales", Takes: inAPeriod,
	}, openRefundRegister)
}

type refundRegister struct {
	Heading
	Refunds []registeredRefund `json:"refunds" doc:"Those dated in the period, as they stood at its end."`
	Totals  registerTotals     `json:"totals"`
	Revenue refundsInRevenue   `json:"revenue"`
}

type registerTotals struct {
	Count int64 `json:"count" doc:"Cancelled refunds are not counted."`
	refundFigures
	ByMonth     []refundGroup `json:"by_month"`
	ByKind      []refundGroup `json:"by_kind"`
	ByMethod    []refundGroup `json:"by_method" doc:"By payment. NONE is what no live payment covers, such as a refunded fee."`
	ByProcessor []refundGroup `json:"by_processor"`
	ByReason    []refundGroup `json:"by_reason" doc:"NONE has the refunds that give none."`
}

type refundGroup struct {
	Key          string        `json:"key"`
	Count        int64         `json:"count"`
	Amount       domain.Amount `json:"amount"`
	Paid         domain.Amount `json:"paid"`
	Fees         domain.Amount `json:"fees"`
	FeesRefunded domain.Amount `json:"fees_refunded"`
}

type refundsInRevenue struct {
	GrossSales    domain.Amount `json:"gross_sales" doc:"As in the profit and loss."`
	FromRefunds   domain.Amount `json:"from_refunds" doc:"What refunds posted to the refund accounts in the period, corrections of earlier ones included."`
	CreditNotes   domain.Amount `json:"credit_notes"`
	OtherEntries  domain.Amount `json:"other_entries"`
	Refunds       domain.Amount `json:"refunds" doc:"Those three together, which is the profit and loss's figure."`
	ShareOfSales  *string       `json:"share_of_sales" doc:"refunds as a percentage of gross_sales, such as 3.25; null without sales."`
	OtherAccounts domain.Amount `json:"other_accounts" doc:"What refunds debited to other revenue accounts, less the fees and discounts that they credited there. It is already netted in those accounts."`
}

// noGroup holds what has no method, no processor or no reason.
const noGroup = "NONE"

type refundGroups map[string]refundGroup

// count adds to a group. What came to nothing adds only its fees.
func (g *refundGroups) count(key string, figures refundFigures) {
	if figures == (refundFigures{}) {
		return
	}
	if *g == nil {
		*g = refundGroups{}
	}
	was := (*g)[key]
	(*g)[key] = refundGroup{
		key, was.Count + int64(min(figures.Amount, 1)), was.Amount + figures.Amount, was.Paid + figures.Paid,
		was.Fees + figures.Fees, was.FeesRefunded + figures.FeesRefunded,
	}
}

func (g refundGroups) sorted() []refundGroup {
	groups := slices.AppendSeq([]refundGroup{}, maps.Values(g))
	slices.SortFunc(groups, func(a, b refundGroup) int { return strings.Compare(a.Key, b.Key) })
	return groups
}

type registerSummary struct {
	count                                       int64
	figures                                     refundFigures
	months, kinds, methods, processors, reasons refundGroups
}

func (s *registerSummary) add(refund registeredRefund) {
	s.count += int64(min(refund.Amount, 1))
	s.figures.add(refund.refundFigures)
	s.months.count(monthOf(refund.Date), refund.refundFigures)
	s.kinds.count(string(refund.Kind), refund.refundFigures)
	s.reasons.count(*cmp.Or(refund.Reason, new(noGroup)), refund.refundFigures)
	rest := refundFigures{Amount: refund.Amount, Paid: refund.Paid}
	for _, payment := range refund.Payments {
		figures := refundFigures{Paid: payment.Paid, Fees: payment.Fees, FeesRefunded: payment.FeesRefunded}
		if !payment.Status.HasEnded() {
			figures.Amount = payment.Amount
		}
		s.methods.count(string(payment.Method), figures)
		s.processors.count(*cmp.Or(payment.Processor, new(noGroup)), figures)
		rest.Amount -= figures.Amount
		rest.Paid -= figures.Paid
	}
	s.methods.count(noGroup, rest)
	s.processors.count(noGroup, rest)
}

func (s registerSummary) totals() registerTotals {
	return registerTotals{
		s.count, s.figures, s.months.sorted(), s.kinds.sorted(), s.methods.sorted(), s.processors.sorted(),
		s.reasons.sorted(),
	}
}

func (r *Report) refundsInRevenue(tx *store.Tx) (revenue refundsInRevenue, _ error) {
	chart := tx.Book.Chart
	totals, err := totalsBySource(tx, store.LineFilter{
		Accounts: accountsIn(chart, salesPart, discountsPart, refundsPart), Currency: r.Currency, Dates: r.Dates(),
	})
	for _, total := range totals {
		in := partOf(chart, chart.Account(total.AccountID))
		if in == salesPart {
			revenue.GrossSales -= total.Amount
		}
		switch {
		case in != refundsPart && total.SourceKind == domain.KindRefund:
			revenue.OtherAccounts += total.Amount
		case in != refundsPart:
		case total.SourceKind == domain.KindRefund:
			revenue.FromRefunds += total.Amount
		case total.SourceKind == trade.KindCreditNote:
			revenue.CreditNotes += total.Amount
		default:
			revenue.OtherEntries += total.Amount
		}
	}
	revenue.Refunds = revenue.FromRefunds + revenue.CreditNotes + revenue.OtherEntries
	if revenue.GrossSales > 0 {
		revenue.ShareOfSales = new(decimal.New(int64(revenue.Refunds), 2).
			DivRound(decimal.NewFromInt(int64(revenue.GrossSales)), 2).StringFixed(2))
	}
	return revenue, err
}

func openRefundRegister(tx *store.Tx, r *Report) (*refundRegister, error) {
	refunds := &summed[registeredRefund, registerSummary]{
		list: func(yield func(registeredRefund) error) error {
			return eachRefundHistory(tx, r.Currency, r.Dates(), func(history refundHistory) error {
				return yield(standing{tx.Book, r.EndDate}.refund(history))
			})
		},
		add: (*registerSummary).add,
	}
	revenue := sync.OnceValues(func() (refundsInRevenue, error) { return r.refundsInRevenue(tx) })
	body := &refundRegister{Heading: r.Heading}
	stream(r, &body.Refunds, refunds.each)
	fromSummary(r, &body.Totals, refunds, registerSummary.totals)
	later(r, &body.Revenue, revenue)

	figures := columns(AmountCell, "Amount", "Paid", "Fees", "Fees refunded")
	listed := slices.Concat(columns(DateCell, "Date"),
		columns(TextCell, "Refund", "API", "Kind", "To", "Target", "Status", "Method", "Processor",
			"Bank match", "Memo"),
		figures, columns(AmountCell, "Reduces revenue", "Retained fees"), columns(TextCell, "Reason", "Tags"))
	r.Tables = []Table{{
		Name: "refunds", Title: "Refunds", Columns: listed,
		Rows: refunds.rows(r.refundRow, func(s registerSummary) []Row {
			return []Row{totalRow(len(listed), append(r.refundCells(s.figures), Cell{}, Cell{})...)}
		}),
		AtLeast: func(limit int64) (int64, error) {
			return countUpTo(tx, limit, tx.From(store.Refunds).
				Scopes(db.Equal("currency", r.Currency), tx.Within("completed_at", db.Span{Dates: r.Dates()})))
		},
	}, {
		Name: "totals", Title: "Totals",
		Columns: slices.Concat([]Column{{"Group", TextCell}, {"Count", NumberCell}}, figures),
		Rows:    refunds.summaryRows(r.registerTotalRows),
	}, {
		Name: "revenue", Title: "Share of sales", Columns: []Column{
			{"In the profit and loss", TextCell}, {"Amount", AmountCell},
		},
		Rows: func(yield func(Row) error) error {
			found, err := revenue()
			if err != nil {
				return err
			}
			return eachOf(r.revenueRows(found))(yield)
		},
	}}
	return body, nil
}

func (r *Report) refundCells(f refundFigures) (cells []Cell) {
	amounts := []domain.Amount{f.Amount, f.Paid, f.Fees, f.FeesRefunded, f.ReducesRevenue, f.RetainedFees}
	for _, amount := range amounts {
		cells = append(cells, r.amount(amount))
	}
	return cells
}

func (r *Report) refundRow(refund registeredRefund) Row {
	var targets, methods, processors, matches, tags []string
	for _, tag := range refund.Tags {
		tags = append(tags, tag.Key+": "+tag.Value)
	}
	for _, target := range refund.Targets {
		targets = append(targets, string(target.Type)+" "+*cmp.Or(target.ExternalID, new(target.ID.String())))
	}
	for _, payment := range refund.Payments {
		methods = append(methods, string(payment.Method))
		if payment.Processor != nil {
			processors = append(processors, *payment.Processor)
		}
		if payment.BankLine != nil {
			matches = append(matches, payment.BankLine.String())
		} else if payment.PayoutID != nil {
			matches = append(matches, "Payout "+payment.PayoutID.String())
		}
	}
	joined := func(texts []string) Cell { return textCell(strings.Join(slices.Compact(texts), ", ")) }
	label := refundLabel(refund.ID, refund.ReferenceNumber, refund.ExternalID)
	target := joined(targets)
	if len(refund.Targets) == 1 {
		target.Link = refund.Targets[0].link
	}
	figures := r.refundCells(refund.refundFigures)
	if refund.Amount == refund.now.Amount {
		figures[0].Link = label.Link
	}
	if refund.Paid == refund.now.Paid && refund.Paid != 0 {
		figures[1].Link = label.Link
	}
	return rowOf(DetailRow, slices.Concat([]Cell{
		dateCell(refund.Date), label, textCell(refund.Origin), textCell(refund.Kind), refund.Party.cell(), target,
		textCell(refund.Status), joined(methods), joined(processors), joined(matches), optionalCell(refund.Memo),
	}, figures, []Cell{optionalCell(refund.Reason), joined(tags)})...).in(refund.groups()...)
}

// registerDivision is one way in which the register's totals are divided.
type registerDivision struct {
	title  string
	groups refundGroups
}

func (s registerSummary) divisions() []registerDivision {
	return []registerDivision{
		{"By month", s.months}, {"By kind", s.kinds}, {"By method", s.methods}, {"By processor", s.processors},
		{"By reason", s.reasons},
	}
}

func (d registerDivision) group(key string) string { return d.title + ": " + key }

// groups names the totals that count the refund.
func (r registeredRefund) groups() (groups []string) {
	var alone registerSummary
	alone.add(r)
	for _, division := range alone.divisions() {
		for key := range division.groups {
			groups = append(groups, division.group(key))
		}
	}
	return groups
}

func (r *Report) registerTotalRows(s registerSummary) (rows []Row) {
	cells := func(g refundGroup) []Cell {
		return []Cell{
			textCell(g.Key), numberCell(g.Count), r.amount(g.Amount), r.amount(g.Paid), r.amount(g.Fees),
			r.amount(g.FeesRefunded),
		}
	}
	for _, division := range s.divisions() {
		rows = append(rows, rowOf(HeadingRow, textCell(division.title)))
		for _, group := range division.groups.sorted() {
			row := subtotal(DetailRow, division.group(group.Key), cells(group)...)
			row.Depth = 1
			rows = append(rows, row)
		}
	}
	return append(rows, rowOf(TotalRow, cells(refundGroup{
		"All refunds", s.count, s.figures.Amount, s.figures.Paid, s.figures.Fees, s.figures.FeesRefunded,
	})...))
}

func (r *Report) revenueRows(revenue refundsInRevenue) []Row {
	row := func(role Role, label string, amount domain.Amount, lines Figure) Row {
		return rowOf(role, textCell(label), r.figure(amount, lines.over(r.Dates())))
	}
	refunds := Figure{Section: Refunds, Reading: NetDebit}
	rows := []Row{
		row(DetailRow, "Refunds", revenue.FromRefunds, refunds.only(OfRefunds)),
		row(DetailRow, "Credit notes", revenue.CreditNotes, refunds.only(OfCreditNotes)),
		row(DetailRow, "Other entries", revenue.OtherEntries, refunds.only(OfOthers)),
		row(TotalRow, "Total refunds", revenue.Refunds, refunds),
		row(DetailRow, "Gross sales", revenue.GrossSales, Figure{Section: GrossSales, Reading: NetCredit}),
	}
	if share := revenue.ShareOfSales; share != nil {
		rows = append(rows, rowOf(SubtotalRow, textCell("Share of sales"), Cell{Kind: PercentCell, Text: *share}))
	}
	if revenue.OtherAccounts != 0 {
		rows = append(rows, row(DetailRow, "Refunds netted in other revenue accounts", revenue.OtherAccounts,
			Figure{Section: OtherRevenue, Only: OfRefunds, Reading: NetDebit}))
	}
	return rows
}
