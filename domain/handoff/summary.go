package handoff

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
)

// The most that one export may have. A journal a day on 40 accounts reaches it in ten years.
const (
	maxLines = 150_000
	maxBytes = 20 << 20 // as stored, so that one request can always load a hand-off again
)

// Order asks for the journals of some days.
type Order struct {
	Format Format
	Settings
	StartDate domain.Date // none is the book's beginning
	EndDate   domain.Date
}

// Summary adds up what accounts moved, for each journal.
type Summary struct {
	book    *domain.Book
	order   Order
	product product
	follows *HandOff // nil unless it is for a hand-off, and empty for the first
	moved   map[journalKey]map[domain.ID]domain.Amount
	size    int
}

type journalKey struct {
	first, last domain.Date
	currency    domain.Currency
	isOpening   bool // it has only opening balances
}

// letter starts the number of a hand-off's journal.
func (k journalKey) letter() string {
	if k.isOpening {
		return "O"
	}
	return "H"
}

// NewSummary starts an export, which ends today unless the order says otherwise.
func NewSummary(b *domain.Book, order Order) (_ *Summary, err error) {
	product, known := products[order.Format]
	if !known {
		return nil, domain.Invalid("format", "must be one of %s", strings.Join(order.Format.Values(), ", "))
	}
	order.EndDate = cmp.Or(order.EndDate, b.Today())
	if order.EndDate < order.StartDate {
		return nil, domain.Invalid("end_date", "%s is before the start_date", order.EndDate)
	}
	if order.Settings, err = product.complete(order.Settings, b.Business.Currency); err != nil {
		return nil, err
	}
	return &Summary{book: b, order: order, product: product, moved: map[journalKey]map[domain.ID]domain.Amount{}}, nil
}

// Order is what the summary was asked for, with the defaults filled in.
func (s *Summary) Order() Order { return s.order }

// Add counts what an account moved on a day. A debit is positive.
func (s *Summary) Add(day domain.Date, account domain.ID, moved domain.Money) error {
	return s.add(journalKey{first: day, last: day, currency: moved.Currency}, account, moved.Amount)
}

// SetApart gives opening balances, which Add has counted, journals and files of their own.
// The other ledger usually has them already.
func (s *Summary) SetApart(day domain.Date, account domain.ID, opened domain.Money) error {
	if err := s.Add(day, account, opened.Currency.Of(-opened.Amount)); err != nil {
		return err
	}
	return s.add(journalKey{first: day, last: day, currency: opened.Currency, isOpening: true}, account, opened.Amount)
}

func (s *Summary) add(key journalKey, account domain.ID, moved domain.Amount) error {
	if s.order.GroupBy == ByMonth {
		first := key.first[:len("2006-01-")] + "01"
		last := domain.DateOf(first.Start(time.UTC).AddDate(0, 1, -1), time.UTC)
		key.first, key.last = max(first, s.order.StartDate), min(last, s.order.EndDate)
	}
	if s.moved[key] == nil {
		s.moved[key] = map[domain.ID]domain.Amount{}
	}
	_, seen := s.moved[key][account]
	s.moved[key][account] += moved
	if seen {
		return nil
	}
	return s.grow(1)
}

func (s *Summary) grow(lines int) error {
	s.size += lines
	if s.size > maxLines {
		return tooLarge()
	}
	return nil
}

func tooLarge() error {
	return domain.Refuse(domain.CodeTooLarge,
		"the journals would have more than %d lines or %d MB; choose fewer days, or group by month",
		maxLines, maxBytes>>20)
}

// journal is balanced lines in one currency, dated on the last day that they sum up.
type journal struct {
	journalKey
	number string
	lines  []line
}

// line is a debit (positive) or a credit of one of the other ledger's accounts.
type line struct {
	label    string
	accounts []domain.Account // ours that are mapped to it
	amount   domain.Amount
}

