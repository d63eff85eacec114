package statement

import (
	"slices"

	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// A card's export writes spending with no sign, just as a bank account's writes deposits. So an account
// whose rows mostly have no sign is asked about, unless something proves their direction.

const mayBeCard = "this may be a card's export, where an amount with no sign is money out"

// fewCredits is how many credits a card may well have in a file with few purchases or none.
const fewCredits = 5

// tally is what one account's rows, in any currency, show of their direction.
type tally struct {
	name  string
	signs signCount
	// deposits counts the rows with no sign that are called nothing but a deposit.
	deposits int
	// unmarked counts the rows whose sign the column of credits does not bear out.
	unmarked int
	// namesCard and repaid mark a card's title, and a card's repayment with a minus.
	namesCard, repaid bool
	// namesBank marks a title such as "Business Savings".
	namesBank bool
	// tied marks that balances follow from the rows.
	tied bool
}

func (c *tally) isMostlyUnsigned() bool {
	return c.signs[table.Unsigned] > 0 && c.signs[table.Unsigned] >= c.signs[table.Minus]
}

// hasCardMarks overrules balances, which tie either way if they are what we owe. Once an
// earlier file has settled the sign, only a card's repayment speaks against it.
func (c *tally) hasCardMarks(isSettled bool) bool {
	namesCard, minus := c.namesCard && !isSettled, c.signs[table.Minus]
	if c.isMostlyUnsigned() {
		return namesCard || c.repaid
	}
	return c.repaid && minus <= fewValues || // no card has more repayments
		namesCard && minus > 0 && minus <= fewCredits && c.unmarked > 0
}

// isProvedByBalance needs more than a balance that only rises, as what we owe on a card does.
func (c *tally) isProvedByBalance() bool {
	return c.tied && (c.signs[table.Minus] > 0 || c.namesBank || c.deposits > 0 || c.unmarked < c.signs[table.Unsigned])
}

func namesCard(row table.Row) bool {
	return slices.ContainsFunc(row.Cells, func(cell table.Cell) bool { return mentionsCard.MatchString(cell.Text) })
}

// findCredits looks for a column that calls some rows credits, beside amounts that have their own signs.
func (t *tableReader) findCredits() int {
	for _, column := range t.unused(content.holdsKinds) {
		isText := isDescriptionHeading(t.table.Header.Text(column)) && !slices.Contains(t.types, column)
		if !isText && t.content(column).any(t.words.isCredit) {
			return column
		}
	}
	return table.NoColumn
}

func (v vocabulary) isCredit(word string) bool { return v.directionOf(word) == table.Credit }

// countSign adds a row to its account's tally, unless a heading has given its direction.
func (t *tableReader) countSign(c *tally, row table.Row, line Line) {
	n, err := t.number(row, t.of[amountRole])
	if err != nil || n.IsZero() || t.group.side != "" {
		return
	}
	c.signs[n.Sign]++
	c.namesCard = c.namesCard || t.underCard
	if t.credits == table.NoColumn || t.words.isCredit(row.Text(t.credits)) == (n.Sign == table.Minus) {
		c.unmarked++
	}
	switch {
	case n.Sign == table.Unsigned && t.group.name != "" && t.unexplainedGroup.line == 0:
		t.unexplainedGroup = t.group.title
	case n.Sign == table.Minus && c.signs[table.Minus] <= fewValues:
		c.repaid = c.repaid || mentionsRepayment.MatchString(line.Description)
	}
	if n.Sign == table.Unsigned && onlyDeposit.MatchString(line.Description) {
		c.deposits++
	}
}

// weighDirections asks about the first account whose direction nothing proves.
func (t *tableReader) weighDirections() *datafile.Fault {
	if t.signsFollowBalance() || t.signs[table.Debit] > 0 || t.has(directionRole) && !t.hasNoSigns() {
		return nil
	}
	all := slices.DeleteFunc(slices.Clone(t.tallies), func(c *tally) bool { return c.signs == signCount{} })
	var doubted []*tally
	isWanted := func(c *tally) bool { return t.isWanted(c.name) }
	hasWanted := slices.ContainsFunc(all, isWanted)
	hasSpending := slices.ContainsFunc(all, (*tally).isMostlyUnsigned)
	for _, c := range all {
		if (!hasWanted || isWanted(c)) && t.isInDoubt(c, len(all) == 1, hasSpending) {
			doubted = append(doubted, c)
		}
	}
	switch {
	case len(doubted) == 0:
		t.Layout.SignShown = t.Layout.SignShown || len(all) == 1 && t.settlesSign(all[0])
		return nil
	case len(doubted) == len(all) || doubted[0].name == "" && !t.positiveIsOut():
		return t.askSign(mayBeCard)
	}
	// One answer for the whole file would turn the other accounts round.
	name := Statement{Account: doubted[0].name}.shortName()
	const cause = "the accounts may write their signs differently; say which way an amount with no sign goes for %.40q"
	return askMeaning(datafile.Faultf(0, "", cause, name), name, moneyIn, moneyOut)
}

// isInDoubt reports whether an account's rows could be read backwards. hasSpending says that some account's
// rows mostly have no sign, so that an answer for the file may have been meant for that one.
func (t *tableReader) isInDoubt(c *tally, isAlone, hasSpending bool) bool {
	heading, known := t.heading(t.of[amountRole])
	switch {
	case t.words.sideOfAccount(c.name) != "":
		return false
	case t.Layout.PositiveIsOut != nil:
		return *t.Layout.PositiveIsOut && hasSpending && c.name != "" && !c.repaid &&
			c.signs[table.Minus] > c.signs[table.Unsigned]
	case c.hasCardMarks(isAlone && t.Layout.SignShown):
		return true
	}
	isProved := c.isProvedByBalance() || c.unmarked == 0 || c.deposits == c.signs[table.Unsigned] ||
		isAlone && t.Layout.SignShown || known && heading.role == creditRole
	return c.isMostlyUnsigned() && !isProved
}

// settlesSign reports whether rows that are in no doubt settle the direction of later files too.
// Rows that are all called credits do not, since that column may yet call others something else.
func (t *tableReader) settlesSign(c *tally) bool {
	isProved := t.Layout.PositiveIsOut != nil || c.isProvedByBalance()
	return t.words.sideOfAccount(c.name) == "" && (c.signs[table.Minus] > 0 || isProved && t.credits == table.NoColumn)
}

// sideOfAccount is what the layout says of one account's amounts with no sign.
func (v vocabulary) sideOfAccount(name string) meaning {
	if name == "" || len(v) == 0 {
		return ""
	}
	return v.explain(Statement{Account: name}.shortName(), moneyIn, moneyOut)
}
