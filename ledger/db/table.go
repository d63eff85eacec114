package db

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
)

// Table is one table of a business that the writer fills in bulk, whose rows are values of T.
type Table[T any] struct {
	*Layout
	number   int
	id       func(*T) domain.ID // nil if rows are only ever added, and have no id
	idColumn string
	onSave   string // what a write does to a row that is already stored
	lasting  bool
	indexes  []filer[T]
}

// filer is any index of a table.
type filer[T any] interface {
	file(tx *Tx, r *row[T], was *T)
	unfile(tx *Tx, r *row[T])
}

// AnyTable is a Table or a Model of any type of row, or a bare Layout.
type AnyTable interface{ TableName() string }

// writable is a table of any type of row.
type writable interface {
	SealedTable
	shape() *Layout
	save(tx *Tx, document domain.Document)
	stored(tx *Tx, id domain.ID) (domain.Document, error)
	Writes(tx AnyTx) []Statement
}

var (
	tables      []writable
	tableOfType = map[reflect.Type]writable{}
)

// NewTable declares a table whose rows are only ever added.
func NewTable[T any](name string, omit ...string) *Table[T] {
	t := &Table[T]{Layout: LayoutOf[T](name, omit...), number: len(tables)}
	tables = append(tables, t)
	return t
}

// NewDocumentTable declares the table in which a Book's documents of one type
// are saved. key is its primary key, after business_id.
func NewDocumentTable[T domain.Document](name, key string, omit ...string) *Table[T] {
	t := NewTable[T](name, omit...)
	t.id = func(document *T) domain.ID { return (*document).Key() }
	columns := strings.Split(key, ", ")
	t.idColumn = columns[len(columns)-1]
	t.onSave = fmt.Sprintf("ON CONFLICT (business_id, %s) DO UPDATE SET %s",
		key, t.assignments(columns...))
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

func (t *Table[T]) shape() *Layout { return t.Layout }

func (t *Table[T]) memory(tx *Tx) *Memory {
	if t.lasting {
		return tx.lasting
	}
	return tx.brief
}

func (t *Table[T]) cache(tx *Tx) *tableCache[T] {
	caches := t.memory(tx).tables
	if caches[t.number] == nil {
		caches[t.number] = &tableCache[T]{byID: map[domain.ID]*row[T]{}}
	}
	return caches[t.number].(*tableCache[T])
}

// loaded takes in a row from the database, unless the transaction already has its own copy.
func (t *Table[T]) loaded(tx *Tx, values []any) error {
	r := &row[T]{stored: true}
	filled := reflect.ValueOf(&r.value).Elem()
	if err := t.fill(filled, values); err != nil {
		return err
	}
	if err := t.meter(tx.ctx, filled, values); err != nil {
		return err
	}
	t.cache(tx).loaded++
	if t.id == nil || t.cache(tx).byID[t.id(&r.value)] == nil {
		t.keep(tx, r, nil)
	}
	return nil
}

func (t *Table[T]) keep(tx *Tx, r *row[T], was *T) {
	if t.id != nil {
		t.cache(tx).byID[t.id(&r.value)] = r
	}
	if t.lasting {
		tx.lasting.bytes += max(t.bytesOf(&r.value)-t.bytesOf(was), 0)
	}
	for _, index := range t.indexes {
		index.file(tx, r, was)
	}
}

// bytesOf is roughly what a row takes in memory, if there is one.
func (t *Table[T]) bytesOf(value *T) int {
	if value == nil {
		return 0
	}
	return rowOverhead + t.size(reflect.ValueOf(value).Elem())
}

// drop undoes the adding of a row, which is the last that is unwritten.
func (t *Table[T]) drop(tx *Tx, r *row[T]) {
	cache := t.cache(tx)
	cache.unwritten = dropLast(cache.unwritten)
	if t.id != nil {
		delete(cache.byID, t.id(&r.value))
	}
	for _, index := range t.indexes {
		index.unfile(tx, r)
	}
}

func dropLast[T any](list []T) []T { return slices.Delete(list, len(list)-1, len(list)) }

func (t *Table[T]) save(tx *Tx, document domain.Document) { t.Put(tx, document.(T)) }

func (t *Table[T]) stored(tx *Tx, id domain.ID) (domain.Document, error) {
	if cached := t.Cached(tx, id); cached != nil {
		return any(*cached).(domain.Document), nil
	}
	if tx.IsNew(id) {
		return nil, nil
	}
	return findUnflushed(tx, t, tx.owning(t.idColumn, id))
}

// Stored is the version of a document that saving it would replace, or nil if there is none.
func Stored(in AnyTx, document domain.Document) (domain.Document, error) {
	tx := in.core()
	kind := reflect.TypeOf(document)
	if table, known := tableOfType[kind]; known {
		return table.stored(tx, document.Key())
	}
	for _, saved := range slices.Backward(tx.unwrittenModels) {
		if reflect.TypeOf(saved) == kind && saved.Key() == document.Key() {
			return saved, nil
		}
	}
	if modelOfType[kind] == nil || tx.IsOfThisCommand(document.Key()) {
		return nil, nil
	}
	return modelOfType[kind].stored(tx, document.Key())
}

// SaveDocument puts a document into the table of its type.
func SaveDocument(in AnyTx, document domain.Document) error {
	tx := in.core()
	if table, known := tableOfType[reflect.TypeOf(document)]; known {
		table.save(tx, document)
		return nil
	}
	if modelOfType[reflect.TypeOf(document)] == nil {
		return fmt.Errorf("no table stores a %T", document)
	}
	tx.unwrittenModels = append(tx.unwrittenModels, document)
	tx.OnUndo(func() { tx.unwrittenModels = dropLast(tx.unwrittenModels) })
	return nil
}

// Put adds or changes a row, in memory for now, and returns the transaction's
// copy. Only a Recorder calls it: a command changes a book through its rules.
func (t *Table[T]) Put(in AnyTx, value T) *T {
	tx := in.core()
	cache := t.cache(tx)
	added := &row[T]{value: value}
	for _, field := range t.omitted {
		reflect.ValueOf(&added.value).Elem().FieldByIndex(field).SetZero()
	}
	var id domain.ID
	if t.id != nil {
		id = t.id(&added.value)
		added.stored = !tx.IsNew(id)
	}
	r := cache.byID[id]
	var was *T
	switch {
	case r == nil:
		r = added
		tx.undo = append(tx.undo, func() { t.drop(tx, added) })
	case reflect.DeepEqual(&r.value, &added.value):
		return &r.value
	default:
		r.value, added.value = added.value, r.value
		was = &added.value
		wasWritten := !r.unwritten
		tx.undo = append(tx.undo, func() {
			r.value = added.value
			if wasWritten {
				r.unwritten = false
				cache.unwritten = dropLast(cache.unwritten)
			}
		})
	}
	t.keep(tx, r, was)
	if !r.unwritten {
		r.unwritten = true
		cache.unwritten = append(cache.unwritten, r)
	}
	return &r.value
}

// Adopt takes in a row that a statement of the caller's own is storing.
func (t *Table[T]) Adopt(tx AnyTx, value T) {
	t.keep(tx.core(), &row[T]{value: value, stored: true}, nil)
}

// Cached is the transaction's own copy of a document, or nil if it has not seen it.
func (t *Table[T]) Cached(tx AnyTx, id domain.ID) *T {
	if r := t.cache(tx.core()).byID[id]; r != nil {
		return &r.value
	}
	return nil
}

// Unwritten lists the transaction's copies of the rows that it has yet to send.
func (t *Table[T]) Unwritten(tx AnyTx) []*T {
	rows := t.cache(tx.core()).unwritten
	values := make([]*T, len(rows))
	for i, r := range rows {
		values[i] = &r.value
	}
	return values
}

// Writes makes the statements that store the table's changes.
func (t *Table[T]) Writes(in AnyTx) []Statement {
	tx := in.core()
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

// Upsert makes the statements that store some rows, which do not pass through the transaction's memory.
func (t *Table[T]) Upsert(tx AnyTx, rows []T, onConflict string) []Statement {
	return t.write(tx.core(), recordsOf(rows), onConflict)
}

func (t *Table[T]) write(tx *Tx, rows []record, onConflict string) []Statement {
	if len(rows) == 0 {
		return nil
	}
	return tx.db.engine.write(t.Layout, tx.BusinessID, rows, onConflict)
}

func recordsOf[T any](values []T) []record {
	records := make([]record, len(values))
	for i := range values {
		records[i] = reflect.ValueOf(&values[i]).Elem()
	}
	return records
}

// TextOf is a document's text in a column, if its table has that column.
func TextOf(document domain.Document, name string) string {
	table, known := tableOfType[reflect.TypeOf(document)]
	if !known {
		return modelText(document, name)
	}
	if column := table.shape().byName[name]; column != nil {
		return column.get(reflect.ValueOf(document)).String()
	}
	return ""
}
