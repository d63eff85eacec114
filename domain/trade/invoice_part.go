package trade

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
)

// PartKind tells an invoice's parts apart.
type PartKind string

// The kinds of part.
const (
	PartNet  PartKind = "NET"
	PartTax  PartKind = "TAX"
	PartTips PartKind = "TIPS"
)

// Part is a piece of an invoice that can be given back: a line's net amount,
// one of its taxes, or the tips. An invoice's parts add up to its total.
type Part struct {
	Kind      PartKind      `json:"kind"`
	LineID    domain.ID     `json:"line_id,omitzero"`
	AccountID domain.ID     `json:"account_id"` // debited when it is given back with no account named
	Amount    domain.Amount `json:"amount"`
	Used      domain.Amount `json:"used,omitempty"`
}

// PartUse is how much of one part a refund or credit note used up.
type PartUse struct {
	Part   int           `json:"part"`
	Amount domain.Amount `json:"amount"`
}

func (l InvoiceLine) net() domain.Amount { return l.Subtotal - l.Discount }

func (i Invoice) discountShares() []domain.Amount {
	nets := make([]domain.Amount, len(i.Lines))
	for n, line := range i.Lines {
		nets[n] = line.net()
	}
	return domain.Spread(i.Discount, nets)
}

// taxedLines gives the positions of the lines that bear the invoice's own taxes.
func (i Invoice) taxedLines() (positions []int) {
	for n, line := range i.Lines {
		if !line.TaxExempt {
			positions = append(positions, n)
		}
	}
	return positions
}

// divide spreads the invoice's own discount and taxes over its lines.
func (i Invoice) divide(refundsAccount domain.ID) []Part {
	var parts []Part
	nets := i.discountShares()
	for n, line := range i.Lines {
		nets[n] = line.net() - nets[n]
		parts = append(parts, Part{
			Kind: PartNet, LineID: line.ID,
			AccountID: cmp.Or(line.PrepaymentAccountID, refundsAccount), Amount: nets[n],
		})
		for _, tax := range line.Taxes {
			parts = append(parts, Part{Kind: PartTax, LineID: line.ID, AccountID: tax.AccountID, Amount: tax.Amount})
		}
	}
	taxed := i.taxedLines()
	weights := make([]domain.Amount, len(taxed))
	for n, position := range taxed {
		weights[n] = nets[position]
	}
	for _, tax := range i.AdditionalTaxes {
		for n, share := range domain.Spread(tax.Amount, weights) {
			line := i.Lines[taxed[n]]
			parts = append(parts, Part{Kind: PartTax, LineID: line.ID, AccountID: tax.AccountID, Amount: share})
		}
	}
	parts = append(parts, Part{Kind: PartTips, AccountID: i.TipsAccountID, Amount: i.Tips})
	return slices.DeleteFunc(parts, func(part Part) bool { return part.Amount == 0 })
}

// PartFilter picks some of an invoice's parts.
type PartFilter func(Part) bool

// PartsOf picks one line's parts, or all parts for no line.
func PartsOf(line domain.ID) PartFilter {
	return func(part Part) bool { return line.IsZero() || part.LineID == line }
}

func (f PartFilter) and(other PartFilter) PartFilter {
	return func(part Part) bool { return f(part) && other(part) }
}

func ofKind(kind PartKind) PartFilter { return func(part Part) bool { return part.Kind == kind } }

func (i Invoice) left(picked PartFilter) domain.Amount {
	var left domain.Amount
	for _, part := range i.Parts {
		if picked(part) {
			left += part.Amount - part.Used
		}
	}
	return left
}

// PartsLeft is what has not been given back of one line, or of the whole invoice for no line.
func (i Invoice) PartsLeft(line domain.ID) domain.Amount { return i.left(PartsOf(line)) }

// Refundable is the most that a refund of one line can be, or of the whole invoice for no line.
func (i Invoice) Refundable(line domain.ID) domain.Amount {
	return max(min(i.PartsLeft(line), i.Unrefunded()), 0)
}

// Take uses up the picked parts in proportion to what is left of each, so the
// last taker gets the exact rest. The amount must not exceed what is left.
func (i *Invoice) Take(picked PartFilter, amount domain.Amount) []PartUse {
	weights := make([]domain.Amount, len(i.Parts))
	for n, part := range i.Parts {
		if picked(part) {
			weights[n] = part.Amount - part.Used
		}
	}
	var uses []PartUse
	for n, share := range domain.Spread(amount, weights) {
		if share > 0 {
			uses = append(uses, PartUse{n, share})
		}
	}
	i.use(uses, +1)
	return uses
}

// use marks parts as used up, or with a sign of -1 frees them again.
func (i *Invoice) use(uses []PartUse, sign domain.Amount) {
	i.Parts = slices.Clone(i.Parts)
	for _, use := range uses {
		i.Parts[use.Part].Used += sign * use.Amount
	}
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

// giveBack uses up parts for each item of a refund or credit note, and fills
// in the items' debits. Their sum must not exceed what is left of the target.
// The items with the least choice go first, so their order never matters.
func giveBack(b *domain.Book, invoice *Invoice, line domain.ID, items []AllocationItem) ([]PartUse, error) {
	b.CountPosted(len(items) * len(invoice.Parts) * domain.UseBytes)
	if err := b.Err(); err != nil {
		return nil, err
	}
	target := PartsOf(line)
	var uses []PartUse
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
				return nil, domain.Within(domain.Item("line_items", n), err)
			}
			uses = append(uses, invoice.Take(target.and(own), item.Amount)...)
		}
		item.Debits = []Share{{account.ID, item.Amount}}
	}
	for _, item := range named {
		net := min(item.Amount, invoice.left(target.and(ofKind(PartNet))))
		uses = append(uses, invoice.Take(target.and(ofKind(PartNet)), net)...)
		uses = append(uses, invoice.Take(target, item.Amount-net)...)
	}
	for _, item := range unnamed {
		taken := invoice.Take(target, item.Amount)
		item.Debits = nil
		for _, use := range taken {
			item.Debits = addShare(item.Debits, invoice.Parts[use.Part].AccountID, use.Amount)
		}
		uses = append(uses, taken...)
	}
	return uses, nil
}

// Share is the part of an amount that falls on one account or one invoice.
type Share struct {
	ID     domain.ID     `json:"id"`
	Amount domain.Amount `json:"amount"`
}

func totalShared(shares []Share) domain.Amount {
	return domain.Sum(shares, func(share Share) domain.Amount { return share.Amount })
}

func shareOf(shares []Share, id domain.ID) domain.Amount {
	if n := slices.IndexFunc(shares, func(share Share) bool { return share.ID == id }); n >= 0 {
		return shares[n].Amount
	}
	return 0
}

func addShare(shares []Share, id domain.ID, amount domain.Amount) []Share {
	for n := range shares {
		if shares[n].ID == id {
			shares[n].Amount += amount
			return shares
		}
	}
	return append(shares, Share{id, amount})
}
