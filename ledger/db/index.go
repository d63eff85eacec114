package db

import (
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
)

// Index finds a table's rows by one column. It answers from what the
// transaction has seen, its own changes included, and loads each key once.
// The database needs an index on (business_id, column) to match.
type Index[K comparable, T any] struct {
	table  *Table[T]
	lookup lookup
	number int
	Key    func(*T) K
}

// lookup is how the database finds the rows that have one key.
type lookup struct {
	*column
	from   *Layout
	filter string      // a further condition, with its AND
	claim  domain.Kind // if the key is an external id that has no index but its claim
}

// query selects the rows, given how the business and the key are written.
func (l *lookup) query(business, key string) string {
	condition := l.name + " = " + key
	if l.claim != "" {
		condition += " AND id = (SELECT object_id FROM claims WHERE business_id = " + business +
			" AND name = '" + domain.ClaimName(l.claim, "") + "' || " + key + ")"
	}
	return "SELECT " + l.from.ColumnList + " FROM " + l.from.name + " WHERE business_id = " + business +
		" AND " + condition + l.filter
}

// indexCache is what a transaction has seen of one index.
type indexCache[K comparable, T any] struct {
	groups map[K]*group[T]
	wanted []K
}

// group is the rows that have, or have had, one key.
type group[T any] struct {
	rows   []*row[T]
	wanted bool
	loaded bool
}

// wantedKeys is any index that has keys to load.
type wantedKeys interface {
	load(tx *Tx) Statement
	clearWanted(tx *Tx)
}

var indexCount int

// NewIndex declares an index on one column of a table. key gives a row's value in that column.
func NewIndex[K comparable, T any](table *Table[T], column string, key func(*T) K) *Index[K, T] {
	x := &Index[K, T]{table, lookup{column: table.column(column), from: table.Layout}, indexCount, key}
	indexCount++
	table.indexes = append(table.indexes, x)
	return x
}

// Where keeps an index from loading the rows that fail a condition. Its key must be empty for those.
func (x *Index[K, T]) Where(condition string) *Index[K, T] {
	x.lookup.filter = " AND (" + condition + ")"
	return x
}

// NewIDIndex finds documents by their own id.
func NewIDIndex[T any](table *Table[T]) *Index[domain.ID, T] { return NewIndex(table, "id", table.id) }

func (x *Index[K, T]) cache(tx *Tx) *indexCache[K, T] {
	caches := x.table.memory(tx).indexes
	if caches[x.number] == nil {
		caches[x.number] = &indexCache[K, T]{groups: map[K]*group[T]{}}
	}
	return caches[x.number].(*indexCache[K, T])
}

func (x *Index[K, T]) group(tx *Tx, key K) *group[T] {
	cache := x.cache(tx)
	found := cache.groups[key]
	if found == nil {
		memory := x.table.memory(tx)
		if text, isText := any(&key).(*string); isText && x.table.lasting {
			*text = strings.Clone(*text) // or it would hold on to all of its request
			memory.bytes += len(*text)
		}
		found = &group[T]{}
		cache.groups[key] = found
		memory.bytes += keyOverhead
	}
	return found
}

// file puts a row under its key. was is the row before a change, if the transaction had it.
func (x *Index[K, T]) file(tx *Tx, r *row[T], was *T) {
	var none K
	key := x.Key(&r.value)
	if key == none || was != nil && x.Key(was) == key {
		return
	}
	if group := x.group(tx, key); was == nil || !slices.Contains(group.rows, r) {
		group.rows = append(group.rows, r)
	}
}

func (x *Index[K, T]) unfile(tx *Tx, r *row[T]) {
	if group := x.cache(tx).groups[x.Key(&r.value)]; group != nil {
		group.rows = slices.DeleteFunc(group.rows, func(other *row[T]) bool { return other == r })
	}
}

// Want notes keys to load with the next round trip, so that several loads can share it.
func (x *Index[K, T]) Want(tx AnyTx, keys ...K) {
	for _, key := range keys {
		x.wantOne(tx.core(), key)
	}
}

func (x *Index[K, T]) wantOne(tx *Tx, key K) (loaded bool) {
	var none K
	if key == none {
		return true
	}
	group, cache := x.group(tx, key), x.cache(tx)
	if len(group.rows) > 0 && x.lookup.name == "id" {
		return true // the one row with this id came by another index
	}
	if id, isID := any(key).(domain.ID); isID && tx.IsNew(id) {
		group.loaded = true
	}
	if !group.loaded && !group.wanted {
		if len(cache.wanted) == 0 {
			tx.wanted = append(tx.wanted, x)
		}
		group.wanted = true
		cache.wanted = append(cache.wanted, key)
	}
	return group.loaded
}

