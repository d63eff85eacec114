package statement

import (
	"cmp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// A column whose heading is not understood may still hold a currency, an
// account or the only text that tells two rows apart.

func (t *tableReader) content(column int) content {
	if column < 0 || column >= len(t.contents.columns) {
		return content{}
	}
	return t.contents.columns[column]
}

// unused lists the columns that have no role, and whose content passes a test.
func (t *tableReader) unused(test func(content) bool) (found []int) {
	for column, c := range t.contents.columns {
		if !t.uses(column) && test(c) {
			found = append(found, column)
		}
	}
	return found
}

// unexplained lists the columns with some content, of which nothing is known.
func (t *tableReader) unexplained() []int {
	filled := t.unused(func(c content) bool { return c.filled > 0 })
	return slices.DeleteFunc(filled, func(column int) bool { return !t.isUnexplained(column) })
}

func (t *tableReader) isUnexplained(column int) bool {
	name := t.table.Header.Text(column)
	_, known := t.heading(column)
	return !known && !isDescriptionHeading(name) && !isRemarkHeading(name) && !slices.Contains(t.statuses, column)
}

func (c content) holdsCurrencies() bool {
	return c.filled > 0 && c.all(func(value string) bool {
		isCode := len(value) == 3 && value == strings.ToUpper(value)
		return table.CurrencyOf(value, "") != "" && (isCode || table.Fold(value) == "")
	})
}

// findCurrency picks the column with the currency of the amount, and not that of an original amount.
func (t *tableReader) findCurrency() error {
	if !t.isOpen(currencyRole) {
		return nil
	}
	headed := t.of[currencyRole]
	t.of[currencyRole] = table.NoColumn
	candidates, rivals := t.currencyColumns(headed)
	if symbol := t.headingSymbol(); symbol != "" {
		// A column can only say which dollar is meant.
		if len(candidates) == 1 && len(t.content(candidates[0]).values) == 1 {
			shown := table.CurrencyOf(t.content(candidates[0]).first, t.fileCurrency)
			if rivals == 0 && table.CurrencyOf(symbol, shown) == shown {
				t.fileCurrency = shown
			}
		}
		return nil
	}
	if len(candidates) == 1 && rivals == 0 &&
		(candidates[0] == headed || t.content(candidates[0]).filled == t.contents.rows) {
		t.of[currencyRole] = candidates[0]
		return nil
	}
	expected := cmp.Or(t.fileCurrency, t.Currency)
	differs := func(value string) bool { return table.CurrencyOf(value, expected) != expected }
	if slices.ContainsFunc(candidates, func(column int) bool { return t.content(column).any(differs) }) {
		const cause = "a currency may be that of the amount, or of an original amount"
		return doubt{t.ask(currencyRole, cause, candidates, None)}
	}
	return nil
}

// currencyColumns lists the columns that could give the amount's currency, and
// counts the other amounts that they could belong to. "Original Currency" is known to go with "Original Amount".
func (t *tableReader) currencyColumns(headed int) (candidates []int, rivals int) {
	var others []string
	for _, column := range t.unexplained() {
		name := table.Fold(t.table.Header.Text(column))
		if mentionsAmount.MatchString(name) && t.content(column).holdsFigures() {
			others = append(others, mentionsAmount.ReplaceAllString(name, ""))
		}
	}
	rivals = len(others)
	for column, c := range t.contents.columns {
		name := table.Fold(t.table.Header.Text(column))
		if column != headed && (t.uses(column) || !c.holdsCurrencies() || isDescriptionHeading(name)) {
			continue
		}
		if slices.Contains(others, mentionsCurrency.ReplaceAllString(name, "")) {
			rivals--
		} else {
			candidates = append(candidates, column)
		}
	}
	return candidates, max(rivals, 0)
}

// headingSymbol is the currency in a heading such as "Amount (EUR)".
func (t *tableReader) headingSymbol() string {
	for _, column := range append(t.money(), t.of[balanceRole]) {
		if found, _ := headingOf(t.table.Header.Text(column)); found.symbol != "" {
			return found.symbol
		}
	}
	return ""
}

// severalAccounts lists the columns that could part the rows into accounts.
func (t *tableReader) severalAccounts() []int {
	if t.has(accountRole) || !t.isOpen(accountRole) {
		return nil
	}
	return t.unused(func(c content) bool {
		return c.leads && len(c.values) <= fewValues && !c.holdsOneName() &&
			c.fractions+c.dates == 0 && !c.all(timeOfDay.MatchString)
	})
}

// findAccount asks about a column that speaks of accounts, unless the wanted one is in it. If
// it holds just one name, that is the file's account, so that a later file of another is noticed.
func (t *tableReader) findAccount() error {
	if t.has(accountRole) {
		return t.weighSecondAccount()
	}
	if !t.isOpen(accountRole) {
		return nil
	}
	isOther := func(column int) bool { return !t.mayNameAccount(column) }
	several := slices.DeleteFunc(t.severalAccounts(), isOther)
	lacksWanted := func(column int) bool { return !t.content(column).any(t.isWanted) }
	if holding := slices.DeleteFunc(slices.Clone(several), lacksWanted); len(holding) == 1 {
		t.of[accountRole] = holding[0]
		return nil
	}
	if len(several) > 0 {
		return doubt{t.askAccount(several...)}
	}
	single := t.unused(func(c content) bool {
		return c.filled == t.contents.rows && c.holdsOneName() && c.text > 0 && !c.holdsCurrencies() &&
			Statement{Account: c.first}.number() == ""
	})
	if single = slices.DeleteFunc(single, isOther); len(single) > 0 {
		t.fileAccount = cmp.Or(t.fileAccount, t.content(single[0]).first)
	}
	if holding := slices.DeleteFunc(t.unexplained(), lacksWanted); t.fileAccount == "" && len(holding) == 1 &&
		t.content(holding[0]).leads {
		t.of[accountRole] = holding[0]
	}
	return nil
}

// weighSecondAccount asks once when the account's column first holds a second value, which may be a second card.
func (t *tableReader) weighSecondAccount() error {
	c := t.content(t.of[accountRole])
	wasOne, isFirst := t.Layout.OneAccount, t.isOpen(accountRole)
	isUnsettled := (wasOne || isFirst) && t.given.Account == ""
	t.Layout.OneAccount = isUnsettled && c.holdsOneName()
	if !isUnsettled || c.holdsOneName() || !namesCard(t.table.Header) && (isFirst || c.any(t.isWanted)) {
		return nil
	}
	const cause = "the rows may be of several accounts, or of one account's cards; name the column if they are accounts"
	return t.ask(accountRole, cause, []int{t.of[accountRole]}, None)
}

func (r *reader) isWanted(account string) bool {
	return r.Account != "" && Statement{Account: account}.isCalled(r.Account)
}

func (t *tableReader) mayNameAccount(column int) bool {
	name := table.Fold(t.table.Header.Text(column))
	if name == "product" || name == "produkt" {
		return true // a bank's word for a kind of account, such as Current or Savings
	}
	heading, known := t.heading(column)
	if mentionsOtherParty.MatchString(name) {
		return false
	}
	return mentionsAccount.MatchString(name) && (!known || heading.rank <= likelyAccount) ||
		t.content(column).holdsAccounts() && !mentionsCard.MatchString(name) && t.isUnexplained(column)
}

// holdsAccounts reports whether a column has several texts, all such as "Business Savings" or "Example Bank 1111".
func (c content) holdsAccounts() bool {
	recur := 2*len(c.values) <= c.filled // as the numbers of orders do not
	return !c.holdsOneName() && c.all(func(value string) bool {
		return accountKind.MatchString(value) || maskedNumber.MatchString(value) ||
			recur && nameAndNumber.MatchString(value)
	})
}

func (t *tableReader) askAccount(columns ...int) *datafile.Fault {
	const cause = "the rows may be of several accounts; name the column that says which, if they are"
	return t.ask(accountRole, cause, columns, None)
}

// otherText lists the columns without a role that are kept in the description.
func (t *tableReader) otherText() []int {
	return slices.DeleteFunc(t.unused(content.tellsRowsApart), func(column int) bool {
		name, c := t.table.Header.Text(column), t.content(column)
		heading, known := t.heading(column)
		switch {
		case slices.Contains(t.description, column), slices.Contains(t.statuses, column), isRemarkHeading(name),
			slices.Contains(t.fees, column):
			return true
		case known:
			// Our own account's number is not stored in the clear.
			return heading.role < accountRole || heading.role == accountRole && len(c.values) < 2
		case c.filled == 0:
			return name == "" || mentionsAmount.MatchString(table.Fold(name))
		}
		return c.holdsCurrencies() || mentionsAccount.MatchString(table.Fold(name)) && len(c.values) < 2 ||
			c.all(func(word string) bool { return table.Fold(word) == "" || directionOf(word) != table.Unsigned })
	})
}

// suspects lists the questions whose first choice could mend a balance that does not tie.
func (t *tableReader) suspects() (questions []*datafile.Fault) {
	const cause = "the balances do not follow from the amounts"
	if t.has(amountRole) && t.Layout.PositiveIsOut == nil {
		questions = append(questions, t.askSign(cause))
	}
	if t.hasNoSigns() && t.has(balanceRole) && !t.has(directionRole) {
		questions = append(questions, t.ask(directionRole, cause, []int{t.of[balanceRole]}))
	}
	for _, column := range t.unused(content.holdsFigures) {
		for _, r := range []role{feeRole, amountRole} {
			if t.isOpen(r) && (r == feeRole || t.has(r)) {
				questions = append(questions, t.ask(r, cause, []int{column}))
			}
		}
	}
	for _, column := range t.severalAccounts() {
		questions = append(questions, t.askAccount(column))
	}
	return questions
}
