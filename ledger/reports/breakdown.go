package reports

import (
	"cmp"
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// Breakdown is what a figure is made of.
type Breakdown struct {
	Figure          // with what it left to the book filled in
	Title           string
	LastEntry       int64 // the book's
	Debits, Credits domain.Amount
	Lines           db.Paged[store.LineDetail]
}

// Amount is the figure, as its lines give it.
func (b Breakdown) Amount() domain.Money { return b.Currency.Of(b.Reading.of(b.Debits, b.Credits)) }

// Break gives a figure's totals and a page of its lines, newest first.
func (s *Service) Break(ctx context.Context, business domain.ID, figure Figure, page db.Page) (Breakdown, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (b Breakdown, _ error) {
		title, accounts, err := figure.accounts(tx.Book.Chart)
		if err != nil {
			return b, err
		}
		if b.Figure, err = figure.completed(tx.Book); err != nil {
			return b, err
		}
		b.Title = title
		b.LastEntry = tx.Book.Head.EntryNumber
		strands, err := b.strands(tx, accounts)
		if err != nil {
			return b, err
		}
		for _, strand := range strands {
			b.Debits += strand.Debit
			b.Credits += strand.Credit
		}
		b.Lines, err = listLatestLines(tx, strands, page)
		return b, err
	})
}

// completed checks a figure, and fills in what it leaves to the book.
func (f Figure) completed(book *domain.Book) (Figure, error) {
	f.Currency = cmp.Or(f.Currency, book.Business.Currency)
	f.ThroughEntry = cmp.Or(f.ThroughEntry, new(book.Head.EntryNumber))
	account, _ := book.Chart.Find(domain.AccountRef{ID: f.AccountID})
	f.Reading = cmp.Or(f.Reading, netOn(account.Normality))
	if f.Only != "" && f.Only.Words() == "" {
		return f, domain.Invalid("only", "%.40q is no sort of lines", f.Only)
	}
	return f, cmp.Or(checkAmong("reading", string(f.Reading), f.Reading.Values()),
		checkThroughEntry(book, *f.ThroughEntry))
}

// strand is one account's part of a figure.
type strand struct {
	store.Movement
	lines *gorm.DB
}

// strands starts from the daily totals, and adds up lines only where the figure wants some of an account's.
func (f Figure) strands(tx *store.Tx, accounts []domain.Account) (strands []strand, _ error) {
	if len(accounts) == 0 {
		return nil, nil
	}
	filter := store.MovementFilter{Currency: f.Currency, Dates: f.Dates, ThroughEntry: *f.ThroughEntry}
	for _, account := range accounts {
		filter.Accounts = append(filter.Accounts, account.ID)
	}
	narrowing, err := f.narrowing(tx, filter)
	if err != nil {
		return nil, err
	}
	movements, err := tx.Movements(filter)
	if err != nil {
		return nil, err
	}
	for _, whole := range movements {
		if f.Only == DebitBalances && whole.Net() <= 0 || f.Only == CreditBalances && whole.Net() >= 0 {
			continue
		}
		// The sum keeps the planner on the account's index, which is in the order wanted.
		lines := tx.From(store.Lines).Where("account_id = ? AND currency = ?", whole.AccountID, f.Currency).
			Where("entry_number + 0 <= ?", *f.ThroughEntry).Scopes(f.Dates.On("date")).Scopes(narrowing...)
		part := strand{whole, lines.Session(&gorm.Session{})}
		if len(narrowing) > 0 {
			if part.Movement, err = sumOf(part.lines); err != nil {
				return nil, err
			}
		}
		if account := tx.Book.Chart.Account(whole.AccountID); isReceivable(account) {
			if part, err = f.byParty(tx, account, part); err != nil {
				return nil, err
			}
		}
		part.lines = part.lines.Scopes(db.When(f.Reading == Debits, "amount > 0"),
			db.When(f.Reading == Credits, "amount < 0"))
		strands = append(strands, part)
	}
	return strands, nil
}

func sumOf(lines *gorm.DB) (sum store.Movement, _ error) {
	err := db.EachRow(lines.Select(store.LineSides), func(sides struct{ Debit, Credit domain.Amount }) error {
		sum = store.Movement{Debit: sides.Debit, Credit: sides.Credit}
		return nil
	})
	return sum, err
}

