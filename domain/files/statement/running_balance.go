package statement

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/table"
)

// tableAccount gathers a table's lines on one account in one currency.
type tableAccount struct {
	accountKey
	lines    []Line
	total    domain.Amount // of the lines
	moneyIn  domain.Amount
	tally    *tally
	balances []runningBalance
	// unmoved holds the source lines of those that stand only for their balance, with no amount.
	unmoved map[int]bool
	// saidBooked marks that a row without a balance has a status that says it is booked.
	saidBooked bool
	// unsureTitles stand among its lines, and could each start another account.
	unsureTitles []title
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

// noteUnmovedBalance holds a row that is said not to be booked against its balance, which must not have moved.
func (t *tableReader) noteUnmovedBalance(row table.Row) {
	if isBlank(row.Text(t.of[balanceRole])) {
		return
	}
	account, line, err := t.lineOf(row)
	if err != nil {
		return
	}
	if balance, err := t.balanceIn(row, t.of[balanceRole], account.currency); err == nil {
		account.balances = append(account.balances, runningBalance{len(account.lines), balance})
		account.lines = append(account.lines, Line{Date: line.Date, SourceLine: row.Line})
		account.unmoved[row.Line] = true
	}
}

func byDate(a, b Line) int { return cmp.Compare(a.Date, b.Date) }

// balanceIn reads a balance. A card export shows what we owe as positive.
func (t *tableReader) balanceIn(row table.Row, column int, currency domain.Currency) (domain.Amount, error) {
	amount, err := t.table.Amount(row, column, currency, table.Debit)
	if t.positiveIsOut() && t.balanceIsOwed {
		if n, _ := t.table.Number(row, column); n.Sign == table.Unsigned || n.Sign == table.Minus {
			amount = -amount
		}
	}
	return amount, err
}

// closesWithAll reports whether a stated closing balance shows that every line is booked.
func (t *tableReader) closesWithAll(account *tableAccount) bool {
	stated := t.statedBalance(t.closing, account.currency, "")
	if stated == nil {
		return false
	}
	if len(account.balances) > 0 {
		return account.chain().closing.Amount == stated.Amount
	}
	opening := t.statedBalance(t.opening, account.currency, "")
	return opening != nil && opening.Amount+account.total == stated.Amount
}

func (t *tableReader) addAccount(account *tableAccount) error {
	if err := cmp.Or(account.weighLastLine(t.words), t.leavePending(account)); err != nil {
		return err
	}
	checked := t.checked
	warned := len(t.file.Warnings)
	if t.signsFollowBalance() {
		if err := t.signByBalance(account); err != nil {
			return err
		}
	}
	s := Statement{Account: account.account, Currency: account.currency}
	var broken *chain
	if len(account.balances) > 0 {
		found := account.chain()
		s.Opening, s.Closing = found.opening, found.closing
		if found.gap != nil {
			broken = &found
		}
		t.checked += len(account.balances) - 1
		if broken == nil && t.Layout.NoBalance == "" {
			t.Layout.NoBalance = account.showsNoBalance()
		}
	}
	// A stated balance cannot be placed among several accounts.
	if len(t.accounts) == 1 && !t.titled && len(account.lines) > 0 {
		opening := t.statedBalance(t.opening, s.Currency, slices.MinFunc(account.lines, byDate).Date)
		closing := t.statedBalance(t.closing, s.Currency, slices.MaxFunc(account.lines, byDate).Date)
		s.Opening, s.Closing = cmp.Or(opening, s.Opening), cmp.Or(closing, s.Closing)
		if opening != nil && s.Closing != nil || closing != nil && s.Opening != nil {
			t.checked++
		}
		if opening != nil && closing != nil && opening.Amount+account.total == closing.Amount && broken == nil {
			account.unsureTitles = nil // the stated balances span them all
		}
	}
	t.weighTitles(account, broken != nil)
	s.Lines = slices.DeleteFunc(account.lines, func(line Line) bool { return account.unmoved[line.SourceLine] })
	if broken != nil {
		s.warnedOf = broken.gap.Difference
		t.warn(BalanceGap, s.Account, broken.gap,
			"line %d shows a balance of %s, but the lines up to it make %s: a difference of %s",
			broken.line, s.Currency.Of(broken.gap.Stated), s.Currency.Of(broken.gap.Computed),
			s.Currency.Of(broken.gap.Difference))
	}
	err := t.add(s)
	account.tally.tied = account.tally.tied || t.checked > checked && len(t.file.Warnings) == warned
	return err
}

// chain is what the running balances say when followed in one direction.
type chain struct {
	opening, closing *Balance
	// gap is the first balance that does not follow, and line is where.
	gap  *Gap
	line int
	gaps int
}

func (a *tableAccount) isBroken() bool { return len(a.balances) > 1 && a.chain().gaps > 0 }

// chain follows the balances oldest first. Where the dates do not say which
// end that is, or are out of order, the direction with fewer gaps does.
func (a *tableAccount) chain() chain {
	first, last := a.lines[0].Date, a.lines[len(a.lines)-1].Date
	newestFirst := first > last
	inOrder := byDate
	if newestFirst {
		inOrder = func(a, b Line) int { return byDate(b, a) }
	}
	if first != last && slices.IsSortedFunc(a.lines, inOrder) {
		return a.follow(newestFirst)
	}
	forward, backward := a.follow(false), a.follow(true)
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
		last = max(last, line.Date)
		if first == "" || line.Date < first {
			first = line.Date
		}
		if next < 0 || next == len(a.balances) || a.balances[next].index != i {
			continue
		}
		stated := a.balances[next].amount
		if c.opening == nil {
			c.opening = &Balance{Money: a.currency.Of(stated - balance)}
		} else if stated != balance {
			c.gaps++
			if c.gap == nil {
				c.gap, c.line = gapOf(a.currency, stated, balance), line.SourceLine
			}
		}
		balance, next = stated, next+step
	}
	c.opening.Date, c.closing = first, &Balance{a.currency.Of(balance), last}
	return c
}
