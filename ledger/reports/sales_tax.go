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
}

type taxAccount struct {
	accountName
	TaxableSales  domain.Amount `json:"taxable_sales" doc:"The lines that bore this tax, after discounts."`
	RefundedSales domain.Amount `json:"refunded_sales" doc:"What refunds and credit notes gave back of such lines, whenever they were sold."`
	taxFigures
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
		body.Accounts = append(body.Accounts, taxAccount{nameOf(account), sales.sold, sales.givenBack, figures})
		body.Totals.add(figures)
	}
	r.Tables = []Table{r.taxesTable(body), r.taxedSalesTable(body), r.taxLedgerTable(body)}
	return body, nil
}

func (r *Report) taxesTable(body *salesTax) Table {
	var rows []Row
	for _, a := range body.Accounts {
		link := toLines(a.ID, r.Dates())
		rows = append(rows, rowOf(DetailRow, textCell(a.Name), r.amount(a.TaxableSales), r.amount(a.Charged).to(link),
			r.amount(a.RefundedSales), r.amount(a.GivenBack).to(link), r.amount(a.Net).to(link)))
	}
	total := body.Totals
	rows = append(rows, totalRow(6, r.amount(total.Charged), Cell{}, r.amount(total.GivenBack), r.amount(total.Net)))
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
		link := toLines(a.ID, r.Dates())
		rows = append(rows, rowOf(DetailRow, textCell(a.Name), r.amount(a.Opening), r.amount(a.Net).to(link),
			r.amount(a.Other).to(link), r.amount(a.Closing).to(toLines(a.ID, r.toDate()))))
	}
	total := body.Totals
	rows = append(rows,
		totalRow(5, r.amount(total.Opening), r.amount(total.Net), r.amount(total.Other), r.amount(total.Closing)))
	return Table{
		Name: "ledger", Title: "In the ledger", Rows: eachOf(rows),
		Columns: slices.Concat(columns(TextCell, "Tax"),
			columns(AmountCell, "Owed at the start", "Net tax", "Payments and other entries", "Owed at the end")),
	}
}
