package store

import (
	"context"

	"gorm.io/gorm"
)

// Layouts lists the columns that the store expects of each table.
func Layouts() map[string][]string {
	all := map[string][]string{}
	add := func(l *layout, columns ...string) {
		for _, column := range l.columns {
			columns = append(columns, column.name)
		}
		all[l.name] = columns
	}
	for _, table := range tables {
		add(table.shape(), "business_id")
	}
	add(books, "business_id")
	add(businesses)
	add(keys)
	add(settings)
	return all
}

// CountQueries adds each later query of a transaction to count.
func CountQueries(tx *Tx, count *int) { tx.session = countingSession{tx.session, count} }

type countingSession struct {
	session
	count *int
}

func (s countingSession) run(ctx context.Context, statements []statement) error {
	*s.count += len(statements)
	return s.session.run(ctx, statements)
}

func (s countingSession) pool(ctx context.Context) (gorm.ConnPool, error) {
	*s.count++
	return s.session.pool(ctx)
}
