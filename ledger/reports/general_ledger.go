package reports

import (
	"cmp"
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(Definition{
		Name: "general-ledger", Title: "General ledger", Type: "General_Ledger", Order: 40,
		Summary: "Each account's opening balance, its lines with their sources, and its closing balance",
		Takes:   slices.Concat(inAPeriod, repeatable, []string{"account_id"}),
	}, openGeneralLedger)
}

type generalLedger struct {
	Heading
	Accounts []ledgerAccount `json:"accounts" doc:"Balances are read from each account's normal side."`
	Lines    []ledgerLine    `json:"lines" doc:"Account by account, and by date within each."`
}

type ledgerAccount struct {
	accountName
	Normality      domain.Direction `json:"normality"`
	OpeningBalance domain.Amount    `json:"opening_balance"`
	Debits         domain.Amount    `json:"debits"`
	Credits        domain.Amount    `json:"credits"`
	ClosingBalance domain.Amount    `json:"closing_balance"`
}

type ledgerLine struct {
	AccountID       domain.ID        `json:"account_id"`
	Date            domain.Date      `json:"date"`
	EntryID         domain.ID        `json:"entry_id"`
	EntryNumber     int64            `json:"entry_number"`
	EntryType       domain.EntryType `json:"entry_type"`
	SourceType      domain.Kind      `json:"source_type"`
	SourceID        domain.ID        `json:"source_id"`
	PartyID         *domain.ID       `json:"party_id" doc:"The customer or credit account."`
	ReferenceNumber *string          `json:"reference_number"`
	Memo            *string          `json:"memo"`
	Debit           domain.Amount    `json:"debit"`
	Credit          domain.Amount    `json:"credit"`
	RunningBalance  domain.Amount    `json:"running_balance"`

	position int
}

func openGeneralLedger(tx *store.Tx, r *Report) (*generalLedger, error) {
	activities, err := r.ledgerAccounts(tx)
	if err != nil {
		return nil, err
	}
	body := &generalLedger{Heading: r.Heading}
	var ids []domain.ID
	for _, a := range activities {
		signed := a.account.Normality.Signed
		body.Accounts = append(body.Accounts, ledgerAccount{
			nameOf(a.account), a.account.Normality, signed(a.opening), a.debits, a.credits, signed(a.closing()),
		})
		ids = append(ids, a.account.ID)
	}
	stream(r, &body.Lines, func(yield func(ledgerLine) error) error {
		return eachOf(activities)(func(a activity) error { return r.ledgerLines(tx, a, yield) })
	})
	r.Tables = []Table{{
		Name: "lines", Title: "General ledger",
		Columns: slices.Concat(
			[]Column{{"Account", TextCell}, {"Date", DateCell}, {"Entry", NumberCell}},
			columns(TextCell, "Type", "Source", "Reference", "Memo"),
			columns(AmountCell, "Debit", "Credit", "Balance")),
		Rows: func(yield func(Row) error) error {
			return eachOf(activities)(func(a activity) error { return r.ledgerRows(tx, a, yield) })
		},
		AtLeast: func(limit int64) (int64, error) {
			lines := tx.LinesOf(store.LineFilter{Accounts: ids, Currency: r.Currency, Dates: r.Dates()})
			return countUpTo(tx, limit, lines.Where("entry_number <= ?", r.ThroughEntry))
		},
	}}
	return body, nil
}

// countUpTo counts rows, but stops at a limit.
func countUpTo(tx *store.Tx, limit int64, query *gorm.DB) (count int64, err error) {
	err = tx.GORM().Table("(?) AS counted", query.Select("1").Limit(int(limit))).Count(&count).Error
	return count, err
}

