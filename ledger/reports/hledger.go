package reports

import (
	"bufio"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// hledgerRoots gives each type of account its top account and hledger's letter for it.
var hledgerRoots = map[domain.AccountType]struct{ name, letter string }{
	domain.Asset: {"assets", "A"}, domain.Liability: {"liabilities", "L"}, domain.Equity: {"equity", "E"},
	domain.Revenue: {"revenues", "R"}, domain.Expense: {"expenses", "X"},
}

// writeHledger declares every currency and account, so that the journal passes hledger's strict checks.
func writeHledger(tx *store.Tx, dates db.DateRange, out *bufio.Writer) error {
	book := tx.Book
	totals, err := tx.AccountTotals(store.TotalsFilter{})
	if err != nil {
		return err
	}
	currencies := []domain.Currency{book.Business.Currency}
	for _, total := range totals {
		currencies = append(currencies, total.Currency)
	}
	slices.Sort(currencies)
	fmt.Fprintf(out, "; %s\n; Through entry %d:%s\n\ndecimal-mark .\n\n", oneLine(book.Business.LegalName),
		book.Head.EntryNumber, book.Head.Hash)
	for _, currency := range slices.Compact(currencies) {
		fmt.Fprintf(out, "commodity 1000.%s %s\n", strings.Repeat("0", int(currency.Digits())), currency)
	}
	fmt.Fprintln(out)
	names := hledgerAccounts(book.Chart)
	for _, account := range book.Chart.Accounts() {
		fmt.Fprintf(out, "account %s  ; type: %s, account_id: %s\n",
			names[account.ID], hledgerRoots[account.Type].letter, account.ID)
	}
	return eachEntryIn(tx, dates, func(entry domain.Entry) error { return writeTransaction(out, entry, names) })
}

// hledgerAccounts names each account by its path. One whose path is taken gets its id too.
func hledgerAccounts(chart *domain.Chart) map[domain.ID]string {
	names := map[domain.ID]string{}
	taken := map[string]bool{}
	plain := strings.NewReplacer(":", " ", ";", ",")
	for _, account := range chart.Accounts() {
		own := cmp.Or(oneLine(plain.Replace(account.Name)), account.ID.String())
		name := cmp.Or(names[account.ParentID], hledgerRoots[account.Type].name) + ":" + own
		for taken[name] {
			name += " " + account.ID.String()
		}
		names[account.ID] = name
		taken[name] = true
	}
	return names
}

func writeTransaction(out *bufio.Writer, entry domain.Entry, names map[domain.ID]string) error {
	description := string(entry.Type)
	if memo := oneLine(strings.ReplaceAll(entry.Memo, ";", ",")); memo != "" {
		description += " | " + memo
	}
	_, err := fmt.Fprintf(out, "\n%s (%d) %s\n    ; entry_id: %s, source: %s %s\n",
		entry.Date, entry.Number, description, entry.ID, entry.SourceKind, entry.SourceID)
	writeTag(out, "    ", "memo", entry.Memo)
	writeTag(out, "    ", "reference", entry.ReferenceNumber)
	for _, line := range entry.Lines {
		fmt.Fprintf(out, "    %-48s  %18s", names[line.AccountID], entry.Currency.Of(line.Amount))
		if !line.PartyID.IsZero() {
			fmt.Fprintf(out, "  ; party: %s", line.PartyID)
		}
		fmt.Fprintln(out)
		writeTag(out, "      ", "line_memo", line.Memo)
		for _, tag := range line.Tags {
			writeTag(out, "      ", "tag", tag.Key+"="+tag.Value)
		}
	}
	return err
}

// writeTag keeps users' text whole, as a JSON string. To hledger a comma would
// end the tag and a bracket could start a date, so those are escaped too.
func writeTag(out *bufio.Writer, indent, name, text string) {
	if text == "" {
		return
	}
	var quoted strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			quoted.WriteString(`\` + string(r))
		case r == '\n':
			quoted.WriteString(`\n`)
		case r == ',' || r == '[' || unicode.IsControl(r) || unicode.In(r, unicode.Zl, unicode.Zp):
			fmt.Fprintf(&quoted, `\u%04x`, r)
		default:
			quoted.WriteRune(r)
		}
	}
	fmt.Fprintf(out, "%s; %s: \"%s\"\n", indent, name, quoted.String())
}
