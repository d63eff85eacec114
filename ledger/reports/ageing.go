package reports

import (
	"math"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// band is the ages up to some number of days, beyond the band before.
type band struct {
	name, label string
	most        int
}

type ageTotal struct {
	Name        string        `json:"name"`
	DisplayName string        `json:"display_name"`
	Count       int64         `json:"count"`
	Amount      domain.Amount `json:"amount"`
}

const anyAge = math.MaxInt

// ageing adds up amounts by band.
type ageing struct {
	counts  map[band]int64
	amounts map[band]domain.Amount
	total   domain.Amount
}

func bandOf(bands []band, days int) band {
	for _, b := range bands {
		if days <= b.most {
			return b
		}
	}
	return bands[len(bands)-1]
}

func (a *ageing) add(b band, amount domain.Amount) {
	if a.counts == nil {
		a.counts, a.amounts = map[band]int64{}, map[band]domain.Amount{}
	}
	a.counts[b]++
	a.amounts[b] += amount
	a.total += amount
}

func (a ageing) totals(bands []band) (totals []ageTotal) {
	for _, b := range bands {
		totals = append(totals, ageTotal{b.name, b.label, a.counts[b], a.amounts[b]})
	}
	return totals
}

// ageingRows is a row for each band, their total, and the account that it must equal.
func (r *Report) ageingRows(a ageing, bands []band, account domain.Account, balance domain.Amount) (rows []Row) {
	var count int64
	for _, total := range a.totals(bands) {
		rows = append(rows,
			subtotal(DetailRow, total.Name, textCell(total.DisplayName), numberCell(total.Count),
				r.amount(total.Amount)))
		count += total.Count
	}
	lines := linesOf(account.ID, r.toDate(), netOn(account.Normality))
	return append(rows,
		rowOf(TotalRow, textCell("Total"), numberCell(count), r.figure(a.total, lines)),
		rowOf(DetailRow, textCell(account.Name+" in the ledger"), Cell{}, r.figure(balance, lines)))
}

// balanceOf is a built-in account with its balance over some days, read from its normal side.
func (r *Report) balanceOf(tx *store.Tx, stableName string, dates db.DateRange) (domain.Account, domain.Amount, error) {
	account := tx.Book.Chart.Named(stableName)
	filter := r.movements(dates)
	filter.Accounts = []domain.ID{account.ID}
	movements, err := tx.Movements(filter)
	return account, account.Normality.Signed(domain.Sum(movements, store.Movement.Net)), err
}

// party is a customer or a credit account.
type party struct {
	ID         domain.ID   `json:"id"`
	Type       domain.Kind `json:"type" check:"oneof=customer|credit_account"`
	ExternalID *string     `json:"external_id"`
	Name       string      `json:"name"`
}

func partyOf(labels partyLabels) party {
	return party{labels.PartyID, labels.PartyKind(), orNull(labels.PartyExternalID), labels.PartyName()}
}

func (p party) cell() Cell { return textCell(p.Name).to(toDocument(p.Type, p.ID)) }
