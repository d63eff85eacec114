package statement

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// Rows of text divide a table's transactions into parts, and any part may be another account's. An
// account's number says that it is. For any other title, the balances prove that it is not, or we ask.

// untitled names the account of the rows above the first title.
const untitled = "untitled"

// part is what stands above one run of transactions.
type part struct {
	titles []title
	// number is the first title that has one. A card's number or an IBAN may follow it, and is left out.
	number title
}

func (p *part) add(found title) {
	if found.rank == 0 || found.isNumber() && p.number.isNumber() {
		return
	}
	p.titles = append(p.titles, found)
	if found.isNumber() {
		p.number = found
	}
}

func (p *part) from(least titleRank) []title {
	return slices.DeleteFunc(slices.Clone(p.titles), func(a title) bool { return a.rank < least })
}

// findParts ends with what follows the last transaction. Text right under a description carries that on, unless the
// first titles stood in the same column. runsOn notes the columns where it does, as there a gap makes no difference.
func (t *tableReader) findParts(runsOn map[int]bool) (parts []part) {
	var next part
	endPart := func() {
		parts = append(parts, next)
		next = part{}
	}
	holdsTitles := map[int]bool{}
	for row := range t.table.Titles() {
		next.add(titleOf(row))
		holdsTitles[firstFilled(row)] = true
	}
	above := t.table.Header.Line
	spacing := datafile.MaxLines
	underTransaction := false
	for row := range t.table.Rows() {
		spacing = min(spacing, row.Line-above)
		column := firstFilled(row)
		isApart := row.Line-above > spacing || row.AboveHeader && column == 0
		above = row.Line
		found, isText := t.readText(row)
		if !isText {
			if !underTransaction {
				endPart()
			}
			underTransaction = true
			continue
		}
		_, mayContinue := t.continuation(row)
		if mayContinue && underTransaction && (!isApart || runsOn[column]) && found.rank < labelledTitle {
			if !holdsTitles[column] {
				runsOn[column] = true
				continue
			}
			found.rank = min(found.rank, bareTitle)
		}
		underTransaction = false
		if len(parts) == 0 {
			holdsTitles[column] = true
		}
		if earlier := next.number; earlier.isNumber() && found.isNumber() && !found.isOf(earlier) &&
			(earlier.line < t.table.Header.Line || earlier.label == found.label) {
			endPart() // that account has no transactions
		}
		next.add(found)
	}
	if len(parts) == 0 {
		endPart()
	}
	return append(parts, part{titles: next.from(plainTitle)})
}

func firstFilled(row table.Row) int {
	return slices.IndexFunc(row.Cells, func(cell table.Cell) bool { return cell.Text != "" })
}

// readText reads the title of a row that is no transaction.
func (t *tableReader) readText(row table.Row) (_ title, isText bool) {
	if t.isDated(row) {
		return title{}, false
	}
	found := titleOf(row)
	if t.isAnotherHeader(row) || mayHoldBack(found.name) || t.words.explain(found.name, booked, notBooked) == notBooked {
		return title{}, true
	}
	_, mayContinue := t.continuation(row)
	return found, found.isNumber() || mayContinue || t.isNote(row, t.hasAmount(row)) ||
		isSummary(row) && !slices.ContainsFunc(row.Cells, table.Cell.IsDate)
}

func (t *tableReader) isDated(row table.Row) bool {
	date := row.Cell(t.of[dateRole])
	if date.Text != t.lastDate && t.table.IsDay(date) {
		t.lastDate = date.Text
	}
	return date.Text != "" && date.Text == t.lastDate
}

// accountsOf gives each part's account, if the titles of some rank and above name accounts. That is its
// surest new title, and of those the last. A text that has stood before and named no account is a page's heading.
func accountsOf(parts []part, least titleRank) []title {
	names := pageHeadings(parts, least)
	accounts := make([]title, len(parts))
	var current title
	for i, p := range parts {
		var fresh, again title
		for _, found := range p.from(least) {
			isAccount, seen := names[found.key()]
			switch {
			case isAccount && again.rank > 0 && !found.isOf(again):
				again.name = domain.Truncate(again.name+" "+found.name, domain.MaxName) // as for a shop and its Savings
			case isAccount:
				again = found
			case !seen && found.rank >= fresh.rank && !found.isOf(current):
				fresh = found
			}
			names[found.key()] = isAccount
		}
		if next := cmp.Or(fresh, again); next.rank > 0 && !next.isOf(current) {
			current = next
			names[current.key()] = true
		}
		accounts[i] = current
	}
	return accounts
}

// pageHeadings holds the first part's titles that the next part with another title repeats.
func pageHeadings(parts []part, least titleRank) map[string]bool {
	first := map[string]bool{}
	for _, found := range parts[0].from(least) {
		first[found.key()] = true
	}
	repeated := map[string]bool{}
	for _, p := range parts[1 : len(parts)-1] {
		if slices.ContainsFunc(p.from(least), func(found title) bool { return !first[found.key()] }) {
			for _, found := range p.titles {
				if first[found.key()] {
					repeated[found.key()] = false
				}
			}
			break
		}
	}
	return repeated
}