func (x *Index[K, T]) load(tx *Tx) Statement {
	cache := x.cache(tx)
	keys := cache.wanted
	cache.wanted = nil
	for _, key := range keys {
		cache.groups[key].loaded = true
	}
	return tx.db.engine.load(&x.lookup, tx.BusinessID, recordsOf(keys), func(values []any) error {
		return x.table.loaded(tx, values)
	})
}

func (x *Index[K, T]) clearWanted(tx *Tx) {
	cache := x.cache(tx)
	for _, key := range cache.wanted {
		cache.groups[key].wanted = false
	}
	cache.wanted = nil
}

// All finds the rows with any of the keys: key by key, and oldest first.
func (x *Index[K, T]) All(tx AnyTx, keys ...K) ([]T, error) {
	if err := x.Need(tx, keys...); err != nil {
		return nil, err
	}
	var found []T
	for _, key := range keys {
		found = x.appendSeen(found, tx.core(), key)
	}
	return found, nil
}

// Need makes sure that keys are loaded, so that Seen can answer for them.
func (x *Index[K, T]) Need(in AnyTx, keys ...K) error {
	tx := in.core()
	if err := tx.Record(); err != nil {
		return err
	}
	loaded := true
	for _, key := range keys {
		loaded = x.wantOne(tx, key) && loaded
	}
	if loaded {
		return nil
	}
	return tx.awaitLoads()
}

// Seen lists the rows of a key that is already loaded, oldest first.
func (x *Index[K, T]) Seen(tx AnyTx, key K) []T { return x.appendSeen(nil, tx.core(), key) }

func (x *Index[K, T]) appendSeen(found []T, tx *Tx, key K) []T {
	rows := x.rowsOf(tx, key)
	found = slices.Grow(found, len(rows))
	for _, r := range rows {
		found = append(found, r.value)
	}
	return found
}

// rowsOf lists the transaction's own copies of the rows that now have a key, oldest first.
func (x *Index[K, T]) rowsOf(tx *Tx, key K) []*row[T] {
	group := x.cache(tx).groups[key]
	if group == nil {
		return nil
	}
	if id := x.table.id; id != nil {
		slices.SortFunc(group.rows, func(a, b *row[T]) int { return id(&a.value).Compare(id(&b.value)) })
	}
	hasMoved := func(r *row[T]) bool { return x.Key(&r.value) != key }
	if slices.ContainsFunc(group.rows, hasMoved) {
		return slices.DeleteFunc(slices.Clone(group.rows), hasMoved)
	}
	return group.rows
}

// loadedRows is rowsOf for a key that may have to be loaded first.
func (x *Index[K, T]) loadedRows(tx AnyTx, key K) ([]*row[T], error) {
	if err := x.Need(tx, key); err != nil {
		return nil, err
	}
	return x.rowsOf(tx.core(), key), nil
}

// One finds the newest row with a key. what names it in the refusal if there is none.
func (x *Index[K, T]) One(tx AnyTx, key K, what string) (none T, _ error) {
	rows, err := x.loadedRows(tx, key)
	if err != nil {
		return none, err
	}
	if len(rows) == 0 {
		return none, domain.NotFound(what, key)
	}
	return rows[len(rows)-1].value, nil
}

// Has reports whether any row has a key.
func (x *Index[K, T]) Has(tx AnyTx, key K) (bool, error) {
	rows, err := x.loadedRows(tx, key)
	return len(rows) > 0, err
}

// MarkLoaded says that the database has no row with a key that the transaction lacks.
func (x *Index[K, T]) MarkLoaded(tx AnyTx, key K) { x.group(tx.core(), key).loaded = true }

// IsLoaded reports whether the transaction has every row with a key.
func (x *Index[K, T]) IsLoaded(tx AnyTx, key K) bool { return x.group(tx.core(), key).loaded }

// CopyOf is the transaction's own copy of a row that fits, among those of a loaded key, or nil.
func (x *Index[K, T]) CopyOf(tx AnyTx, key K, fits func(*T) bool) *T {
	for _, r := range x.group(tx.core(), key).rows {
		if fits(&r.value) {
			return &r.value
		}
	}
	return nil
}

// Only is the single result of completing one document.
func Only[T any](items []T, err error) (item T, _ error) {
	if err != nil {
		return item, err
	}
	return items[0], nil
}

// Keyed maps the documents that a load found by their ids.
func Keyed[D domain.Document](documents []D, err error) (map[domain.ID]*D, error) {
	byID := make(map[domain.ID]*D, len(documents))
	for i := range documents {
		byID[documents[i].Key()] = &documents[i]
	}
	return byID, err
}
