package domain

import (
	"cmp"
	"slices"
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
	Kind      PartKind `json:"kind"`
	LineID    ID       `json:"line_id,omitzero"`
	AccountID ID       `json:"account_id"` // debited when it is given back with no account named
	Amount    Amount   `json:"amount"`
	Used      Amount   `json:"used,omitempty"`
}

// PartUse is how much of one part a refund or credit note used up.
type PartUse struct {
	Part   int    `json:"part"`
	Amount Amount `json:"amount"`
}

func (l InvoiceLine) net() Amount { return l.Subtotal - l.Discount }

func (i Invoice) discountShares() []Amount {
	nets := make([]Amount, len(i.Lines))
	for n, line := range i.Lines {
		nets[n] = line.net()
	}
	return spread(i.Discount, nets)
}

// divide spreads the invoice's own discount and taxes over its lines.
func (i Invoice) divide(refundsAccount ID) []Part {
	var parts []Part
	nets := i.discountShares()
	for n, line := range i.Lines {
		nets[n] = line.net() - nets[n]
		parts = append(parts, Part{Kind: PartNet, LineID: line.ID, AccountID: cmp.Or(line.PrepaymentAccountID, refundsAccount), Amount: nets[n]})
		for _, tax := range line.Taxes {
			parts = append(parts, Part{Kind: PartTax, LineID: line.ID, AccountID: tax.AccountID, Amount: tax.Amount})
		}
	}
	for _, tax := range i.AdditionalTaxes {
		for n, share := range spread(tax.Amount, nets) {
			parts = append(parts, Part{Kind: PartTax, LineID: i.Lines[n].ID, AccountID: tax.AccountID, Amount: share})
		}
	}
	parts = append(parts, Part{Kind: PartTips, AccountID: i.TipsAccountID, Amount: i.Tips})
	return slices.DeleteFunc(parts, func(part Part) bool { return part.Amount == 0 })
}

// partFilter picks some of an invoice's parts.
type partFilter func(Part) bool

// partsOf picks one line's parts, or all parts for no line.
func partsOf(line ID) partFilter {
	return func(part Part) bool { return line.IsZero() || part.LineID == line }
}

func (f partFilter) and(other partFilter) partFilter {
	return func(part Part) bool { return f(part) && other(part) }
}

func ofKind(kind PartKind) partFilter { return func(part Part) bool { return part.Kind == kind } }

func (i Invoice) left(picked partFilter) Amount {
	var left Amount
	for _, part := range i.Parts {
		if picked(part) {
			left += part.Amount - part.Used
		}
	}
	return left
}

// PartsLeft is what has not been given back of one line, or of the whole invoice for no line.
func (i Invoice) PartsLeft(line ID) Amount { return i.left(partsOf(line)) }

// Refundable is the most that a refund of one line can be, or of the whole invoice for no line.
func (i Invoice) Refundable(line ID) Amount { return max(min(i.PartsLeft(line), i.Unrefunded()), 0) }

// take uses up the picked parts in proportion to what is left of each, so the
// last taker gets the exact rest. The amount must not exceed what is left.
func (i *Invoice) take(picked partFilter, amount Amount) []PartUse {
	weights := make([]Amount, len(i.Parts))
	for n, part := range i.Parts {
		if picked(part) {
			weights[n] = part.Amount - part.Used
		}
	}
	var uses []PartUse
	for n, share := range spread(amount, weights) {
		if share > 0 {
			uses = append(uses, PartUse{n, share})
		}
	}
	i.use(uses, +1)
	return uses
}

// use marks parts as used up, or with a sign of -1 frees them again.
func (i *Invoice) use(uses []PartUse, sign Amount) {
	i.Parts = slices.Clone(i.Parts)
	for _, use := range uses {
		i.Parts[use.Part].Used += sign * use.Amount
	}
}

// ownParts picks the parts that a tax or tips account is limited to. For any
// other account it is nil.
func (i Invoice) ownParts(account Account) partFilter {
	postedThere := func(part Part) bool { return part.Kind != PartNet && part.AccountID == account.ID }
	switch {
	case slices.ContainsFunc(i.Parts, postedThere):
		return postedThere
	case account.Purpose == ForTax:
		return ofKind(PartTax)
	case account.Purpose == ForTips:
		return ofKind(PartTips)
	}
	return nil
}

// giveBack uses up parts for each item of a refund or credit note, and fills
// in the items' debits. Their sum must not exceed what is left of the target.
// The items with the least choice go first, so their order never matters.
func (b *Book) giveBack(invoice *Invoice, line ID, items []AllocationItem) ([]PartUse, error) {
	b.countPosted(len(items) * len(invoice.Parts) * useBytes)
	if b.fault != nil {
		return nil, b.fault
	}
	target := partsOf(line)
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
				return nil, Within(Item("line_items", n), err)
			}
			uses = append(uses, invoice.take(target.and(own), item.Amount)...)
		}
		item.Debits = []Share{{account.ID, item.Amount}}
	}
	for _, item := range named {
		net := min(item.Amount, invoice.left(target.and(ofKind(PartNet))))
		uses = append(uses, invoice.take(target.and(ofKind(PartNet)), net)...)
		uses = append(uses, invoice.take(target, item.Amount-net)...)
	}
	for _, item := range unnamed {
		taken := invoice.take(target, item.Amount)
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
	ID     ID     `json:"id"`
	Amount Amount `json:"amount"`
}

func totalShared(shares []Share) Amount {
	return Sum(shares, func(share Share) Amount { return share.Amount })
}

func shareOf(shares []Share, id ID) Amount {
	if n := slices.IndexFunc(shares, func(share Share) bool { return share.ID == id }); n >= 0 {
		return shares[n].Amount
	}
	return 0
}

func addShare(shares []Share, id ID, amount Amount) []Share {
	for n := range shares {
		if shares[n].ID == id {
			shares[n].Amount += amount
			return shares
		}
	}
	return append(shares, Share{id, amount})
}
