package banks

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// picks is a form's list of open items to tick. Those that are ticked stay in it through every search and page.
type picks struct {
	form     *ui.Form
	currency domain.Currency
	named    []domain.ID
	ticked   []store.ItemDetail // those of the named that are still open
	found    []store.ItemDetail
}

// pickItems gives a form its search bar and its list, and reads the ticks.
func pickItems(f *ui.Form, wanted bank.CandidateSearch) (p picks, err error) {
	v := f.Viewer
	p = picks{form: f, currency: wanted.Currency}
	bar := f.SearchBar()
	wanted.Text = bar.Search("Reference, name or amount")
	wanted.Flow = flowField(bar, "")
	kinds := []ui.Option{{Text: "All"}}
	for _, kind := range ui.ValuesOf[banking.ItemKind]() {
		kinds = append(kinds, ui.Option{Value: string(kind), Text: kindWords(kind)})
	}
	wanted.Kind = banking.ItemKind(bar.Choose(ui.Field{Name: "kind", Label: "Kind"}, kinds...))
	wanted.Dates = bar.Dates()
	if p.named, err = ui.ParseIDs("item", bar.Values["item"]); err != nil {
		return p, err
	}
	if len(p.named) > banking.MaxMatchParts {
		return p, domain.Invalid("", "tick at most %d items", banking.MaxMatchParts)
	}
	if p.ticked, err = v.Bank.OpenItemsNamed(v.Ctx, v.Book, p.named); err != nil {
		return p, err
	}
	found, err := v.Bank.Candidates(v.Ctx, v.Book, wanted, db.Page{Limit: ui.PageSize, Cursor: f.Cursor()})
	p.found = found.Items
	f.Table = ui.TableOf(ui.Left(""), ui.Left("Open item"), ui.Right("Amount")).
		OrElse("No open item matches", "Try part of a reference or a name, or an amount.", ui.Link{})
	f.Table.Class = "ticks"
	ui.Turned(f, found)
	return p, err
}

func flowField(f *ui.Form, was banking.Flow) banking.Flow {
	return banking.Flow(f.Choose(ui.Field{Name: "direction", Label: "Money", Value: string(was)},
		ui.Option{Text: "In or out"}, ui.Option{Value: string(banking.Inflow), Text: "In"},
		ui.Option{Value: string(banking.Outflow), Text: "Out"}))
}

func (p picks) total() domain.Amount {
	return domain.Sum(p.ticked, func(item store.ItemDetail) domain.Amount { return item.Amount })
}

// show lists the ticked items, then some likely ones, then the page that was found.
func (p picks) show(likely []store.ItemDetail) {
	var shown []store.ItemDetail
	for i, item := range slices.Concat(p.ticked, likely, p.found) {
		isTicked := i < len(p.ticked)
		if !isTicked && isAmong(item, shown) {
			continue
		}
		shown = append(shown, item)
		tick := ui.Option{Name: "item", Value: item.ID.String(), Text: itemName(item), Ticked: isTicked}
		p.form.Table.Add(ui.Cell{Tick: &tick}, itemCell(item), ui.Money(item.Currency, item.Amount))
	}
}

// tally keeps the running difference under the list, and gives its tile.
func (p picks) tally(label string, target, difference domain.Amount) *ui.Tile {
	rest := ui.Tile{Label: "Difference", Value: ui.Price(p.currency.Of(difference)), Tone: ui.Waiting}
	if difference == 0 {
		rest.Tone = ui.Good
	}
	p.form.Tally = []ui.Tile{
		{Label: label, Value: ui.Price(p.currency.Of(target))},
		{Label: ui.Count(len(p.ticked), "item") + " ticked", Value: ui.Price(p.currency.Of(p.total()))}, rest,
	}
	return &p.form.Tally[2]
}

// isAmong also knows an item under the id of its document.
func isAmong(item store.ItemDetail, others []store.ItemDetail) bool {
	return slices.ContainsFunc(others, func(other store.ItemDetail) bool {
		return other.ID == item.ID || other.ID == item.DocumentID && item.IsMain() ||
			item.ID == other.DocumentID && other.IsMain()
	})
}

func without(items, others []store.ItemDetail) []store.ItemDetail {
	return slices.DeleteFunc(items, func(item store.ItemDetail) bool { return isAmong(item, others) })
}

func itemName(item store.ItemDetail) string {
	cell := itemCell(item)
	return ui.Joined(cell.Text, cell.Note)
}
