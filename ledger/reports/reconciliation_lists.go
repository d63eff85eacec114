package reports

import (
	"cmp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/ledger/store"
)

type unmatchedLine struct {
	ID            domain.ID     `json:"id"`
	BankAccountID domain.ID     `json:"bank_account_id"`
	Date          domain.Date   `json:"date"`
	Days          int           `json:"days" doc:"Its age on the report's day."`
	Amount        domain.Amount `json:"amount" doc:"Money in is positive."`
	Reference     *string       `json:"reference"`
	Description   *string       `json:"description"`
	MatchedOn     *domain.Date  `json:"matched_on" doc:"The later day on which it was matched, if it has been."`

	account string
}

type agedItem struct {
	ID         domain.ID        `json:"id"`
	AccountID  domain.ID        `json:"account_id"`
	Kind       banking.ItemKind `json:"kind"`
	Date       domain.Date      `json:"date"`
	Days       int              `json:"days" doc:"Its age on the report's day."`
	Amount     domain.Amount    `json:"amount" doc:"Money in is positive."`
	Reference  *string          `json:"reference"`
	PartyName  *string          `json:"party_name"`
	EntryID    domain.ID        `json:"entry_id"`
	SourceKind domain.Kind      `json:"source_kind"`
	SourceID   domain.ID        `json:"source_id"`
	ClearedOn  *domain.Date     `json:"cleared_on" doc:"The later day on which it was cleared, if it has been."`

	account  string
	position int
}

func linesGroup(account domain.ID) string { return "lines " + account.String() }
func itemsGroup(account domain.ID) string { return "items " + account.String() }

// agedTable lists what was outstanding, with its amount in the last column.
func agedTable[T any](
	r *Report, name, title string, count int64, texts []string, list Each[T], amount func(T) domain.Amount,
	row func(T) Row,
) Table {
	listed := slices.Concat([]Column{{"Date", DateCell}, {"Days", NumberCell}}, columns(TextCell, texts...),
		columns(AmountCell, "Amount"))
	total := &summed[T, domain.Amount]{list: list, add: func(sum *domain.Amount, item T) { *sum += amount(item) }}
	return Table{
		Name: name, Title: title, Columns: listed, AtLeast: func(int64) (int64, error) { return count, nil },
		Rows: total.rows(row, func(sum domain.Amount) []Row { return []Row{totalRow(len(listed), r.amount(sum))} }),
	}
}

func (r *Report) listUnmatchedLines(then store.BankDay, body *reconciliation) Table {
	var count int64
	for _, bank := range body.Banks {
		count += bank.Unmatched.Count
	}
	list := func(yield func(unmatchedLine) error) error {
		for _, bank := range body.Banks {
			if err := then.EachLine(bank.ID, func(l banking.BankLine) error {
				return yield(unmatchedLine{
					l.ID, bank.ID, l.Date, r.EffectiveDate.DaysSince(l.Date), l.Amount, orNull(l.Reference),
					orNull(cmp.Or(l.Description, l.Counterparty)), orNull(l.MatchedOn), bank.Name,
				})
			}); err != nil {
				return err
			}
		}
		return nil
	}
	stream(r, &body.Lines, list)
	return agedTable(r, "lines", "Unmatched bank lines", count,
		[]string{"Bank account", "Reference", "Description"}, list,
		func(l unmatchedLine) domain.Amount { return l.Amount },
		func(l unmatchedLine) Row {
			return rowOf(DetailRow,
				dateCell(l.Date), numberCell(int64(l.Days)), textCell(l.account), optionalCell(l.Reference),
				optionalCell(l.Description),
				r.amount(l.Amount).to(toDocument(banking.KindBankLine, l.ID)),
			).in(linesGroup(l.BankAccountID))
		})
}

func (r *Report) listOpenItems(then store.BankDay, body *reconciliation) Table {
	var count int64
	var accounts []domain.ID
	for _, bank := range body.Banks {
		accounts = append(accounts, bank.ID)
		count += bank.Open.Count
	}
	for _, clearing := range body.Clearing {
		accounts = append(accounts, clearing.ID)
		count += clearing.Open.Count
	}
	list := func(yield func(agedItem) error) error {
		for _, account := range accounts {
			if err := then.EachItem(account, r.Currency, func(i store.ItemDetail) error {
				return yield(agedItem{
					i.ID, account, i.Kind, i.Date, r.EffectiveDate.DaysSince(i.Date), i.Amount, orNull(i.Reference()),
					orNull(i.PartyName), i.EntryID, i.SourceKind, i.SourceID, orNull(i.ClearedOn),
					i.Chart.Account(account).Name, i.Position,
				})
			}); err != nil {
				return err
			}
		}
		return nil
	}
	stream(r, &body.Items, list)
	return agedTable(r, "items", "Open items", count, []string{"Account", "Kind", "Reference", "Party"}, list,
		func(i agedItem) domain.Amount { return i.Amount },
		func(i agedItem) Row {
			return rowOf(DetailRow,
				dateCell(i.Date), numberCell(int64(i.Days)), textCell(i.account), textCell(i.Kind),
				optionalCell(i.Reference), optionalCell(i.PartyName),
				r.amount(i.Amount).to(toLine(i.EntryID, i.position)),
			).in(itemsGroup(i.AccountID))
		})
}

// matchedLine is the bank line of a payment in the refund register.
type matchedLine struct {
	ID            domain.ID         `json:"id"`
	BankAccountID domain.ID         `json:"bank_account_id"`
	BankAccount   string            `json:"bank_account_name"`
	Date          domain.Date       `json:"date"`
	Amount        domain.Amount     `json:"amount" doc:"Of the whole line, which may be a batch or a payout. Money in is positive."`
	Reference     *string           `json:"reference"`
	Rule          banking.MatchRule `json:"rule"`
}

func matchedLineOf(chart *domain.Chart, match bankMatch) *matchedLine {
	if match.ID.IsZero() {
		return nil
	}
	line := match.Line
	return &matchedLine{
		line.ID, line.BankAccountID, chart.Account(line.BankAccountID).Name, line.Date, line.Amount,
		orNull(cmp.Or(line.Reference, match.Reference)), match.Rule,
	}
}

func (l matchedLine) String() string {
	return strings.TrimSpace(l.BankAccount + " " + string(l.Date) + " " + *cmp.Or(l.Reference, new("")))
}
