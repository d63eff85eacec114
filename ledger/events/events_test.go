package events

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/booktest"
	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

func TestRestoredBookKeepsItsEventsIDsAndGivesNoneTwice(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		book := booktest.New(t, booktest.Ledger(t, database))
		backup, restored := dbtest.Dump(t, database), dbtest.SQLite(t)
		if db.IsPostgres(database) {
			restored = dbtest.Postgres(t)
		}
		// Even the same request at the same instant makes another event.
		now := time.Now()
		feedAfterASale := func() []Event {
			book.Writer.DB().Now = func() time.Time { return now }
			booktest.Decide(book, trade.PostManualEntry, booktest.CashSale(100))
			feed, err := serviceOf(t, book.Writer, secretKey).Feed(t.Context(), book.ID, 0, 10)
			require.NoError(t, err)
			require.Len(t, feed.Events, 2)
			return feed.Events
		}
		before := feedAfterASale()
		dbtest.Restore(t, restored, backup)
		book.Writer = booktest.Ledger(t, restored)
		after := feedAfterASale()

		require.Equal(t, before[0], after[0])
		require.Equal(t, before[1].Number, after[1].Number)
		require.NotEqual(t, before[1].ID, after[1].ID)
	})
}

func TestManualListsEveryTypeOfEvent(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(dbtest.Root(t), "docs", "events.md"))
	require.NoError(t, err)
	row, name := regexp.MustCompile("(?m)^\\| (`.*) \\| (.*) \\|$"), regexp.MustCompile(`\w+`)
	asides := regexp.MustCompile(`\(.*?\)`)
	var listed []string
	for _, cells := range row.FindAllStringSubmatch(asides.ReplaceAllString(string(manual), ""), -1) {
		for _, object := range name.FindAllString(cells[1], -1) {
			for _, happening := range append(name.FindAllString(cells[2], -1), "*") {
				listed = append(listed, object+"."+happening)
			}
		}
	}
	require.ElementsMatch(t, domain.EventFilter("").Values(), listed)
}