// narrowing is the figure's conditions that daily totals cannot answer.
func (f Figure) narrowing(tx *store.Tx, filter store.MovementFilter) (_ []db.Scope, err error) {
	var narrowing store.Filters
	narrowing.Add(!f.PartyID.IsZero(), db.Equal("party_id", f.PartyID))
	narrowing.Add(!f.InvoiceID.IsZero(), db.Equal("invoice_id", f.InvoiceID))
	narrowing.Add(!f.SourceID.IsZero(), db.When(true, "entry_number IN (?)",
		tx.From(store.Entries).Where("source_id = ?", f.SourceID).Select("number")))
	narrowing.Add(sorts[f.Only].ofEntry != "", f.Only.ofEntries(tx))
	if f.Tag.Key == "" || !f.TagIsWhole {
		narrowing.Add(f.Tag.Key != "", tx.Tagged("tags", f.Tag))
		return narrowing, nil
	}
	tagged := func(values ...string) db.Scope {
		return tx.Tagged("coalesce(tags, '')", db.TagFilter{Key: f.Tag.Key, Values: values})
	}
	for _, value := range f.Tag.Values {
		narrowing = append(narrowing, tagged(value))
	}
	var others []string // with no values, any value is another
	if len(f.Tag.Values) > 0 {
		if others, err = valuesBeside(tx, filter, f.Tag); err != nil || len(others) == 0 {
			return narrowing, err
		}
	}
	return append(narrowing, func(lines *gorm.DB) *gorm.DB { return lines.Not(tagged(others...)(tx.GORM())) }), nil
}

// valuesBeside lists the other values of a tag's key that share a line with one of its own.
func valuesBeside(tx *store.Tx, filter store.MovementFilter, tag db.TagFilter) (others []string, _ error) {
	filter.Tag, filter.ByTag = tag, tag.Key
	movements, err := tx.Movements(filter)
	for _, movement := range movements {
		for _, value := range movement.TagValues {
			if !slices.Contains(tag.Values, value) && !slices.Contains(others, value) {
				others = append(others, value)
			}
		}
	}
	return others, err
}

// byParty keeps a receivable's parties who were in credit, or all the rest, if the figure asks for that.
func (f Figure) byParty(tx *store.Tx, account domain.Account, whole strand) (strand, error) {
	if f.Only != InCredit && f.Only != NotInCredit {
		return whole, nil
	}
	day := cmp.Or(f.Dates.Through, tx.Book.Today())
	onThatDay := tx.BalancesOn(store.DebtFilter{Currency: f.Currency, Day: day}, account.StableName)
	postedSince := tx.From(store.Lines).Where("entry_number > ?", *f.ThroughEntry).
		Where("account_id = ? AND currency = ? AND date <= ?", account.ID, f.Currency, day).Select("party_id, -amount")
	parties := tx.GORM().
		Table("(SELECT party_id, balance FROM (?) AS balances UNION ALL ?) AS parties", onThatDay, postedSince).
		Group("party_id").Having("sum(balance) < 0").Select("party_id")
	theirs := whole.lines.Where("party_id IN (?)", parties).Session(&gorm.Session{})
	sum, err := sumOf(theirs)
	if f.Only == InCredit {
		return strand{sum, theirs}, err
	}
	rest := store.Movement{Debit: whole.Debit - sum.Debit, Credit: whole.Credit - sum.Credit}
	return strand{rest, whole.lines.Where("party_id NOT IN (?)", parties)}, err
}

// listLatestLines lists lines newest first, without running balances. It
// merges a page of each account, so that each is read from its index.
func listLatestLines(tx *store.Tx, strands []strand, page db.Page) (db.Paged[store.LineDetail], error) {
	page.Descending = true
	var merged db.Paged[domain.Line]
	for _, strand := range strands {
		if strand.Debit == 0 && strand.Credit == 0 {
			continue
		}
		found, err := store.Lines.Page(strand.lines, page, store.LinesByDate...)
		if err != nil {
			return db.Paged[store.LineDetail]{}, err
		}
		merged.Items = append(merged.Items, found.Items...)
		merged.More = merged.More || found.More
	}
	slices.SortFunc(merged.Items, func(a, b domain.Line) int {
		return cmp.Or(cmp.Compare(b.Date, a.Date), cmp.Compare(b.EntryNumber, a.EntryNumber), b.Position-a.Position)
	})
	if len(merged.Items) > page.Limit {
		merged.Items = merged.Items[:page.Limit]
		merged.More = true
	}
	if last := len(merged.Items) - 1; last >= 0 {
		merged.Cursor = store.Lines.CursorBelow(merged.Items[last], store.LinesByDate)
	}
	return db.Complete(tx, merged, nil, (*store.Tx).LineDetails)
}
