package ui

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// EntriesTable shows entries as debits and credits. Those of a dry run have no page to link to.
func EntriesTable(entries []store.EntryDetail, posted bool) *Table {
	t := TableOf(Left("Account"), Right("Debit"), Right("Credit"))
	t.Class = "entries"
	for _, entry := range entries {
		title := Text(Words(entry.Type)).Noted(DayText(entry.Date))
		if posted {
			title = title.To(At("journal", entry.ID)).Noted(Joined(EntryNumber(entry.Entry), title.Note))
		}
		t.AddAs("group", title)
		AddLines(t, entry, posted)
	}
	return t
}

// AddLines adds an entry's debits and credits to a table.
func AddLines(t *Table, entry store.EntryDetail, posted bool) {
	lines := slices.Clone(entry.Lines)
	slices.SortStableFunc(lines, func(a, b domain.Line) int { return cmp.Compare(b.Direction(), a.Direction()) })
	names := AccountNames(entry.Chart)
	for _, line := range lines {
		account, class := Text(names[line.AccountID]).Noted(line.Memo), ""
		if posted {
			account.Href = Address("/lines", "account", line.AccountID.String(), "currency", string(line.Currency),
				"through", string(line.Date))
		}
		if line.Direction() == domain.Credit {
			class = "depth-1"
		}
		debit, credit := Sides(line.Currency, line.Amount)
		t.AddAs(class, account, debit, credit)
	}
}

// EntryNumber is how pages name an entry, such as #12.
func EntryNumber(entry domain.Entry) string { return "#" + strconv.FormatInt(entry.Number, 10) }
