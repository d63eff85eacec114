package store

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/contraledger/contra/domain"
)

// LatestLines lists the lines of some accounts, newest first, without running
// balances. It merges a page of each account, so that each is read from its index.
func (tx *Tx) LatestLines(filter LineFilter, tag TagFilter, page Page) (Paged[LineDetail], error) {
	order := []string{"date", "entry_number", "position"}
	page.Descending = true
	var merged Paged[domain.Line]
	for _, account := range filter.Accounts {
		query := tx.from(lines.layout).Where("account_id = ? AND currency = ?", account, filter.Currency).
			Scopes(filter.Dates.on("date"), tx.tagged("tags", tag))
		found, err := lines.page(query, page, order...)
		if err != nil {
			return Paged[LineDetail]{}, err
		}
		merged.Items, merged.More = append(merged.Items, found.Items...), merged.More || found.More
	}
	slices.SortFunc(merged.Items, func(a, b domain.Line) int {
		return cmp.Or(cmp.Compare(b.Date, a.Date), cmp.Compare(b.EntryNumber, a.EntryNumber), b.Position-a.Position)
	})
	if len(merged.Items) > page.Limit {
		merged.Items, merged.More = merged.Items[:page.Limit], true
	}
	if last := len(merged.Items) - 1; last >= 0 {
		merged.Cursor = writeCursor(newestFirst(lines.layout, order), lines.layout, order, reflect.ValueOf(&merged.Items[last]).Elem())
	}
	return completed(merged, nil, tx.lineDetails)
}

// PartyLines lists the lines that name a customer or credit account, last posted first, without running balances.
func (tx *Tx) PartyLines(party domain.ID, page Page) (Paged[LineDetail], error) {
	page.Descending = true
	found, err := lines.page(tx.from(lines.layout).Where("party_id = ?", party), page, "entry_number", "position")
	return completed(found, err, tx.lineDetails)
}

// CustomerBalances is a customer with what they owe and are owed.
type CustomerBalances struct {
	CustomerDetail
	Receivable  []domain.Money
	RefundsOwed []domain.Money
}

// CustomerBalances finds a customer with their balances.
func (tx *Tx) CustomerBalances(id domain.ID) (CustomerBalances, error) {
	customer, err := tx.Customer(domain.Ref{ID: id})
	if err != nil {
		return CustomerBalances{}, err
	}
	return only(tx.customerBalances([]domain.Customer{customer}))
}

func (tx *Tx) customerBalances(found []domain.Customer) ([]CustomerBalances, error) {
	details, err := tx.customerDetails(found)
	balances := make([]CustomerBalances, len(details))
	for i := 0; err == nil && i < len(details); i++ {
		var totals []PartyTotal
		totals, err = tx.PartyBalances(details[i].ID)
		on := func(stableName string) (amounts []domain.Money) {
			account := tx.Book.Chart.Named(stableName)
			for _, total := range totals {
				if total.AccountID == account.ID && total.Balance != 0 {
					amounts = append(amounts, total.Currency.Of(account.Normality.Signed(total.Balance)))
				}
			}
			return amounts
		}
		balances[i] = CustomerBalances{details[i], on(domain.AccountsReceivable), on(domain.RefundLiabilities)}
	}
	return balances, err
}
