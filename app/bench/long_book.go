package main

import (
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/contraledger/contra/app/activity"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

// A long book is three years of generated trade, made up to a number of lines with wide manual entries.
const (
	longBookDays = 3 * 365
	entryWidth   = 100
)

// None is a clearing or a control account, whose lines would need open items or parties.
var fillerAccounts = []string{
	domain.RetainedEarnings, domain.Sales, domain.BankFees, domain.FeeIncome, domain.NetworkPayable,
	domain.CustomerRefunds,
	domain.ProcessingFees, domain.Discounts, domain.UnearnedRevenue, domain.InterestIncome, domain.BadDebt,
}

type longBook struct {
	*ledger
	first, last domain.Date
}

func (l *ledger) fillLongBook(lines, storiesPerDay int) (longBook, error) {
	last := domain.DateOf(time.Now(), time.UTC).AddDays(-1)
	book, clock := longBook{l, last.AddDays(1 - longBookDays), last}, &activity.Clock{}
	l.writer.DB().Now = clock.Now
	options := activity.Options{
		Clock: clock, Seed: 1, Through: last, Days: min(l.size(longBookDays), longBookDays), PerDay: storiesPerDay,
	}
	if err := activity.Generate(l.ctx, l.writer, l.business, options); err != nil {
		return book, err
	}
	if err := book.addFiller(max(lines/entryWidth, 1)); err != nil {
		return book, err
	}
	if err := l.fill(1, nil, func(tx *store.Tx, _ int) error { return tx.RebuildTotals() }); err != nil {
		return book, err
	}
	return book, l.settle()
}

// fillerLines makes in SQL the very lines that fillerEntry seals.
const fillerLines = `
	INSERT INTO lines (business_id, entry_number, position, account_id, currency, date, amount)
	SELECT $1::uuid, $2::bigint + k, p, ($3::uuid[])[(k + p) % cardinality($3::uuid[]) + 1], 'USD', $4::date + (k * $5::bigint / $6::bigint)::int,
		(100 + (k * 31 + p / 2 * 17) % 9000) * (1 - p % 2 * 2)
	FROM generate_series(0, $6::bigint - 1) AS k, generate_series(0, $7::bigint - 1) AS p`

func (book longBook) fillerEntry(k, count int, number int64, accounts []domain.ID, now time.Time) domain.Entry {
	id, date := domain.NewID(), book.first.AddDays(k*longBookDays/count)
	entry := domain.Entry{
		Identity: domain.Identity{ID: id, CreatedAt: now}, Number: number, Type: domain.EntryManual,
		Currency: domain.USD,
		EntryAt:  date.Start(time.UTC), Date: date, SourceKind: domain.KindManualEntry, SourceID: id,
		Lines: make([]domain.Line, entryWidth),
	}
	for p := range entry.Lines {
		entry.Lines[p] = domain.Line{
			Position: p, AccountID: accounts[(k+p)%len(accounts)],
			Amount: domain.Amount((100 + (k*31+p/2*17)%9000) * (1 - p%2*2)),
		}
	}
	return entry
}

// addFiller writes sealed entries straight into the book's own schema, which is many times quicker than posting them.
func (book longBook) addFiller(count int) error {
	current, err := store.Read(book.ctx, book.writer.DB(), book.business, func(tx *store.Tx) (*domain.Book, error) {
		return tx.Book, nil
	})
	if err != nil {
		return err
	}
	var accounts []domain.ID
	var accountTexts []string
	for _, name := range fillerAccounts {
		id := current.Chart.Named(name).ID
		accounts, accountTexts = append(accounts, id), append(accountTexts, id.String())
	}
	head := current.Head
	return book.withoutLineIndexes(func(conn *pgx.Conn) error {
		_, err := conn.Exec(book.ctx, fillerLines, book.business, head.EntryNumber+1, accountTexts, book.first,
			longBookDays, count, entryWidth)
		if err != nil {
			return err
		}
		columns := []string{
			"business_id", "id", "created_at", "number", "type", "currency", "entry_at", "date", "source_kind",
			"source_id", "hash",
		}
		_, err = conn.CopyFrom(book.ctx, pgx.Identifier{"entries"}, columns,
			pgx.CopyFromSlice(count, func(k int) ([]any, error) {
				e := book.fillerEntry(k, count, head.EntryNumber+1, accounts, current.Now)
				hash := e.Seal(book.business, head.Hash)
				head.EntryNumber, head.Hash, head.LastID = e.Number, hash, e.ID
				head.Turnover += domain.Sum(e.Lines, func(line domain.Line) domain.Amount {
					return max(line.Amount, 0)
				})
				id := [16]byte(e.ID)
				return []any{
					[16]byte(book.business), id, e.CreatedAt, e.Number, string(e.Type), "USD", e.EntryAt, e.EntryAt,
					string(e.SourceKind), id, hash[:],
				}, nil
			}))
		if err == nil {
			_, err = conn.Exec(book.ctx, "UPDATE books SET entry_number = $1, hash = $2, last_id = $3, turnover = $4",
				head.EntryNumber, head.Hash[:], head.LastID, int64(head.Turnover))
		}
		return err
	})
}

// withoutLineIndexes takes the lines' keys, indexes and triggers off for a load, and then puts them back as they were.
func (book longBook) withoutLineIndexes(load func(*pgx.Conn) error) (err error) {
	conn, err := pgx.Connect(book.ctx, book.database)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, conn.Close(book.ctx)) }()
	var off, on string
	err = conn.QueryRow(book.ctx, `SELECT string_agg(off, '; '), string_agg(back, '; ') FROM (
		SELECT format('ALTER TABLE lines DROP CONSTRAINT %I', conname), format('ALTER TABLE lines ADD CONSTRAINT %I %s', conname, pg_get_constraintdef(oid))
			FROM pg_constraint WHERE conrelid = 'lines'::regclass AND contype IN ('p', 'f')
		UNION ALL SELECT format('DROP INDEX %s', indexrelid::regclass), pg_get_indexdef(indexrelid)
			FROM pg_index WHERE indrelid = 'lines'::regclass AND NOT indisprimary
		UNION ALL SELECT format('ALTER TABLE %s DISABLE TRIGGER USER', name), format('ALTER TABLE %s ENABLE TRIGGER USER', name)
			FROM unnest('{lines, entries}'::text[]) AS name
	) AS steps (off, back)`).Scan(&off, &on)
	if err != nil {
		return err
	}
	if _, err := conn.Exec(book.ctx, "SET maintenance_work_mem = '256MB'; "+off); err != nil {
		return err
	}
	if err := load(conn); err != nil {
		return err
	}
	_, err = conn.Exec(book.ctx, on)
	return err
}
