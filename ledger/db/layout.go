package db

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"gorm.io/gorm/schema"

	"github.com/contraledger/contra/domain"
)

// Layout maps a struct's fields to a table's columns, which have their names
// in snake case. An empty text, id, date, time or list is NULL. A list or a
// nested struct is JSON text. As in GORM, a field tagged `gorm:"-"` is no column.
type Layout struct {
	name       string
	columns    []*column
	byName     map[string]*column
	ColumnList string  // the columns' names, for SQL
	omitted    [][]int // the fields that live in other tables
	sql        sync.Map
}

// record is a struct that a layout describes.
type record = reflect.Value

type column struct {
	name  string
	kind  kind
	field []int
}

type kind int

const (
	idKind kind = iota
	textKind
	numberKind
	flagKind
	timeKind
	dateKind
	hashKind
	bytesKind
	jsonKind
)

// LayoutOf maps a struct to a table, leaving out some of its fields.
func LayoutOf[T any](name string, omit ...string) *Layout {
	l := &Layout{name: name, byName: map[string]*column{}}
	var names []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		switch {
		case slices.Contains(omit, field.Name):
			l.omitted = append(l.omitted, field.Index)
		case !field.Anonymous && field.IsExported() && field.Tag.Get("gorm") != "-":
			column := &column{columnName(field), kindOf(field.Type), field.Index}
			l.columns = append(l.columns, column)
			l.byName[column.name] = column
			names = append(names, column.name)
		}
	}
	l.ColumnList = strings.Join(names, ", ")
	return l
}

func columnName(field reflect.StructField) string {
	return schema.NamingStrategy{}.ColumnName("", field.Name)
}

func kindOf(t reflect.Type) kind {
	switch t {
	case reflect.TypeFor[domain.ID]():
		return idKind
	case reflect.TypeFor[domain.Date]():
		return dateKind
	case reflect.TypeFor[domain.Hash]():
		return hashKind
	case reflect.TypeFor[time.Time]():
		return timeKind
	case reflect.TypeFor[[]byte]():
		return bytesKind
	}
	switch t.Kind() {
	case reflect.String:
		return textKind
	case reflect.Int, reflect.Int64:
		return numberKind
	case reflect.Bool:
		return flagKind
	default:
		return jsonKind
	}
}

// TableName is the table's name in SQL.
func (l *Layout) TableName() string { return l.name }

func (l *Layout) column(name string) *column {
	if l.byName[name] == nil {
		panic(l.name + " has no column " + name)
	}
	return l.byName[name]
}

// QualifiedColumns lists the columns with the table's name, for a query that joins.
func (l *Layout) QualifiedColumns() string {
	return l.name + "." + strings.ReplaceAll(l.ColumnList, ", ", ", "+l.name+".")
}

// assignments makes an upsert replace every column but those of the key.
func (l *Layout) assignments(key ...string) string {
	var assignments []string
	for _, column := range l.columns {
		if !slices.Contains(key, column.name) {
			assignments = append(assignments, column.name+" = excluded."+column.name)
		}
	}
	return strings.Join(assignments, ", ")
}

// remember builds a statement's text once.
func (l *Layout) remember(key string, build func() string) string {
	sql, found := l.sql.Load(key)
	if !found {
		sql = build()
		l.sql.Store(key, sql)
	}
	return sql.(string)
}

// filledIn leaves out the columns that are NULL in all rows, which are often half.
func (l *Layout) filledIn(rows []record) []*column {
	return slices.DeleteFunc(slices.Clone(l.columns), func(c *column) bool {
		return !slices.ContainsFunc(rows, func(row record) bool { return !c.kind.isNull(c.get(row)) })
	})
}

// into is the part of an INSERT that names the table and some of its columns.
func (l *Layout) into(columns []*column) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = column.name
	}
	return "INTO " + l.name + " (business_id, " + strings.Join(names, ", ") + ")"
}

// size is roughly the bytes that a row takes in memory.
func (l *Layout) size(row record) int {
	size := int(row.Type().Size())
	for _, column := range l.columns {
		switch c := column.get(row); {
		case c.Kind() == reflect.String:
			size += c.Len()
		case c.Kind() == reflect.Slice:
			size += c.Len() * int(c.Type().Elem().Size())
			if column.kind == jsonKind && c.Len() > 0 {
				size += len(jsonText(c.Interface()))
			}
		}
	}
	return size
}