// nameTwins adds their words to the names of accounts that show the same number, as in "Savings ****0000".
func nameTwins(parts []part) {
	first, hasTwin := map[string]title{}, map[string]bool{}
	for _, p := range parts {
		for _, found := range p.titles {
			if first[found.key()].words == "" {
				first[found.key()] = found
			}
			hasTwin[found.key()] = hasTwin[found.key()] || found.differsFrom(first[found.key()])
		}
	}
	for _, p := range parts {
		for i, found := range p.titles {
			if hasTwin[found.key()] {
				p.titles[i].name = sentence(found.words, found.name)
			}
		}
	}
}

// leastRank is the least that a title of this table must be to name an account.
func (t *tableReader) leastRank(parts []part) titleRank {
	if t.isOpen(accountRole) {
		plain := accountsOf(parts, plainTitle)[:len(parts)-1]
		isOther := func(account title) bool { return account != plain[0] }
		t.Layout.AccountInTitle = t.Layout.AccountInTitle ||
			plain[0].rank == plainTitle && slices.ContainsFunc(plain, isOther)
		isWanted := func(found title) bool { return found.rank == bareTitle && t.isWanted(found.name) }
		holdsWanted := func(p part) bool { return slices.ContainsFunc(p.titles, isWanted) }
		if len(parts) > 2 && slices.ContainsFunc(parts, holdsWanted) {
			t.Layout.Columns.Account = Titles
		}
	}
	switch {
	case t.Layout.Columns.Account == None:
		return labelledTitle
	case t.Layout.Columns.Account == Titles:
		return remarkTitle
	case t.Layout.AccountInTitle:
		return plainTitle
	}
	return maskedTitle
}

// placeTitles finds the account under each title, and the titles that may start another without our knowing.
func (t *tableReader) placeTitles() {
	if t.has(accountRole) {
		return
	}
	runsOn := map[int]bool{}
	parts := t.findParts(runsOn)
	if len(runsOn) > 0 && len(parts) > 2 {
		parts = t.findParts(runsOn) // now that it holds for the first rows too
	}
	nameTwins(parts)
	least := t.leastRank(parts)
	accounts, possible := accountsOf(parts, least), accountsOf(parts, remarkTitle)
	t.title = accounts[0]
	t.titled = slices.ContainsFunc(accounts, func(account title) bool { return account != t.title })
	if t.titled && least == remarkTitle {
		t.title.name = cmp.Or(t.title.name, untitled)
	}
	t.fileAccount = t.title.name
	t.titles = map[int]placedTitle{}
	for i, p := range parts {
		for _, found := range p.from(least) {
			t.titles[found.line] = placedTitle{rank: found.rank, account: accounts[i]}
		}
		isKnown := i == 0 || accounts[i] != accounts[i-1] && accounts[i-1].rank > 0
		if i > 0 && (isKnown || possible[i] == possible[i-1]) {
			continue
		}
		placed := t.titles[possible[i].line]
		placed.startsGroup = true
		if side, _ := t.words.sideOfHeading(possible[i].name); i > 0 && side == "" && t.isOpen(accountRole) {
			placed.unsure = possible[i]
		}
		t.titles[possible[i].line] = placed
		t.grouped = t.grouped || i > 0 && i < len(parts)-1
	}
}

// placedTitle is what a title's row means for the rows under it.
type placedTitle struct {
	// rank and account are set if the title counts.
	rank    titleRank
	account title
	// unsure is set if the title could start another account.
	unsure title
	// startsGroup is set if the title could give a direction.
	startsGroup bool
}

// followTitle moves on to the account under a title, and reports whether the row says nothing else.
func (t *tableReader) followTitle(row table.Row) bool {
	placed := t.titles[row.Line]
	t.unsure = cmp.Or(placed.unsure, t.unsure)
	if placed.rank == 0 {
		return false
	}
	t.endLine()
	if placed.account.rank > 0 && placed.account != t.title {
		if len(t.accounts) == 0 && t.fileAccount != "" {
			t.account(accountKey{t.fileAccount, t.Currency}) // it had no transactions
		}
		t.title = placed.account
		t.enterAccount(t.title.name)
		t.group = group{}
		t.underCard = namesCard(t.table.Header)
	}
	t.underCard = t.underCard || namesCard(row)
	if placed.rank >= plainTitle && t.title.line == row.Line {
		t.section = section{}
	}
	return placed.rank >= plainTitle && !mentionsPending.MatchString(table.Fold(row.Text(0)))
}

// weighTitles asks about a title among an account's lines, unless its balances run on across the title.
func (t *tableReader) weighTitles(a *tableAccount, isBroken bool) {
	for _, unsure := range a.unsureTitles {
		if !isBroken && len(a.balances) > 0 && a.lines[a.balances[0].index].SourceLine < unsure.line &&
			unsure.line < a.lines[a.balances[len(a.balances)-1].index].SourceLine {
			continue
		}
		const cause = "%.40q may be the title of another account; say whether such titles name the accounts"
		fault := datafile.Faultf(unsure.line, "", cause, unsure.name).SettledBy(accountRole.option(), Titles, None)
		t.unproved = cmp.Or(t.unproved, fault)
		return
	}
}
