package store

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
)

// table is one table of a business, whose rows are values of T.
type table[T any] struct {
	*layout
	number  int
	id      func(*T) domain.ID // nil if rows are only ever added, and have no id
	onSave  string             // what a write does to a row that is already stored
	lasting bool
	indexes []filer[T]
}

// filer is any index of a table.
type filer[T any] interface {
	file(tx *Tx, r *row[T], was *T)
	unfile(tx *Tx, r *row[T])
}

// anyTable is a table of any type of row.
type anyTable interface {
	shape() *layout
	save(tx *Tx, document domain.Document)
	writes(tx *Tx) []statement
}

var (
	tables      []anyTable
	tableOfType = map[reflect.Type]anyTable{}
)

// newTable declares a table whose rows are only ever added.
func newTable[T any](name string, omit ...string) *table[T] {
	t := &table[T]{layout: layoutOf[T](name, omit...), number: len(tables)}
	tables = append(tables, t)
	return t
}

// newDocumentTable declares the table in which a Book's documents of one type
// are saved. key is its primary key, after business_id.
func newDocumentTable[T domain.Document](name, key string, omit ...string) *table[T] {
	t := newTable[T](name, omit...)
	t.id = func(document *T) domain.ID { return (*document).Key() }
	t.onSave = fmt.Sprintf("ON CONFLICT (business_id, %s) DO UPDATE SET %s", key, t.assignments(strings.Split(key, ", ")...))
	tableOfType[reflect.TypeFor[T]()] = t
	return t
}

// row is a transaction's one copy of a row.
type row[T any] struct {
	value     T
	stored    bool // the database has some version of it
	unwritten bool
}

// tableCache is what a transaction has seen of one table.
type tableCache[T any] struct {
	byID      map[domain.ID]*row[T]
	unwritten []*row[T]
	loaded    int // rows read from the database
}

func (t *table[T]) shape() *layout { return t.layout }

func (t *table[T]) memory(tx *Tx) *memory {
	if t.lasting {
		return tx.lasting
	}
	return tx.brief
}

func (t *table[T]) cache(tx *Tx) *tableCache[T] {
	caches := t.memory(tx).tables
	if caches[t.number] == nil {
		caches[t.number] = &tableCache[T]{byID: map[domain.ID]*row[T]{}}
	}
	return caches[t.number].(*tableCache[T])
}

// loaded takes in a row from the database, unless the transaction already has its own copy.
func (t *table[T]) loaded(tx *Tx, values []any) error {
	r := &row[T]{stored: true}
	filled := reflect.ValueOf(&r.value).Elem()
	if err := t.fill(filled, values); err != nil {
		return err
	}
	if err := t.meter(tx.ctx, filled, values); err != nil {
		return err
	}
	if t.cache(tx).loaded++; t.id == nil || t.cache(tx).byID[t.id(&r.value)] == nil {
		t.keep(tx, r, nil)
	}
	return nil
}

func (t *table[T]) keep(tx *Tx, r *row[T], was *T) {
	if t.id != nil {
		t.cache(tx).byID[t.id(&r.value)] = r
	}
	if t.lasting {
		tx.lasting.bytes += rowOverhead + t.size(reflect.ValueOf(&r.value).Elem())
	}
	for _, index := range t.indexes {
		index.file(tx, r, was)
	}
}

// drop undoes the adding of a row, which is the last that is unwritten.
func (t *table[T]) drop(tx *Tx, r *row[T]) {
	cache := t.cache(tx)
	if cache.unwritten = dropLast(cache.unwritten); t.id != nil {
		delete(cache.byID, t.id(&r.value))
	}
	for _, index := range t.indexes {
		index.unfile(tx, r)
	}
}

func dropLast[T any](list []T) []T { return slices.Delete(list, len(list)-1, len(list)) }

func (t *table[T]) save(tx *Tx, document domain.Document) { t.put(tx, document.(T)) }

// put adds or changes a row, in memory for now.
func (t *table[T]) put(tx *Tx, value T) *row[T] {
	cache, added := t.cache(tx), &row[T]{value: value}
	for _, field := range t.omitted {
		reflect.ValueOf(&added.value).Elem().FieldByIndex(field).SetZero()
	}
	var id domain.ID
	if t.id != nil {
		id = t.id(&added.value)
		added.stored = !tx.isNew(id)
	}
	r := cache.byID[id]
	var was *T
	switch {
	case r == nil:
		r = added
		tx.undo = append(tx.undo, func() { t.drop(tx, added) })
	case reflect.DeepEqual(&r.value, &added.value):
		return r
	default:
		r.value, added.value = added.value, r.value
		was = &added.value
		wasWritten := !r.unwritten
		tx.undo = append(tx.undo, func() {
			if r.value = added.value; wasWritten {
				r.unwritten, cache.unwritten = false, dropLast(cache.unwritten)
			}
		})
	}
	t.keep(tx, r, was)
	if !r.unwritten {
		r.unwritten, cache.unwritten = true, append(cache.unwritten, r)
	}
	return r
}

// writes makes the statements that store the table's changes.
func (t *table[T]) writes(tx *Tx) []statement {
	cache, _ := t.memory(tx).tables[t.number].(*tableCache[T])
	if cache == nil {
		return nil
	}
	var changed, added []record
	for _, r := range cache.unwritten {
		if value := reflect.ValueOf(&r.value).Elem(); r.stored {
			changed = append(changed, value)
		} else {
			added = append(added, value)
		}
		r.stored, r.unwritten = true, false
	}
	cache.unwritten = nil
	return append(t.write(tx, changed, t.onSave), t.write(tx, added, "")...)
}

func (t *table[T]) write(tx *Tx, rows []record, onConflict string) []statement {
	if len(rows) == 0 {
		return nil
	}
	return tx.db.engine.write(t.layout, tx.business, rows, onConflict)
}

func recordsOf[T any](values []T) []record {
	records := make([]record, len(values))
	for i := range values {
		records[i] = reflect.ValueOf(&values[i]).Elem()
	}
	return records
}