// cell is one value on its way to either database.
type cell = reflect.Value

func (c *column) get(row record) cell { return row.FieldByIndex(c.field) }

func (k kind) isNull(c cell) bool {
	switch k {
	case numberKind, flagKind, hashKind:
		return false
	case idKind:
		return domain.ID(c.Bytes()).IsZero()
	case timeKind:
		return timeIn(c).IsZero()
	case jsonKind:
		return c.IsZero() || c.Kind() == reflect.Slice && c.Len() == 0
	default:
		return c.IsZero()
	}
}

// plainValue is a cell as a driver takes it.
func plainValue(kind kind, c cell) any {
	if kind.isNull(c) {
		return nil
	}
	switch kind {
	case idKind:
		return domain.ID(c.Bytes()).String()
	case numberKind:
		return c.Int()
	case flagKind:
		return c.Bool()
	case timeKind:
		return timeIn(c)
	case hashKind, bytesKind:
		return c.Bytes()
	case jsonKind:
		return jsonText(c.Interface())
	default:
		return c.String()
	}
}

func timeIn(c cell) time.Time {
	at, _ := reflect.TypeAssert[time.Time](c)
	return at
}

func jsonText(value any) string {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err) // only a type with no JSON form fails, and no table has one
	}
	return string(text)
}

// fill sets a struct from one row, as either driver returns it.
func (l *Layout) fill(row record, values []any) error {
	for i, column := range l.columns {
		if values[i] == nil {
			continue
		}
		if err := column.set(row.FieldByIndex(column.field), values[i]); err != nil {
			return fmt.Errorf("read %s.%s: %w", l.name, column.name, err)
		}
	}
	return nil
}

// collect gathers a query's rows as structs.
func collect[T any](l *Layout, into *[]T) rowFunc {
	return func(values []any) error {
		*into = append(*into, *new(T))
		return l.fill(reflect.ValueOf(&(*into)[len(*into)-1]).Elem(), values)
	}
}

func (c *column) set(field reflect.Value, value any) error {
	target := field.Addr().Interface()
	if c.kind == timeKind {
		return (*Time)(target.(*time.Time)).Scan(value)
	}
	if id, ok := value.([16]byte); ok && c.kind == idKind {
		*target.(*domain.ID) = id
		return nil
	}
	if scanner, ok := target.(sql.Scanner); ok {
		return scanner.Scan(value)
	}
	text, isText := value.(string)
	number, isNumber := value.(int64)
	bytes, isBytes := value.([]byte)
	switch {
	case c.kind == textKind && isText:
		field.SetString(text)
	case c.kind == jsonKind && isText:
		return json.Unmarshal([]byte(text), target)
	case c.kind == numberKind && isNumber:
		field.SetInt(number)
	case c.kind == flagKind:
		field.SetBool(value == true || number != 0)
	case c.kind == bytesKind && isBytes:
		field.SetBytes(slices.Clone(bytes))
	default:
		return fmt.Errorf("unexpected %T", value)
	}
	return nil
}

// Time scans a time from either database, in a query's own result struct.
type Time time.Time

// Scan reads PostgreSQL's timestamp or SQLite's microseconds.
func (t *Time) Scan(value any) error {
	switch value := value.(type) {
	case nil:
		*t = Time{}
	case time.Time:
		*t = Time(value.UTC())
	case int64:
		*t = Time(time.UnixMicro(value).UTC())
	default:
		return fmt.Errorf("a time cannot be read from %T", value)
	}
	return nil
}

// read passes on each row of a query's result.
func (row rowFunc) read(rows *sql.Rows, err error) error {
	if err != nil {
		return err
	}
	defer rows.Close()
	var values, targets []any
	for rows.Next() {
		if values == nil {
			columns, err := rows.Columns()
			if err != nil {
				return err
			}
			values, targets = make([]any, len(columns)), make([]any, len(columns))
			for i := range values {
				targets[i] = &values[i]
			}
		}
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		if err := row(values); err != nil {
			return err
		}
	}
	return rows.Err()
}