// ledgerAccounts lists the accounts asked for that have a balance or a line.
func (r *Report) ledgerAccounts(tx *store.Tx) ([]activity, error) {
	top := r.Query.AccountID
	if _, found := tx.Book.Chart.Find(domain.AccountRef{ID: top}); !found && !top.IsZero() {
		return nil, domain.NotFound("account", top).On("account_id")
	}
	wanted := map[domain.ID]bool{top: true}
	for _, account := range tx.Book.Chart.Below(top) {
		wanted[account.ID] = true
	}
	activities, err := r.activities(tx)
	return slices.DeleteFunc(activities, func(a activity) bool {
		return !wanted[a.account.ID] || a.opening == 0 && !a.moved()
	}), err
}

func (r *Report) ledgerLines(tx *store.Tx, a activity, yield func(ledgerLine) error) error {
	balance := a.opening
	return eachLine(tx, a.account.ID, r.Currency, r.Dates(), r.ThroughEntry,
		func(line domain.Line, entry domain.Entry) error {
			balance += line.Amount
			return yield(ledgerLine{
				line.AccountID, line.Date, entry.ID, entry.Number, entry.Type, entry.SourceKind, entry.SourceID,
				orNull(line.PartyID), orNull(entry.ReferenceNumber), orNull(cmp.Or(line.Memo, entry.Memo)),
				max(line.Amount, 0), max(-line.Amount, 0), a.account.Normality.Signed(balance), line.Position,
			})
		})
}

// eachLine hands over an account's lines by date, each with its entry, which is without its lines.
func eachLine(
	tx *store.Tx, account domain.ID, currency domain.Currency, dates db.DateRange, throughEntry int64,
	yield func(domain.Line, domain.Entry) error,
) error {
	return store.InChunks(tx, func(page db.Page) (db.Paged[domain.Line], error) {
		query := tx.From(store.Lines).Where("account_id = ? AND currency = ?", account, currency).
			Scopes(dates.On("date"),
				// The sum keeps the planner on the account's index, which is in the order wanted.
				db.When(throughEntry < tx.Book.Head.EntryNumber, "entry_number + 0 <= ?", throughEntry))
		return store.Lines.Page(query, page, store.LinesByDate...)
	}, func(found []domain.Line) error {
		theirs, err := tx.EntriesOf(found)
		for i := 0; err == nil && i < len(found); i++ {
			dates.From = found[i].Date // so that the next page's search starts here
			err = yield(found[i], theirs[i])
		}
		return err
	})
}

func (r *Report) ledgerRows(tx *store.Tx, a activity, yield func(Row) error) error {
	name := textCell(a.account.Name)
	signed := a.account.Normality.Signed
	summary := func(role Role, date domain.Date, label string, figures ...Cell) Row {
		return rowOf(role, append([]Cell{name, dateCell(date), {}, {}, {}, {}, textCell(label)}, figures...)...)
	}
	lines := linesOf(a.account.ID, r.Dates(), netOn(a.account.Normality))
	opening := r.opening(signed(a.opening), lines)
	if err := yield(summary(HeadingRow, r.StartDate, "Opening balance", Cell{}, Cell{}, opening)); err != nil {
		return err
	}
	err := r.ledgerLines(tx, a, func(line ledgerLine) error {
		entry := toLine(line.EntryID, line.position)
		return yield(rowOf(DetailRow, name, dateCell(line.Date), numberCell(line.EntryNumber).to(entry),
			textCell(line.EntryType),
			textCell(string(line.SourceType)+" "+line.SourceID.String()).to(toDocument(line.SourceType, line.SourceID)),
			optionalCell(line.ReferenceNumber), optionalCell(line.Memo), r.side(line.Debit).to(entry),
			r.side(line.Credit).to(entry), r.amount(line.RunningBalance)))
	})
	if err != nil {
		return err
	}
	return yield(summary(SubtotalRow, r.EndDate, "Closing balance", r.figure(a.debits, lines.read(Debits)),
		r.figure(a.credits, lines.read(Credits)), r.figure(signed(a.closing()), lines.over(r.toDate()))))
}

func optionalCell(text *string) Cell {
	if text == nil {
		return Cell{}
	}
	return textCell(*text)
}
