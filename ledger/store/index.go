package store

import (
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
)

// index finds a table's rows by one column. It answers from what the
// transaction has seen, its own changes included, and loads each key once.
// The database needs an index on (business_id, column) to match.
type index[K comparable, T any] struct {
	table  *table[T]
	from   *layout // the table, or the part of it that has keys
	column *column
	number int
	key    func(*T) K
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
	load(tx *Tx) statement
	unwant(tx *Tx)
}

var indexCount int

func newIndex[K comparable, T any](table *table[T], column string, key func(*T) K) *index[K, T] {
	x := &index[K, T]{table, table.layout, table.column(column), indexCount, key}
	indexCount++
	table.indexes = append(table.indexes, x)
	return x
}

// where keeps an index from loading the rows that fail a condition. Its key must be empty for those.
func (x *index[K, T]) where(condition string) *index[K, T] {
	name := x.table.name
	x.from = &layout{name: "(SELECT * FROM " + name + " WHERE " + condition + ") AS " + name, list: x.table.list}
	return x
}

// newIDIndex finds documents by their own id.
func newIDIndex[T any](table *table[T]) *index[domain.ID, T] { return newIndex(table, "id", table.id) }

func (x *index[K, T]) cache(tx *Tx) *indexCache[K, T] {
	caches := x.table.memory(tx).indexes
	if caches[x.number] == nil {
		caches[x.number] = &indexCache[K, T]{groups: map[K]*group[T]{}}
	}
	return caches[x.number].(*indexCache[K, T])
}

func (x *index[K, T]) group(tx *Tx, key K) *group[T] {
	cache := x.cache(tx)
	found := cache.groups[key]
	if found == nil {
		memory := x.table.memory(tx)
		if text, isText := any(&key).(*string); isText && x.table.lasting {
			*text = strings.Clone(*text) // or it would hold on to all of its request
			memory.bytes += len(*text)
		}
		found = &group[T]{}
		cache.groups[key], memory.bytes = found, memory.bytes+keyOverhead
	}
	return found
}

// file puts a row under its key. was is the row before a change, if the transaction had it.
func (x *index[K, T]) file(tx *Tx, r *row[T], was *T) {
	var none K
	key := x.key(&r.value)
	if key == none || was != nil && x.key(was) == key {
		return
	}
	if group := x.group(tx, key); was == nil || !slices.Contains(group.rows, r) {
		group.rows = append(group.rows, r)
	}
}

func (x *index[K, T]) unfile(tx *Tx, r *row[T]) {
	if group := x.cache(tx).groups[x.key(&r.value)]; group != nil {
		group.rows = slices.DeleteFunc(group.rows, func(other *row[T]) bool { return other == r })
	}
}

// want notes keys to load with the next round trip, so that several loads can share it.
func (x *index[K, T]) want(tx *Tx, keys ...K) {
	for _, key := range keys {
		x.wantOne(tx, key)
	}
}

func (x *index[K, T]) wantOne(tx *Tx, key K) (loaded bool) {
	var none K
	if key == none {
		return true
	}
	group, cache := x.group(tx, key), x.cache(tx)
	if len(group.rows) > 0 && x.column.name == "id" {
		return true // the one row with this id came by another index
	}
	if id, isID := any(key).(domain.ID); isID && tx.isNew(id) {
		group.loaded = true
	}
	if !group.loaded && !group.wanted {
		if len(cache.wanted) == 0 {
			tx.wanted = append(tx.wanted, x)
		}
		group.wanted, cache.wanted = true, append(cache.wanted, key)
	}
	return group.loaded
}

func (x *index[K, T]) load(tx *Tx) statement {
	cache := x.cache(tx)
	keys := cache.wanted
	cache.wanted = nil
	for _, key := range keys {
		cache.groups[key].loaded = true
	}
	return tx.db.engine.load(x.from, x.column, tx.business, recordsOf(keys), func(values []any) error { return x.table.loaded(tx, values) })
}

func (x *index[K, T]) unwant(tx *Tx) {
	cache := x.cache(tx)
	for _, key := range cache.wanted {
		cache.groups[key].wanted = false
	}
	cache.wanted = nil
}

// all finds the rows with any of the keys: key by key, and oldest first.
func (x *index[K, T]) all(tx *Tx, keys ...K) ([]T, error) {
	if err := x.need(tx, keys...); err != nil {
		return nil, err
	}
	var found []T
	for _, key := range keys {
		found = x.appendSeen(found, tx, key)
	}
	return found, nil
}

