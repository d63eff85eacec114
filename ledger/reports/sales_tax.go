package reports

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(Definition{
		Name: "sales-tax", Title: "Sales tax", Type: "Sales_Tax", Order: 85,
		Summary: "For each tax, the sales and the tax charged, less what was given back",
		Takes:   slices.Concat(inAPeriod, repeatable),
	}, openSalesTax)
}

type salesTax struct {
	Heading
	Accounts []taxAccount `json:"accounts"`
	Totals   taxFigures   `json:"totals"`
	Taxed    salesFigures `json:"taxed_sales" doc:"A sale counts once here, however many taxes it bore."`
	Untaxed  salesFigures `json:"untaxed_sales" doc:"The invoice lines that bore no tax."`

	lines *Figure // of the totals
}

type taxAccount struct {
	accountName
	TaxableSales  domain.Amount `json:"taxable_sales" doc:"The lines that bore this tax, after discounts."`
	RefundedSales domain.Amount `json:"refunded_sales" doc:"What refunds and credit notes gave back of such lines, whenever they were sold."`
	taxFigures

	lines *Figure
}

type taxFigures struct {
	Charged   domain.Amount `json:"tax_charged"`
	GivenBack domain.Amount `json:"tax_given_back" doc:"By refunds and credit notes."`
	Net       domain.Amount `json:"net_tax"`
	Opening   domain.Amount `json:"opening_balance" doc:"Owed before the period."`
	Other     domain.Amount `json:"other_entries" doc:"All else in the period. A payment to the authority is negative."`
	Closing   domain.Amount `json:"ledger_balance" doc:"Owed at its end: opening_balance + net_tax + other_entries."`
}

func (f *taxFigures) add(other taxFigures) {
	*f = taxFigures{
		f.Charged + other.Charged, f.GivenBack + other.GivenBack, f.Net + other.Net,
		f.Opening + other.Opening, f.Other + other.Other, f.Closing + other.Closing,
	}
}

type salesFigures struct {
	Sales    domain.Amount `json:"sales"`
	Refunded domain.Amount `json:"refunded_sales"`
	Net      domain.Amount `json:"net_sales"`
}

func (f flow) asSales() salesFigures { return salesFigures{f.sold, f.givenBack, f.net()} }

func openSalesTax(tx *store.Tx, r *Report) (*salesTax, error) {
	tally, err := r.tallyTaxes(tx)
	if err != nil {
		return nil, err
	}
	activities, err := r.activities(tx)
	if err != nil {
		return nil, err
	}
	body := &salesTax{Heading: r.Heading, Taxed: tally.taxed.asSales(), Untaxed: tally.untaxed.asSales()}
	body.lines = &Figure{Section: SalesTaxes}
	ledger := map[domain.ID]activity{}
	for _, a := range activities {
		ledger[a.account.ID] = a
	}
	for _, account := range tx.Book.Chart.Accounts() {
		a, sales, tax := ledger[account.ID], tally.sales[account.ID], tally.tax[account.ID]
		isOwedOrMoved := account.Purpose == domain.ForTax && (a.opening != 0 || a.moved())
		if !isOwedOrMoved && sales == (flow{}) && tax == (flow{}) {
			continue
		}
		figures := taxFigures{
			Charged: tax.sold, GivenBack: tax.givenBack, Net: tax.net(),
			Opening: -a.opening, Other: a.credits - a.debits - tax.net(), Closing: -a.closing(),
		}
		lines := &Figure{AccountID: account.ID}
		if account.Purpose != domain.ForTax { // no filter tells its tax from its other lines
			lines, body.lines = nil, nil
		}
		body.Accounts = append(body.Accounts, taxAccount{nameOf(account), sales.sold, sales.givenBack, figures, lines})
		body.Totals.add(figures)
	}
	r.Tables = []Table{r.taxesTable(body), r.taxedSalesTable(body), r.taxLedgerTable(body)}
	return body, nil
}

// taxCells is taxFigures as cells.
type taxCells struct{ charged, givenBack, net, opening, other, closing Cell }

func (r *Report) taxCells(f taxFigures, accounts *Figure) taxCells {
	if accounts == nil {
		return taxCells{
			r.amount(f.Charged), r.amount(f.GivenBack), r.amount(f.Net), r.amount(f.Opening), r.amount(f.Other),
			r.amount(f.Closing),
		}
	}
	lines := accounts.over(r.Dates()).read(NetCredit)
	return taxCells{
		r.figure(f.Charged, lines.only(Charged)), r.figure(f.GivenBack, lines.only(GivenBack).read(NetDebit)),
		r.figure(f.Net, lines.only(OfSales)), r.opening(f.Opening, lines), r.figure(f.Other, lines.only(NotOfSales)),
		r.figure(f.Closing, lines.over(r.toDate())),
	}
}

func (r *Report) taxesTable(body *salesTax) Table {
	var rows []Row
	for _, a := range body.Accounts {
		own := r.taxCells(a.taxFigures, a.lines)
		rows = append(rows, rowOf(DetailRow, textCell(a.Name), r.amount(a.TaxableSales), own.charged,
			r.amount(a.RefundedSales), own.givenBack, own.net))
	}
	total := r.taxCells(body.Totals, body.lines)
	rows = append(rows, totalRow(6, total.charged, Cell{}, total.givenBack, total.net))
	return Table{
		Name: "taxes", Title: "Taxes", Rows: eachOf(rows),
		Columns: slices.Concat(columns(TextCell, "Tax"),
			columns(AmountCell, "Taxable sales", "Tax charged", "Refunded sales", "Tax given back", "Net tax")),
	}
}

func (r *Report) taxedSalesTable(body *salesTax) Table {
	row := func(role Role, label string, sales, refunded domain.Amount) Row {
		return rowOf(role, textCell(label), r.amount(sales), r.amount(refunded), r.amount(sales-refunded))
	}
	taxed, untaxed := body.Taxed, body.Untaxed
	return Table{
		Name: "sales", Title: "Taxed and untaxed sales",
		Columns: slices.Concat(columns(TextCell, "Sales"), columns(AmountCell, "Sold", "Refunded", "Net")),
		Rows: eachOf([]Row{
			row(DetailRow, "Taxed", taxed.Sales, taxed.Refunded),
			row(DetailRow, "Untaxed", untaxed.Sales, untaxed.Refunded),
			row(TotalRow, "Total", taxed.Sales+untaxed.Sales, taxed.Refunded+untaxed.Refunded),
		}),
	}
}

func (r *Report) taxLedgerTable(body *salesTax) Table {
	var rows []Row
	for _, a := range body.Accounts {
		own := r.taxCells(a.taxFigures, a.lines)
		rows = append(rows, rowOf(DetailRow, textCell(a.Name), own.opening, own.net, own.other, own.closing))
	}
	total := r.taxCells(body.Totals, body.lines)
	rows = append(rows, totalRow(5, total.opening, total.net, total.other, total.closing))
	return Table{
		Name: "ledger", Title: "In the ledger", Rows: eachOf(rows),
		Columns: slices.Concat(columns(TextCell, "Tax"),
			columns(AmountCell, "Owed at the start", "Net tax", "Payments and other entries", "Owed at the end")),
	}
}
