package db_test

import (
	"database/sql"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func byDialect(database, sqlite, postgres string) string {
	if db.IsPostgres(database) {
		return postgres
	}
	return sqlite
}

func TestEveryLayoutEqualsItsTable(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		booktest.Ledger(t, database)
		opened := dbtest.SQL(t, database)
		for table, columns := range db.Layouts() {
			if table == "party_totals" {
				columns = append(columns, "is_open") // which the database itself keeps
			}
			assert.ElementsMatch(t, columns,
				dbtest.Texts(t, opened, byDialect(database, "SELECT name FROM pragma_table_info($1)",
					"SELECT attname::text FROM pg_attribute WHERE attrelid = $1::text::regclass AND attnum > 0 "+
						"AND NOT attisdropped"), table), table)
		}
	})
}

func isOutsideBooks(table string) bool {
	return slices.Contains([]string{"schema_versions", "settings", "businesses", "api_keys", "sign_ins"}, table)
}

// Citus can spread businesses over machines only while this holds.
func TestEveryKeyOfABookLeadsWithItsBusiness(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		booktest.Ledger(t, database)
		db := dbtest.SQL(t, database)
		owned := slices.DeleteFunc(dbtest.Texts(t, db, byDialect(database,
			"SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*'",
			"SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()")), isOutsideBooks)
		require.Contains(t, owned, "lines")
		// Each key, index and foreign key of a table, as its kind and its first column.
		listKeys := byDialect(database, `
			SELECT iif(i.origin = 'pk', 'primary', i.name) || ' ' || coalesce(c.name, 'expression')
			FROM pragma_index_list($1) i, pragma_index_info(i.name) c WHERE c.seqno = 0
			UNION ALL SELECT "table" || ' ' || "from" FROM pragma_foreign_key_list($1) WHERE seq = 0`, `
			SELECT CASE WHEN indisprimary THEN 'primary' ELSE indexrelid::regclass::text END || ' ' || pg_get_indexdef(indexrelid, 1, true)
			FROM pg_index WHERE indrelid = $1::text::regclass
			UNION ALL SELECT conname || ' ' || attname FROM pg_constraint JOIN pg_attribute ON attrelid = conrelid AND attnum = conkey[1]
			WHERE conrelid = $1::text::regclass AND contype = 'f'`)
		for _, table := range owned {
			keys := dbtest.Texts(t, db, listKeys, table)
			assert.Contains(t, keys, "primary business_id", table)
			for _, key := range keys {
				assert.True(t, strings.HasSuffix(key, " business_id"), "%s: %s", table, key)
			}
		}
	})
}

// A query uses a partial index only while the domain's statuses are those that a migration wrote out.
func TestPartialIndexesHaveTheDomainsStatuses(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		booktest.Ledger(t, database)
		statusesIn := func(sql string) []string { return regexp.MustCompile(`'\w+'`).FindAllString(sql, -1) }
		for index, condition := range map[string]string{
			"refunds_still_owed":         store.StillOwed,
			"transitions_to_returned":    db.Is("status", trade.Returned),
			"transitions_to_failed":      db.Is("status", trade.Declined, trade.Failed),
			"refund_payments_unsent_ach": bank.IsUnsentACH,
		} {
			stored := dbtest.Texts(t, dbtest.SQL(t, database), byDialect(database,
				"SELECT sql FROM sqlite_schema WHERE name = $1", "SELECT pg_get_indexdef($1::text::regclass)"), index)
			assert.Equal(t, statusesIn(condition), statusesIn(stored[0]), index)
		}
	})
}

// Citus leaves such a trigger off its shards, where it would silently guard nothing.
func TestNoTriggerJoinsTruncateToAnotherEvent(t *testing.T) {
	t.Parallel()
	database := dbtest.Postgres(t)
	booktest.Ledger(t, database)
	triggers := dbtest.Texts(t, dbtest.SQL(t, database), "SELECT pg_get_triggerdef(pg_trigger.oid) "+
		"FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid WHERE relnamespace = current_schema()::regnamespace "+
		"AND NOT tgisinternal")
	require.NotEmpty(t, triggers)
	for _, trigger := range triggers {
		assert.NotContains(t, trigger, " OR TRUNCATE")
	}
}

// commit runs statements in one transaction.
func commit(db *sql.DB, statements ...string) error {
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	for _, statement := range statements {
		if _, err := tx.Exec(statement); err != nil {
			return err
		}
	}
	return tx.Commit()
}

