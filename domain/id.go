package domain

import (
	"bytes"
	"database/sql/driver"
	"encoding/binary"
	"slices"

	"github.com/google/uuid"
)

// ID is a version 7 UUID. Within a book, ids rise in commit order, so a list
// paged by id never skips a row. The zero value is no id.
type ID [16]byte

// An id is no secret, so its random bits may wait in memory, which spares a system call for each.
func init() { uuid.EnableRandPool() }

// NewID makes an id for something outside any book, such as a key.
func NewID() ID { return ID(uuid.Must(uuid.NewV7())) }

// idAfter makes an id above last, even if another server's clock ran ahead.
func idAfter(last ID) ID {
	id := NewID()
	if bytes.Compare(id[:8], last[:8]) > 0 {
		return id
	}
	const versionBits, counterBits = 0x7000, 0x0fff
	high := binary.BigEndian.Uint64(last[:8])
	if high&counterBits == counterBits {
		high = (high>>16+1)<<16 | versionBits
	} else {
		high++
	}
	binary.BigEndian.PutUint64(id[:8], high)
	return id
}

// ParseID reads a UUID in its usual form.
func ParseID(text string) (ID, error) {
	const length = 36
	id, err := uuid.Parse(text)
	if err != nil || len(text) != length || id == uuid.Nil {
		return ID{}, Refuse(CodeInvalid, "%.60q is not a UUID", text)
	}
	return ID(id), nil
}

// Derive makes a stable id for something that belongs to this one and is
// known by its name, such as a tag's dimension.
func (id ID) Derive(name string) ID { return ID(uuid.NewSHA1(uuid.UUID(id), []byte(name))) }

// IsZero reports whether there is no id.
func (id ID) IsZero() bool { return id == ID{} }

// Compare orders ids by creation.
func (id ID) Compare(other ID) int { return bytes.Compare(id[:], other[:]) }

func (id ID) String() string { return uuid.UUID(id).String() }

// MarshalText prints the UUID.
func (id ID) MarshalText() ([]byte, error) { return uuid.UUID(id).MarshalText() }

// UnmarshalText reads the UUID.
func (id *ID) UnmarshalText(text []byte) (err error) {
	*id, err = ParseID(string(text))
	return err
}

// Value stores no id as NULL.
func (id ID) Value() (driver.Value, error) {
	if id.IsZero() {
		return nil, nil
	}
	return id.String(), nil
}

// Scan reads an id as either database returns it.
func (id *ID) Scan(value any) error {
	*id = ID{}
	return (*uuid.UUID)(id).Scan(value)
}

// Ref names a document by our id, by the caller's external id, or by both.
type Ref struct {
	ID         ID
	ExternalID string
}

// IsZero reports whether nothing is named.
func (r Ref) IsZero() bool { return r == Ref{} }

func (r Ref) String() string {
	if r.ID.IsZero() {
		return r.ExternalID
	}
	return r.ID.String()
}

// Token is how an API without ids of its own names a document: by the
// caller's external id if there was one, else by our id.
func Token(id ID, externalID string) string {
	if externalID != "" {
		return externalID
	}
	return id.String()
}

// Field names the request's field that held the reference.
func (r Ref) Field(prefix string) string {
	if r.ID.IsZero() {
		return prefix + "_external_id"
	}
	return prefix + "_id"
}

// IDsOf lists one id of each item.
func IDsOf[T any](items []T, id func(T) ID) []ID {
	ids := make([]ID, len(items))
	for i, item := range items {
		ids[i] = id(item)
	}
	return ids
}

// DistinctIDs lists some ids in order, each once. It leaves the list itself as it is.
func DistinctIDs(ids []ID) []ID {
	return slices.Compact(slices.SortedFunc(slices.Values(ids), ID.Compare))
}

// KeysOf lists the ids of documents.
func KeysOf[T Document](documents []T) []ID { return IDsOf(documents, T.Key) }

// RefsTo makes a reference of each id.
func RefsTo(ids []ID) []Ref {
	refs := make([]Ref, len(ids))
	for i, id := range ids {
		refs[i].ID = id
	}
	return refs
}

// IDsIn lists the ids of references, which are zero where only an external id was given.
func IDsIn(refs []Ref) []ID {
	return IDsOf(refs, func(ref Ref) ID { return ref.ID })
}
