package store

import (
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
)

// MovementFilter picks what the entries through some number moved, and says
// how to divide it. What else is empty does not narrow it.
type MovementFilter struct {
	Currency     domain.Currency
	Dates        db.DateRange
	ThroughEntry int64
	Accounts     []domain.ID
	Tag          db.TagFilter
	ByMonth      bool
	ByTag        string // the key by whose values to divide
}

// Movement is all that one account moved, or the part of it in one month or with some values of a tag.
type Movement struct {
	AccountID domain.ID
	Month     string // YYYY-MM
	TagValues []string
	Debit     domain.Amount
	Credit    domain.Amount
}

// Net is the debits less the credits.
func (m Movement) Net() domain.Amount { return m.Debit - m.Credit }

// LineSides selects the sum of some lines' debits, and that of their credits.
var LineSides = db.Sum("CASE WHEN amount > 0 THEN amount END") + ", " + db.Sum("CASE WHEN amount < 0 THEN -amount END")

// Movements reads the daily totals, less the lines after the filter's last
// entry. Totals know no tags, so for those it adds up the lines instead.
func (tx *Tx) Movements(filter MovementFilter) ([]Movement, error) {
	var moved movementTally
	if filter.Tag.Key != "" || filter.ByTag != "" {
		tagged := tx.From(Lines).Where("entry_number <= ?", filter.ThroughEntry).Scopes(tx.Tagged("tags", filter.Tag))
		err := moved.add(tagged, LineSides, filter, +1)
		return moved.posted(), err
	}
	err := moved.add(tx.From(dailyTotals), db.Sum("debit")+", "+db.Sum("credit"), filter, +1)
	if err == nil && filter.ThroughEntry < tx.Book.Head.EntryNumber {
		err = moved.add(tx.From(Lines).Where("entry_number > ?", filter.ThroughEntry), LineSides, filter, -1)
	}
	return moved.posted(), err
}

// EachDailyTotal visits what each account moved on each of some days, in no order.
func EachDailyTotal(tx *Tx, dates db.DateRange, visit func(DailyTotal) error) error {
	return db.EachRow(tx.From(dailyTotals).Scopes(dates.On("date")).Select(dailyTotals.ColumnList), visit)
}

type movementKey struct {
	account          domain.ID
	month, tagValues string
}

type movementTally struct {
	movements []Movement
	places    map[movementKey]int
}

func (t *movementTally) add(query *gorm.DB, sides string, filter MovementFilter, sign domain.Amount) error {
	type row struct {
		AccountID     domain.ID
		Month         string
		Tags          domain.Tags
		Debit, Credit domain.Amount
	}
	month, tags, groups := "NULL", "NULL", "account_id"
	if filter.ByMonth {
		month = "substr(CAST(date AS text), 1, 7)"
		groups += ", " + month
	}
	if filter.ByTag != "" {
		tags, groups = "tags", groups+", tags"
	}
	query = query.Scopes(db.Among("account_id", filter.Accounts), db.Equal("currency", filter.Currency),
		filter.Dates.On("date")).
		Select("account_id, " + month + ", " + tags + ", " + sides).Group(groups)
	return db.EachRow(query, func(found row) error {
		var values []string
		for _, tag := range found.Tags {
			if tag.Key == filter.ByTag {
				values = append(values, tag.Value)
			}
		}
		slices.Sort(values)
		movement := t.at(Movement{AccountID: found.AccountID, Month: found.Month, TagValues: values})
		movement.Debit += sign * found.Debit
		movement.Credit += sign * found.Credit
		return nil
	})
}

func (t *movementTally) at(empty Movement) *Movement {
	key := movementKey{empty.AccountID, empty.Month, strings.Join(empty.TagValues, "\x00")}
	place, found := t.places[key]
	if !found {
		if t.places == nil {
			t.places = map[movementKey]int{}
		}
		place = len(t.movements)
		t.places[key] = place
		t.movements = append(t.movements, empty)
	}
	return &t.movements[place]
}

// posted leaves out what only later entries moved.
func (t *movementTally) posted() []Movement {
	return slices.DeleteFunc(t.movements, func(m Movement) bool { return m.Debit == 0 && m.Credit == 0 })
}
