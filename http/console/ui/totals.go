package ui

import (
	"cmp"
	"maps"
	"slices"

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

// AddUp makes a list's address add up its totals, however long or empty it is.
const AddUp = "add_up"

// Totalled reads the page of a list that the address asks for, and adds up the whole list with the
// same filter. A list longer than ShownRows waits to be asked, so that no page reads all of a large book.
func Totalled[T any](
	v *Visit, things string, read func(db.Page) (db.Searched[T], error), sums ...Sum[T],
) (db.Searched[T], []Tile, error) {
	shown, err := read(v.Paging())
	if err != nil || len(shown.Items) == 0 && !shown.More && !v.Query.Has(AddUp) {
		return shown, nil, err
	}
	all := totals[T]{sums: sums, amounts: make([]map[domain.Currency]domain.Amount, len(sums))}
	if !shown.More && !v.Query.Has("cursor") {
		all.add(shown.Items)
		return shown, all.tiles(things, v.Business.Currency), nil
	}
	if !v.Query.Has(AddUp) {
		beyond, err := read(db.Page{Limit: 1, Offset: ShownRows, Descending: true})
		if err != nil || len(beyond.Items) > 0 || beyond.Stopped {
			ask := Tile{Label: things, Value: "Add up the totals", Note: "the list is long", Href: v.Here(AddUp, "yes")}
			return shown, []Tile{ask}, err
		}
	}
	for page := (db.Page{Limit: ShownRows, Descending: true}); ; {
		found, err := read(page)
		all.add(found.Items)
		if err != nil || !found.More {
			return shown, all.tiles(things, v.Business.Currency), err
		}
		page.Cursor = found.Cursor
	}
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
	tiles := []Tile{{Label: things, Value: Digits(t.count)}}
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
