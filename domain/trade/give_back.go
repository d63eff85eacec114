package trade

import (
	"fmt"
	"slices"

	"github.com/contraledger/contra/domain"
)

// Debit is what an item of a refund or a credit note posts to one account. It is negative for a discount
// that is reversed.
type Debit struct {
	AccountID domain.ID     `json:"id"`
	Amount    domain.Amount `json:"amount"`
	Tags      domain.Tags   `json:"tags,omitempty"` // of the invoice's line
}

// ownParts picks the parts that a tax or tips account is limited to. For any
// other account it is nil.
func (i Invoice) ownParts(account domain.Account) PartFilter {
	postedThere := func(part Part) bool { return part.Kind != PartNet && part.AccountID == account.ID }
	switch {
	case slices.ContainsFunc(i.Parts, postedThere):
		return postedThere
	case account.Purpose == domain.ForTax:
		return ofKind(PartTax)
	case account.Purpose == domain.ForTips:
		return ofKind(PartTips)
	}
	return nil
}

// checkTaxes refuses a new item that names a tax which the sale did not have. An account above one of
// the sale's taxes stands for them.
func (i Invoice) checkTaxes(chart *domain.Chart, items []AllocationItem) error {
	for n, item := range items {
		named := chart.Account(item.named())
		isUnderIt := func(part Part) bool {
			account := part.AccountID
			for !account.IsZero() && account != named.ID {
				account = chart.Account(account).ParentID
			}
			return part.Kind == PartTax && account == named.ID
		}
		if named.Purpose == domain.ForTax && !slices.ContainsFunc(i.Parts, isUnderIt) {
			return domain.Refuse(CodeExceedsCap, "the sale had no such tax: nothing went to %s", named.Name).
				On(domain.Item("line_items", n)+".account_identifier").
				With("requested", i.Currency.Of(item.Amount)).With("refundable", i.Currency.Of(0))
		}
	}
	return nil
}

// giveBack uses up parts for each item of a refund or credit note, and fills in the items' debits.
// Their sum must not exceed what is left of the target. It also gives the discounts that it reversed, by line.
//
// An item debits the account that it names. With none, a line that was credited outside revenue goes
// back out of that account with its discount, and any other part out of the part's account.
// The items with the least choice go first, so their order never matters.
func giveBack(b *domain.Book, invoice *Invoice, line domain.ID, items []AllocationItem) ([]PartUse, []Share, error) {
	b.CountPosted(len(items) * len(invoice.Parts) * domain.UseBytes)
	if err := b.Err(); err != nil {
		return nil, nil, err
	}
	g := newGiving(b, invoice)
	target := PartsOf(line)
	var named, unnamed []*AllocationItem
	for n := range items {
		item := &items[n]
		account := b.Chart.Account(item.named())
		switch own := invoice.ownParts(account); {
		case account.ID.IsZero():
			unnamed = append(unnamed, item)
		case own == nil:
			named = append(named, item)
		default:
			left := invoice.Currency.Of(invoice.left(target.and(own)))
			if _, err := withinCap("amount", item.Amount, left, "what went to "+account.Name); err != nil {
				return nil, nil, domain.Within(domain.Item("line_items", n), err)
			}
			g.start(item)
			g.take(target.and(own), item.Amount)
		}
	}
	for _, item := range named {
		net := min(item.Amount, invoice.left(target.and(ofKind(PartNet))))
		g.start(item)
		g.take(target.and(ofKind(PartNet)), net)
		g.take(target, item.Amount-net)
	}
	for _, item := range unnamed {
		g.start(item)
		g.take(target, item.Amount)
	}
	if len(unnamed) > 0 && invoice.PartsLeft(domain.ID{}) == 0 {
		g.takeFreeLines()
	}
	return g.uses, g.saveDiscounts(), nil
}

// giving is one giveBack under way.
type giving struct {
	*domain.Book
	invoice   *Invoice
	lines     map[domain.ID]givenLine
	uses      []PartUse
	discounts map[domain.ID]domain.Amount // by line

	item   *AllocationItem
	places map[debitKey]int // in the item's debits
}

