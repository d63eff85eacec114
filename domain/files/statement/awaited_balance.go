package statement

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain/files/datafile"
)

// Some banks give a row its balance only once it is booked. Others show only each day's last balance.

// noBalance is the word by which an answer tells the two apart.
const noBalance = "no balance"

// bareEnd lists the lines with no balance, if they all stand at one end of those that have one.
func (a *tableAccount) bareEnd() (bare []Line, atTop bool) {
	first, last := a.balances[0].index, a.balances[len(a.balances)-1].index
	switch {
	case last-first+1 != len(a.balances):
		return nil, false
	case first == 0:
		return a.lines[last+1:], false
	case last == len(a.lines)-1:
		return a.lines[:first], true
	}
	return nil, false
}

// statusOfBare says whether the lines with no balance are booked. It is empty if neither the file nor the habit of
// the bank shows that. balanceShown says that earlier files had a balance beside every booked row.
func (a *tableAccount) statusOfBare(habit meaning, balanceShown bool) meaning {
	switch {
	case a.saidBooked, len(a.balances) == 0 && !balanceShown:
		return booked
	case len(a.balances) == 0:
		return notBooked
	}
	bare, atTop := a.bareEnd()
	if len(bare) == 0 {
		return booked
	}
	posted := a.lines[a.balances[0].index:][:len(a.balances)]
	newestPosted := slices.MaxFunc(posted, byDate).Date
	isLater := slices.MaxFunc(bare, byDate).Date > newestPosted
	isOlder := slices.MinFunc(bare, byDate).Date < newestPosted
	// Within one day only the balances show which end is the newer.
	gapsIfNewer, gapsIfOlder := a.follow(atTop).gaps, a.follow(!atTop).gaps
	switch {
	case isLater && (balanceShown || len(posted) >= min(2, len(bare))):
		return notBooked
	case isLater && !a.isBrief(), !isLater && gapsIfOlder < gapsIfNewer:
		return booked
	case isOlder && !isLater:
		return cmp.Or(habit, booked)
	case gapsIfNewer < gapsIfOlder:
		return notBooked
	}
	return habit
}

// dropBare leaves out the lines with no balance, which stand at one end, and counts them.
func (a *tableAccount) dropBare() int {
	count, first := len(a.lines)-len(a.balances), 0
	if len(a.balances) > 0 {
		first = a.balances[0].index
	}
	a.lines = a.lines[first:][:len(a.balances)]
	for i := range a.balances {
		a.balances[i].index -= first
	}
	return count
}

// showsNoBalance is what balances that tie show of the bank's habit: they count a line that has none,
// or each of a day's lines has its own.
func (a *tableAccount) showsNoBalance() (habit meaning) {
	for i := 1; i < len(a.balances); i++ {
		above, below := a.balances[i-1].index, a.balances[i].index
		if below > above+1 {
			return booked
		}
		if a.lines[above].Date == a.lines[below].Date && len(a.balances) == len(a.lines) {
			habit = notBooked
		}
	}
	return habit
}

// showsEveryBalance reports whether the table has lines, and a balance beside each.
func (t *tableReader) showsEveryBalance() bool {
	return slices.ContainsFunc(t.accounts, func(a *tableAccount) bool { return len(a.balances) > 0 }) &&
		!slices.ContainsFunc(t.accounts, func(a *tableAccount) bool { return len(a.balances) < len(a.lines) })
}

// isBrief reports whether the lines span so few days that all of them could be pending.
func (a *tableAccount) isBrief() bool {
	const mostDaysPending = 7
	return slices.MinFunc(a.lines, byDate).Date.AddDays(mostDaysPending) >= slices.MaxFunc(a.lines, byDate).Date
}

// weighEmptyBalance asks about a balance column that no file has filled. Either
// no row is booked yet, which naming the column says, or the bank never fills it.
func (t *tableReader) weighEmptyBalance() error {
	isBooked := func(a *tableAccount) bool {
		return len(a.balances) > 0 || a.saidBooked || len(a.lines) > 0 && (!a.isBrief() || t.closesWithAll(a))
	}
	switch {
	case !t.has(balanceRole) || len(t.accounts) == 0 || slices.ContainsFunc(t.accounts, isBooked):
	case t.isOpen(balanceRole):
		const cause = "no row has a balance; name the column if an empty cell means that the row is not booked yet"
		return t.ask(balanceRole, cause, []int{t.of[balanceRole]}, None)
	case t.given.Balance != "":
		t.Layout.BalanceShown = true
	}
	return nil
}

// leavePending drops the lines that have no balance yet. It asks if they may be booked.
func (t *tableReader) leavePending(a *tableAccount) error {
	if len(a.lines) == 0 || t.closesWithAll(a) {
		return nil
	}
	habit := cmp.Or(t.words.explain(noBalance, booked, notBooked), t.Layout.NoBalance)
	switch status := a.statusOfBare(habit, t.Layout.BalanceShown && t.has(balanceRole)); {
	case status == "":
		bare, _ := a.bareEnd()
		fault := datafile.Faultf(bare[0].SourceLine, "",
			"the row has no balance, so it is not booked yet, unless this bank shows only each day's last balance")
		t.unproved = cmp.Or(t.unproved, askMeaning(fault, noBalance, booked, notBooked))
	case status == booked:
	case len(a.balances) == 0 && !a.isBrief():
		return t.ask(balanceRole, "no row has a balance, as booked rows did in earlier files; "+
			"export them with their balances, or say that this bank no longer gives any", nil, None)
	default:
		t.pending += a.dropBare()
	}
	return nil
}