// need makes sure that keys are loaded, so that seen can answer for them.
func (x *index[K, T]) need(tx *Tx, keys ...K) error {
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

// seen lists the rows of a key that is already loaded, oldest first.
func (x *index[K, T]) seen(tx *Tx, key K) []T { return x.appendSeen(nil, tx, key) }

func (x *index[K, T]) appendSeen(found []T, tx *Tx, key K) []T {
	group := x.cache(tx).groups[key]
	if group == nil {
		return found
	}
	found = slices.Grow(found, len(group.rows))
	if id := x.table.id; id != nil {
		slices.SortFunc(group.rows, func(a, b *row[T]) int { return id(&a.value).Compare(id(&b.value)) })
	}
	for _, r := range group.rows {
		if x.key(&r.value) == key {
			found = append(found, r.value)
		}
	}
	return found
}

// one finds the newest row with a key. what names it in the refusal if there is none.
func (x *index[K, T]) one(tx *Tx, key K, what string) (found T, err error) {
	rows, err := x.all(tx, key)
	if err != nil {
		return found, err
	}
	if len(rows) == 0 {
		return found, domain.NotFound(what, key)
	}
	return rows[len(rows)-1], nil
}

// named finds documents that have both an id and an external id.
type named[T any] struct {
	what         string
	byID         *index[domain.ID, T]
	byExternalID *index[string, T]
}

func newNamed[T any](table *table[T], what string, externalID func(*T) string) named[T] {
	return named[T]{what, newIDIndex(table), newIndex(table, "external_id", externalID)}
}

func (n named[T]) want(tx *Tx, refs ...domain.Ref) {
	for _, ref := range refs {
		if n.byID.want(tx, ref.ID); ref.ID.IsZero() {
			n.byExternalID.want(tx, ref.ExternalID)
		}
	}
}

// all finds what the references name, each document once. Those that name nothing are left out.
func (n named[T]) all(tx *Tx, refs ...domain.Ref) ([]T, error) {
	n.want(tx, refs...)
	var found []T
	seen := map[domain.ID]bool{}
	for _, ref := range refs {
		rows, err := n.byID.all(tx, ref.ID)
		if ref.ID.IsZero() {
			rows, err = n.byExternalID.all(tx, ref.ExternalID)
		}
		if err != nil {
			return nil, err
		}
		for i := range rows {
			if id := n.byID.key(&rows[i]); !seen[id] {
				seen[id], found = true, append(found, rows[i])
			}
		}
	}
	return found, nil
}

func (n named[T]) one(tx *Tx, ref domain.Ref) (T, error) {
	if ref.ID.IsZero() {
		return n.byExternalID.one(tx, ref.ExternalID, n.what)
	}
	return n.byID.one(tx, ref.ID, n.what)
}

// wantToken is want for a token, which may be either kind of id. One that
// looks like ours nearly always is, so the other kind waits until it is not found.
func (n named[T]) wantToken(tx *Tx, token string) domain.ID {
	id, _ := domain.ParseID(token)
	if n.byID.want(tx, id); ownForm(token).IsZero() {
		n.byExternalID.want(tx, token)
	}
	return id
}

// byToken finds a document by our id or the caller's. Ours wins, so that no
// later token can hide an earlier document.
func (n named[T]) byToken(tx *Tx, token string) (T, error) {
	if id := n.wantToken(tx, token); !id.IsZero() {
		if found, err := n.byID.one(tx, id, n.what); !domain.Refused(err, domain.CodeNotFound) {
			return found, err
		}
	}
	return n.byExternalID.one(tx, token, n.what)
}

func idsOf[T any](items []T, id func(T) domain.ID) []domain.ID {
	ids := make([]domain.ID, len(items))
	for i, item := range items {
		ids[i] = id(item)
	}
	return ids
}

func keysOf[T domain.Document](documents []T) []domain.ID { return idsOf(documents, T.Key) }

func refsTo(ids []domain.ID) []domain.Ref {
	refs := make([]domain.Ref, len(ids))
	for i, id := range ids {
		refs[i].ID = id
	}
	return refs
}

// only is the single result of completing one document.
func only[T any](items []T, err error) (item T, _ error) {
	if err != nil {
		return item, err
	}
	return items[0], nil
}
