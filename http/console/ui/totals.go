package ui

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// Sum is one total of a list, and what each item adds to it.
type Sum[T any] struct {
	Label string
	Of    func(T) []domain.Money
}

// SumOf is a Sum to which each item adds one amount.
func SumOf[T any](label string, of func(T) domain.Money) Sum[T] {
	return Sum[T]{label, func(item T) []domain.Money { return []domain.Money{of(item)} }}
}

// AddUp makes a list's address add up its totals, however long it is.
const AddUp = "add_up"

// Totalled reads the page of a list that the address asks for, and adds up the whole list with the
// same filter. A list longer than ShownRows waits to be asked, so that no page reads all of a large book.
func Totalled[T any](
	v *Visit, things string, read func(db.Page) (db.Searched[T], error), sums ...Sum[T],
) (db.Searched[T], []Tile, error) {
	shown, err := read(v.Paging())
	whole := db.Page{Limit: ShownRows, Descending: true}
	found := shown
	if err == nil && (shown.More || v.Query.Has("cursor")) {
		found, err = read(whole)
	}
	if err != nil || len(found.Items) == 0 && !found.More {
		return shown, nil, err
	}
	if found.More && !v.Query.Has(AddUp) {
		ask := Tile{Label: things, Value: "Add up the totals", Note: "the list is long", Href: v.Here(AddUp, "yes")}
		return shown, []Tile{ask}, nil
	}
	totals := totals[T]{sums: sums, amounts: make([]map[domain.Currency]domain.Amount, len(sums))}
	for totals.add(found.Items); found.More; totals.add(found.Items) {
		whole.Cursor = found.Cursor
		if found, err = read(whole); err != nil {
			return shown, nil, err
		}
	}
	return shown, totals.tiles(things, v.Business.Currency), nil
}

// Whole is a page of a list that is never cut short, as Totalled reads it.
func Whole[T any](found db.Paged[T], err error) (db.Searched[T], error) {
	return db.Searched[T]{Paged: found}, err
}

// totals keeps currencies apart.
type totals[T any] struct {
	sums    []Sum[T]
	count   int
	amounts []map[domain.Currency]domain.Amount
}

func (t *totals[T]) add(items []T) {
	t.count += len(items)
	for i, sum := range t.sums {
		if t.amounts[i] == nil {
			t.amounts[i] = map[domain.Currency]domain.Amount{}
		}
		for _, item := range items {
			for _, money := range sum.Of(item) {
				t.amounts[i][money.Currency] += money.Amount
			}
		}
	}
}

func (t *totals[T]) tiles(things string, own domain.Currency) []Tile {
	tiles := []Tile{{Label: things, Value: Grouped(strconv.Itoa(t.count))}}
	for i, sum := range t.sums {
		var listed string
		for _, currency := range slices.Sorted(maps.Keys(t.amounts[i])) {
			if amount := t.amounts[i][currency]; amount != 0 {
				listed = Joined(listed, Price(currency.Of(amount)))
			}
		}
		tiles = append(tiles, Tile{Label: sum.Label, Value: cmp.Or(listed, Price(own.Of(0)))})
	}
	return tiles
}
