package trade

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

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
	AccountID domain.ID     `json:"account_id"` // see giveBack
	Amount    domain.Amount `json:"amount"`
	Used      domain.Amount `json:"used,omitempty"`
}

// PartUse is how much of one part a refund or credit note used up.
type PartUse struct {
	Part   int           `json:"part"`
	Amount domain.Amount `json:"amount"`
}

func (l InvoiceLine) net() domain.Amount { return l.Subtotal - l.Discount }

func (l InvoiceLine) creditedAccount() domain.ID { return cmp.Or(l.PrepaymentAccountID, l.AccountID) }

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

// TaxAccountsByLine lists, for each line, the accounts of the taxes that it bore. A tax of zero is none.
func (i Invoice) TaxAccountsByLine() map[domain.ID][]domain.ID {
	byLine := map[domain.ID][]domain.ID{}
	note := func(line InvoiceLine, taxes []Tax) {
		for _, tax := range taxes {
			if tax.Amount > 0 && !slices.Contains(byLine[line.ID], tax.AccountID) {
				byLine[line.ID] = append(byLine[line.ID], tax.AccountID)
			}
		}
	}
	for _, line := range i.Lines {
		note(line, line.Taxes)
	}
	for _, position := range i.taxedLines() {
		note(i.Lines[position], i.AdditionalTaxes)
	}
	return byLine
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
	return max(min(i.PartsLeft(line), i.funds()), 0)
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

// worthOf is the share of a line that some of its units have. The last have the exact rest.
func (i Invoice) worthOf(line InvoiceLine, quantity string) (domain.Amount, error) {
	left := i.Currency.Of(i.PartsLeft(line.ID))
	units, most := Units(quantity), i.refundableUnits(line)
	switch {
	case i.lineTotal(line).IsZero():
		return 0, domain.Refuse(CodeExceedsCap, "the line was free, so it has no money to give back").
			On("quantity").With("refundable", left)
	case units.GreaterThan(most):
		return 0, domain.Refuse(CodeExceedsCap, "%s is too many: %s of the line's %s can still be refunded, for %s",
			units, most, Units(line.Quantity), left).On("quantity").With("refundable", left)
	case units.Equal(most):
		return left.Amount, nil
	}
	named := Units(line.RefundedQuantity)
	worth := i.priceOf(line, named.Add(units)).Sub(i.priceOf(line, named))
	if worth.IsZero() {
		return 0, domain.Invalid("quantity", "is too small a part of the line to be worth anything")
	}
	return min(domain.Amount(worth.IntPart()), left.Amount), nil
}

// lineTotal is what a line cost, with its tax and after all discounts.
func (i Invoice) lineTotal(line InvoiceLine) decimal.Decimal {
	total := domain.Sum(i.Parts, func(part Part) domain.Amount { return onlyIf(part.LineID == line.ID, part.Amount) })
	return decimal.NewFromInt(int64(total))
}

// priceOf is what a line's first units cost.
func (i Invoice) priceOf(line InvoiceLine, units decimal.Decimal) decimal.Decimal {
	return i.lineTotal(line).Mul(units).DivRound(Units(line.Quantity), 0)
}

// refundableUnits leaves out the units that refunds named, and the whole units that were given back by amount.
func (i Invoice) refundableUnits(line InvoiceLine) decimal.Decimal {
	total, left := i.lineTotal(line), decimal.NewFromInt(int64(i.PartsLeft(line.ID)))
	if left.IsZero() {
		return decimal.Zero
	}
	byAmount := total.Sub(left).Sub(i.priceOf(line, Units(line.RefundedQuantity)))
	if !byAmount.IsPositive() {
		return line.unitsLeft()
	}
	half := decimal.New(5, -1) // a unit's price may have been rounded down
	gone, _ := byAmount.Add(half).Mul(Units(line.Quantity)).QuoRem(total, 0)
	return line.unitsLeft().Sub(gone)
}

func (l InvoiceLine) unitsLeft() decimal.Decimal {
	return Units(l.Quantity).Sub(Units(l.RefundedQuantity))
}

func (i *Invoice) line(id domain.ID) *InvoiceLine {
	return &i.Lines[slices.IndexFunc(i.Lines, func(line InvoiceLine) bool { return line.ID == id })]
}

// LineRefunds is how much of one line was refunded.
type LineRefunds struct {
	Quantity string
	Amount   domain.Amount // with its tax, and any retained fee
}

// RefundsByLine divides the allocations that stand on the invoice, and what it was opened with, over its lines.
// A line that was refunded in full counts all its units, whether or not its refunds gave a quantity.
func (i Invoice) RefundsByLine(allocations []Allocation) map[domain.ID]LineRefunds {
	whole, refunded := map[domain.ID]domain.Amount{}, map[domain.ID]domain.Amount{}
	for _, part := range i.Parts {
		whole[part.LineID] += part.Amount
	}
	add := func(uses []PartUse) {
		for _, use := range uses {
			refunded[i.Parts[use.Part].LineID] += use.Amount
		}
	}
	add(i.RefundedBefore)
	for _, allocation := range allocations {
		add(allocation.Parts)
	}
	lines := make(map[domain.ID]LineRefunds, len(i.Lines))
	for _, line := range i.Lines {
		of := LineRefunds{cmp.Or(line.RefundedQuantity, "0.00"), refunded[line.ID]}
		if of.Amount > 0 && of.Amount == whole[line.ID] {
			of.Quantity = line.Quantity
		}
		lines[line.ID] = of
	}
	return lines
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