// givenLine is what giving needs of an invoice's line. The tips have the zero value.
type givenLine struct {
	*InvoiceLine
	outsideRevenue bool
	tags           domain.Tags
	tagsKey        string
}

type debitKey struct {
	account domain.ID
	tags    string
}

func newGiving(b *domain.Book, invoice *Invoice) *giving {
	g := &giving{
		Book: b, invoice: invoice, lines: map[domain.ID]givenLine{}, discounts: map[domain.ID]domain.Amount{},
		places: map[debitKey]int{},
	}
	for n, line := range invoice.Lines {
		given := givenLine{InvoiceLine: &invoice.Lines[n], tags: line.Tags.With(nil)}
		given.outsideRevenue = b.Chart.Account(line.creditedAccount()).Type != domain.Revenue
		for _, tag := range given.tags {
			given.tagsKey += fmt.Sprintf("%q%q", tag.Key, tag.Value)
		}
		g.lines[line.ID] = given
	}
	return g
}

func (g *giving) start(item *AllocationItem) {
	g.item = item
	item.Debits = nil
	clear(g.places)
}

func (g *giving) take(picked PartFilter, amount domain.Amount) {
	for _, use := range g.invoice.Take(picked, amount) {
		g.uses = append(g.uses, use)
		part := g.invoice.Parts[use.Part]
		line := g.lines[part.LineID]
		switch {
		case !g.item.named().IsZero():
			g.debit(line, g.item.named(), use.Amount)
		case part.Kind == PartNet && line.outsideRevenue:
			g.debit(line, line.creditedAccount(), use.Amount)
			discount := line.Subtotal - part.Amount - line.ReversedDiscount
			g.reverseDiscount(line, domain.Spread(discount, []domain.Amount{use.Amount, part.Amount - part.Used})[0])
		default:
			g.debit(line, part.AccountID, use.Amount)
		}
	}
}

// takeFreeLines reverses the lines that were discounted to nothing. They have no
// part to take, so they go back with the last of the invoice.
func (g *giving) takeFreeLines() {
	for n, share := range g.invoice.discountShares() {
		line := g.lines[g.invoice.Lines[n].ID]
		if line.outsideRevenue && line.net() == share {
			g.reverseDiscount(line, line.Subtotal-line.ReversedDiscount)
		}
	}
}

func (g *giving) reverseDiscount(line givenLine, amount domain.Amount) {
	if amount == 0 {
		return
	}
	g.debit(line, line.creditedAccount(), amount)
	g.debit(line, g.AccountID(domain.Discounts), -amount)
	line.ReversedDiscount += amount
	g.discounts[line.ID] += amount
}

func (g *giving) debit(line givenLine, account domain.ID, amount domain.Amount) {
	key := debitKey{account, line.tagsKey}
	if place, listed := g.places[key]; listed {
		g.item.Debits[place].Amount += amount
		return
	}
	g.places[key] = len(g.item.Debits)
	g.item.Debits = append(g.item.Debits, Debit{account, amount, line.tags})
}

func (g *giving) saveDiscounts() (discounts []Share) {
	for _, line := range g.invoice.Lines {
		if amount := g.discounts[line.ID]; amount > 0 {
			discounts = append(discounts, Share{line.ID, amount})
			g.Save(line)
		}
	}
	return discounts
}

// putBack frees the parts and discounts that giveBack used up.
func putBack(b *domain.Book, invoice *Invoice, uses []PartUse, discounts []Share) {
	invoice.use(uses, -1)
	for _, discount := range discounts {
		line := invoice.line(discount.ID)
		line.ReversedDiscount -= discount.Amount
		b.Save(*line)
	}
}

// itemLines posts the debits of some items. Each takes the sale's tags, then its
// line's, then its document's own, then its item's.
func itemLines(items []AllocationItem, sale, own domain.Tags) []domain.Line {
	var entry domain.Entry
	for _, item := range items {
		if entry.Size() > domain.MaxPosted {
			break // Post refuses so much, and more would only fill memory
		}
		tags := own.With(item.Tags)
		for _, debit := range item.Debits {
			line := domain.Dr(debit.AccountID, debit.Amount).Tagged(sale.With(debit.Tags).With(tags))
			entry.Lines = append(entry.Lines, line)
		}
	}
	return entry.Lines
}
