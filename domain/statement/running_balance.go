package statement

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/table"
)

// tableAccount gathers a table's lines on one account in one currency.
type tableAccount struct {
	accountKey
	lines    []Line
	balances []runningBalance
}

// runningBalance is the balance shown beside one of an account's lines.
type runningBalance struct {
	index  int
	amount domain.Amount
}

func (t *tableReader) noteBalance(account *tableAccount, row table.Row) error {
	if isBlank(row.Text(t.of[balanceRole])) {
		return nil
	}
	amount, err := t.balanceIn(row, t.of[balanceRole], account.currency)
	account.balances = append(account.balances, runningBalance{len(account.lines) - 1, amount})
	return err
}

// balanceIn reads a balance. A card export shows what we owe as positive.
func (t *tableReader) balanceIn(row table.Row, column int, currency domain.Currency) (domain.Amount, error) {
	amount, err := t.table.Amount(row, column, currency, table.Debit)
	if t.positiveIsOut() {
		if n, _ := t.table.Number(row, column); n.Sign == table.Unsigned || n.Sign == table.Minus {
			amount = -amount
		}
	}
	return amount, err
}

func (t *tableReader) addAccount(account *tableAccount) error {
	s := Statement{Account: account.account, Currency: account.currency, Lines: account.lines}
	var broken *chain
	if len(account.balances) > 0 {
		found := account.chain()
		s.Opening, s.Closing = found.opening, found.closing
		if found.gap != nil {
			broken = &found
		}
	}
	// A stated balance cannot be placed among several accounts.
	if len(t.accounts) == 1 {
		dates := make([]domain.Date, len(s.Lines))
		for i, line := range s.Lines {
			dates[i] = line.Date
		}
		if opening := t.statedBalance(t.opening, s.Currency, slices.Min(dates)); opening != nil {
			s.Opening = opening
		}
		if closing := t.statedBalance(t.closing, s.Currency, slices.Max(dates)); closing != nil {
			s.Closing = closing
		}
	}
	if broken != nil {
		s.warnedOf = broken.gap.Difference
		t.warn(BalanceGap, s.Account, broken.gap, "line %d shows a balance of %s, but the lines up to it make %s: a difference of %s",
			broken.line, s.Currency.Of(broken.gap.Stated), s.Currency.Of(broken.gap.Computed), s.Currency.Of(broken.gap.Difference))
	}
	return t.add(s)
}

// chain is what the running balances say when followed in one direction.
type chain struct {
	opening, closing *Balance
	// gap is the first balance that does not follow, and line is where.
	gap  *Gap
	line int
	gaps int
}

// chain follows the balances oldest first. Where the dates do not say which
// end that is, or mislead, the direction with fewer gaps does.
func (a *tableAccount) chain() chain {
	forward, backward := a.follow(false), a.follow(true)
	newestFirst := a.lines[0].Date > a.lines[len(a.lines)-1].Date
	if backward.gaps < forward.gaps || backward.gaps == forward.gaps && newestFirst {
		return backward
	}
	return forward
}

func (a *tableAccount) follow(backward bool) (c chain) {
	lines, next, step := slices.All(a.lines), 0, 1
	if backward {
		lines, next, step = slices.Backward(a.lines), len(a.balances)-1, -1
	}
	var balance domain.Amount
	var first, last domain.Date
	for i, line := range lines {
		balance += line.Amount
		if last = max(last, line.Date); first == "" || line.Date < first {
			first = line.Date
		}
		if next < 0 || next == len(a.balances) || a.balances[next].index != i {
			continue
		}
		stated := a.balances[next].amount
		if c.opening == nil {
			c.opening = &Balance{Money: a.currency.Of(stated - balance)}
		} else if stated != balance {
			if c.gaps++; c.gap == nil {
				c.gap, c.line = gapOf(a.currency, stated, balance), line.SourceLine
			}
		}
		balance, next = stated, next+step
	}
	c.opening.Date, c.closing = first, &Balance{a.currency.Of(balance), last}
	return c
}