// journals lists the journals by currency and date, opening balances first, each within the product's limits.
func (s *Summary) journals() (journals []journal, _ error) {
	places := map[domain.ID]int{}
	for i, account := range s.book.Chart.Accounts() {
		places[account.ID] = i
	}
	inChartOrder := func(a, b domain.ID) int { return places[a] - places[b] }
	for _, key := range slices.SortedFunc(maps.Keys(s.moved), func(a, b journalKey) int {
		return cmp.Or(cmp.Compare(b.letter(), a.letter()), cmp.Compare(a.currency, b.currency),
			cmp.Compare(a.last, b.last))
	}) {
		accounts := slices.SortedFunc(maps.Keys(s.moved[key]), inChartOrder)
		lines, err := s.withinAmount(s.mapped(accounts, s.moved[key]), s.product.maxAmount(key.currency))
		if err != nil {
			return nil, err
		}
		if len(lines) == 0 {
			continue
		}
		parts := balancedParts(lines, s.product.journalLines)
		for i, part := range parts {
			number := s.number(key)
			if len(parts) > 1 {
				number += fmt.Sprint("-", i+1)
			}
			journals = append(journals, journal{key, number, part})
		}
	}
	return journals, nil
}

// mapped makes one line of all our accounts that are one in the other ledger.
func (s *Summary) mapped(accounts []domain.ID, moved map[domain.ID]domain.Amount) (lines []line) {
	places := map[string]int{}
	for _, id := range accounts {
		if moved[id] == 0 {
			continue
		}
		account := s.book.Chart.Account(id)
		label, _ := s.product.label(account)
		place, found := places[label]
		if !found || label == "" {
			place = len(lines)
			places[label] = place
			lines = append(lines, line{label: label})
		}
		lines[place].accounts = append(lines[place].accounts, account)
		lines[place].amount += moved[id]
	}
	return lines
}

// withinAmount divides each line that is too large into several, and drops those of nothing.
func (s *Summary) withinAmount(lines []line, limit domain.Amount) (within []line, _ error) {
	for _, piece := range lines {
		if err := s.grow(int(piece.amount.Abs() / limit)); err != nil {
			return nil, err
		}
		for left := piece.amount; left != 0; left -= piece.amount {
			piece.amount = max(-limit, min(left, limit))
			within = append(within, piece)
		}
	}
	return within, nil
}

// balancedParts divides balanced lines into journals of a limited length. It sets debits against
// credits, so each part balances with no account to bridge them, and a line may span two parts.
func balancedParts(lines []line, limit int) (parts [][]line) {
	if len(lines) <= limit {
		return [][]line{lines}
	}
	debits := slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return l.amount < 0 })
	credits := slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return l.amount > 0 })
	for len(debits) > 0 {
		half := limit / 2
		amount := min(sizeOf(debits[:min(half, len(debits))]), sizeOf(credits[:min(half, len(credits))]))
		parts = append(parts, append(take(&debits, amount), take(&credits, amount)...))
	}
	return parts
}

func sizeOf(lines []line) domain.Amount {
	return domain.Sum(lines, func(l line) domain.Amount { return l.amount.Abs() })
}

// take removes an amount from the first of one side's lines.
func take(side *[]line, amount domain.Amount) (taken []line) {
	for amount > 0 {
		first := &(*side)[0]
		piece := *first
		piece.amount = max(-amount, min(first.amount, amount))
		taken = append(taken, piece)
		amount -= piece.amount.Abs()
		first.amount -= piece.amount
		if first.amount == 0 {
			*side = (*side)[1:]
		}
	}
	return taken
}

// number is the same whenever the same days are exported. It has at most 21 characters for QuickBooks.
func (s *Summary) number(key journalKey) string {
	first, last := strings.ReplaceAll(string(key.first), "-", ""), strings.ReplaceAll(string(key.last), "-", "")
	var number string
	switch {
	case s.follows != nil:
		number = fmt.Sprintf("%s%d-%s-%s", key.letter(), s.follows.Number+1, last, key.currency)
	case first == last:
		number = fmt.Sprintf("C%s-%s", last, key.currency)
	default:
		number = fmt.Sprintf("C%s-%s-%s", first, last[len("200601"):], key.currency)
	}
	if s.product.keepsNumbers {
		business := s.book.Business.ID.String()
		number += "-" + business[len(business)-8:]
	}
	return number
}
