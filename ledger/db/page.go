package db

import (
	"encoding/base64"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
)

// Page asks for part of a list, by cursor or, for APIs that have none, by offset.
type Page struct {
	Limit      int
	Cursor     string
	Offset     int
	Sort       Sort
	Descending bool
	Counted    bool // also count the whole list
	CountOnly  bool // count the whole list, and read none of it
}

// Sort is the order of a list.
type Sort int

// The orders. Creation is commit order, so paging by it never skips or repeats a row.
const (
	ByCreation Sort = iota
	ByDate          // the document's own time: when it was sent, paid or completed
	ByUpdate
)

// Paged is one page of a list.
type Paged[T any] struct {
	Items  []T
	More   bool
	Cursor string // the last item's, if there is one
	Total  int64
}

// Complete is the page after complete has loaded the rest of each item.
func Complete[X AnyTx, T, U any](tx X, page Paged[T], err error, complete func(X, []T) ([]U, error)) (Paged[U], error) {
	if err != nil {
		return Paged[U]{}, err
	}
	items, err := complete(tx, page.Items)
	return Paged[U]{items, page.More, page.Cursor, page.Total}, err
}

// Order lists the columns of the page's order, given the table's column for ByDate.
func (p Page) Order(date string) []string {
	switch p.Sort {
	case ByDate:
		return []string{date, "id"}
	case ByUpdate:
		return []string{"updated_at", "id"}
	default:
		return []string{"id"}
	}
}

// Page runs a query for one page of the table's rows. The order's columns must tell all rows apart.
// One of whole numbers may be divided, as in "entry_number / 1024", where an index has it so.
func (t *Table[T]) Page(query *gorm.DB, page Page, order ...string) (Paged[T], error) {
	return pageOf(t, query, page, order)
}

// finder is a Table or a Model.
type finder[T any] interface {
	AnyTable
	Find(query *gorm.DB) ([]T, error)
	kindOf(column string) kind
	// cursorPart is a row's value in a column, as a cursor has it.
	cursorPart(row *T, column string) string
}

func (t *Table[T]) kindOf(term string) kind {
	column, _, _ := strings.Cut(term, " / ")
	return t.column(column).kind
}

func (t *Table[T]) cursorPart(row *T, term string) string {
	column, divisor, _ := strings.Cut(term, " / ")
	value := t.column(column).get(reflect.ValueOf(row).Elem())
	if t.kindOf(column) == timeKind {
		return strconv.FormatInt(timeIn(value).UnixMicro(), 10)
	}
	if by, err := strconv.ParseInt(divisor, 10, 64); err == nil {
		return strconv.FormatInt(value.Int()/by, 10)
	}
	return fmt.Sprint(value)
}

func pageOf[T any](table finder[T], query *gorm.DB, page Page, order []string) (result Paged[T], err error) {
	if page.Counted || page.CountOnly {
		if err := query.Session(&gorm.Session{}).Count(&result.Total).Error; err != nil || page.CountOnly {
			return result, err
		}
	}
	direction, beyond := " ASC", ">"
	if page.Descending {
		direction, beyond = " DESC", "<"
	}
	name := table.TableName()
	columns := name + "." + strings.Join(order, ", "+name+".")
	scheme := name + " " + strings.Join(order, " ") + direction
	if page.Cursor != "" {
		after, err := readCursor(page.Cursor, scheme, table, order)
		if err != nil {
			return result, err
		}
		pastCursor := fmt.Sprintf("(%s) %s (?%s)", columns, beyond, strings.Repeat(", ?", len(order)-1))
		query = query.Where(pastCursor, after...)
	}
	orderBy := strings.ReplaceAll(columns, ",", direction+",") + direction
	query = query.Order(orderBy).Limit(page.Limit + 1).Offset(page.Offset)
	if result.Items, err = table.Find(query); err != nil {
		return result, err
	}
	result.More = len(result.Items) > page.Limit
	if result.More {
		result.Items = result.Items[:page.Limit]
	}
	if last := len(result.Items) - 1; last >= 0 {
		result.Cursor = writeCursor(scheme, table, order, &result.Items[last])
	}
	return result, nil
}

func writeCursor[T any](scheme string, table finder[T], order []string, row *T) string {
	parts := []string{scheme}
	for _, column := range order {
		parts = append(parts, table.cursorPart(row, column))
	}
	return base64.RawURLEncoding.EncodeToString([]byte(strings.Join(parts, "|")))
}

func readCursor[T any](cursor, scheme string, table finder[T], order []string) ([]any, error) {
	invalid := domain.Invalid("cursor", "is not a cursor of this list in this order")
	text, err := base64.RawURLEncoding.DecodeString(cursor)
	parts := strings.Split(string(text), "|")
	if err != nil || len(parts) != len(order)+1 || parts[0] != scheme {
		return nil, invalid
	}
	values := make([]any, len(order))
	for i, part := range parts[1:] {
		switch table.kindOf(order[i]) {
		case idKind:
			values[i], err = domain.ParseID(part)
		case dateKind:
			values[i], err = domain.ParseDate(part)
		case timeKind:
			var micros int64
			if micros, err = strconv.ParseInt(part, 10, 64); err == nil {
				values[i], err = domain.ParseTime(time.UnixMicro(micros).UTC().Format(time.RFC3339Nano))
			}
		default:
			values[i], err = strconv.ParseInt(part, 10, 64)
		}
		if err != nil {
			return nil, invalid
		}
	}
	return values, nil
}
