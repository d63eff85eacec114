package opening

import (
	"cmp"

	"github.com/contraledger/contra/domain"
)

// postingOrder puts a credit account before its refunds, and all that a customer is owed before
// their sales. So a chargeback that comes in the middle of a load finds everything that it must hold.
var postingOrder = []Type{
	OpenAccount, OpenCreditAccount, OpenStoreCredit, OpenRefund, OpenCheque, OpenInvoice, OpenSale,
}

// Plan is the rows of a load, with the order in which they are posted.
type Plan struct {
	Rows  []Row
	Order []int // of the indexes of Rows

	names   map[string]string // of customers
	holders map[string]*Row   // the rows that open credit accounts
}

// PlanOf plans a load of some rows.
func PlanOf(rows []Row) Plan {
	plan := Plan{Rows: rows, Order: make([]int, 0, len(rows)), names: map[string]string{}, holders: map[string]*Row{}}
	for _, kind := range postingOrder {
		for i := range rows {
			if rows[i].Type == kind {
				plan.add(i)
			}
		}
	}
	return plan
}

func (p *Plan) add(index int) {
	p.Order = append(p.Order, index)
	switch row := &p.Rows[index]; {
	case row.Type == OpenCreditAccount:
		p.holders[row.CreditAccount] = cmp.Or(p.holders[row.CreditAccount], row)
	case row.Customer != "" && row.Name != "":
		p.names[row.Customer] = cmp.Or(p.names[row.Customer], row.Name)
	}
}

// Party is the customer or credit account of a row.
type Party struct {
	ID domain.ID // none if the book lacks it, and the row must make it

	name        string
	creditLimit domain.Amount
}

// PartyOf describes a row's party by all the rows, since whichever is posted first makes it.
func (p Plan) PartyOf(row Row, id domain.ID) Party {
	if opened := p.holders[row.CreditAccount]; opened != nil {
		return Party{id, opened.Name, opened.CreditLimit}
	}
	return Party{ID: id, name: p.names[row.Customer]}
}