func TestDatabaseGuardsTheJournal(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		book := booktest.New(t, booktest.Ledger(t, database))
		booktest.Decide(book, trade.PostManualEntry, booktest.CashSale(100))
		db := dbtest.SQL(t, database)
		// Both copy entry 1, whose lines are 100 and -100.
		entry := func(number int) string {
			return fmt.Sprintf(
				`INTO entries (business_id, id, created_at, number, type, currency, entry_at, date, source_kind, source_id, hash)
				SELECT business_id, business_id, created_at, %d, type, currency, entry_at, date, source_kind, source_id, hash FROM entries WHERE number = 1`, number)
		}
		lines := func(number int, position, currency, amount string) string {
			return fmt.Sprintf(`INTO lines (business_id, entry_number, position, account_id, currency, date, amount)
				SELECT business_id, %d, %s, account_id, %s, date, %s FROM lines WHERE entry_number = 1`,
				number, position, currency, amount)
		}
		const unbalanced, unchanging, insert = "an entry must balance", "the journal is never changed", "INSERT "
		head := func(number int) string { return fmt.Sprint("UPDATE books SET entry_number = ", number) }
		sound := insert + lines(2, "position", "currency", "amount")
		type refusal struct {
			name, message string
			statements    []string
		}
		refusals := []refusal{
			{
				"unbalanced", unbalanced, []string{
					insert + lines(2, "position", "currency", "amount + 1"), insert + entry(2),
				},
			},
			{
				"two currencies", unbalanced, []string{
					insert + lines(2, "position", "CASE position WHEN 0 THEN 'USD' ELSE 'EUR' END", "amount"),
					insert + entry(2),
				},
			},
			{
				"lines of zero", "line_is_not_zero", []string{
					insert + lines(2, "position", "currency", "0"), insert + entry(2),
				},
			},
			{"empty", unbalanced, []string{insert + entry(2)}},
			{"lines without an entry", byDialect(database, "FOREIGN KEY", "must have every entry"), []string{sound}},
			{
				"lines beyond the head", byDialect(database, "FOREIGN KEY", "must belong to an entry"),
				[]string{sound, insert + entry(2), insert + lines(3, "position", "currency", "amount")},
			},
			{
				"lines before the first entry", byDialect(database, "FOREIGN KEY", "must belong to an entry"),
				[]string{sound, insert + entry(2), insert + lines(0, "position", "currency", "amount")},
			},
			{
				"lines, and the head set back", byDialect(database, "FOREIGN KEY", "must have every entry"),
				[]string{sound, head(1)},
			},
			{"lines added later", unbalanced, []string{insert + lines(1, "position + 2", "currency", "amount")}},
			{"entry updated", unchanging, []string{"UPDATE entries SET memo = 'changed'"}},
			{"lines updated", unchanging, []string{"UPDATE lines SET amount = amount * 2"}},
			{"entry deleted", unchanging, []string{"DELETE FROM entries"}},
			{"lines deleted", unchanging, []string{"DELETE FROM lines"}},
			{
				"entry upserted", unchanging, []string{
					insert + entry(1) + " ON CONFLICT (business_id, number) DO UPDATE SET memo = 'changed'",
				},
			},
			{
				"entry replaced", unchanging, []string{
					byDialect(database, "REPLACE "+entry(1), "TRUNCATE entries CASCADE"),
				},
			},
			{"lines replaced", byDialect(database, unbalanced, unchanging),
				[]string{
					byDialect(database, "REPLACE "+lines(1, "position", "currency", "amount * 2"), "TRUNCATE lines"),
				}},
		}
		journal := func() []string {
			return dbtest.Texts(t, db, "SELECT number || coalesce(memo, '') FROM entries "+
				"UNION ALL SELECT entry_number || ' ' || amount FROM lines ORDER BY 1")
		}
		for _, refused := range refusals {
			err := commit(db, append([]string{head(2)}, refused.statements...)...)
			require.Error(t, err, refused.name)
			require.Regexp(t, refused.message, err.Error(), refused.name)
			require.Equal(t, []string{"1", "1 -100", "1 100"}, journal(), refused.name)
		}
		require.NoError(t, commit(db, head(2), sound, insert+entry(2)), "a sound entry is taken")
	})
}

// The refunds are unsent, so that the page asks the gate about each.
func TestPageOfRefundsTakesAFixedNumberOfQueries(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		book := booktest.New(t, booktest.Ledger(t, database))
		book.Do(func(tx *store.Tx) error {
			for i := range 100 {
				order := booktest.Goodwill(fmt.Sprint("customer ", i), 100, trade.MethodCheck)
				order.Payments[0].Status = trade.Pending
				records, err := tx.Records(order.Needs())
				if err != nil {
					return err
				}
				if _, err := trade.IssueRefund(tx.Book, order, records); err != nil {
					return err
				}
			}
			return nil
		})
		queries := func(limit int) (count int) {
			page := booktest.Read(book, func(tx *store.Tx) (db.Paged[store.RefundDetail], error) {
				db.CountQueries(tx.Tx, &count)
				return tx.Refunds(store.RefundFilter{}, db.Page{Limit: limit})
			})
			require.Len(t, page.Items, limit)
			require.Equal(t, fmt.Sprint("customer ", limit-1), page.Items[limit-1].Customer.ExternalID)
			require.Len(t, page.Items[limit-1].Payments, 1)
			return count
		}
		require.Positive(t, queries(1))
		require.Equal(t, queries(1), queries(100))
	})
}
