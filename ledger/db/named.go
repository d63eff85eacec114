package db

import (
	"slices"

	"github.com/contraledger/contra/domain"
)

// Named finds documents that have both an id and an external id.
type Named[T any] struct {
	What         string
	ByID         *Index[domain.ID, T]
	byExternalID *Index[string, T]
}

// NewNamed declares both indexes of a table whose documents have external ids. what names one in a refusal.
func NewNamed[T any](table *Table[T], what string, externalID func(*T) string) Named[T] {
	return Named[T]{what, NewIDIndex(table), NewIndex(table, "external_id", externalID)}
}

// ThroughClaims is for a table that has no index of external ids. Each has a claim of some kind, which names its row.
func (n Named[T]) ThroughClaims(kind domain.Kind) Named[T] {
	n.byExternalID.lookup.claim = kind
	return n
}

// Called wants a row to have one of some external ids. An empty one does not narrow the query.
func (n Named[T]) Called(tx AnyTx, externalIDs ...string) Scope {
	if slices.Contains(externalIDs, "") {
		return When(false, "")
	}
	kind := n.byExternalID.lookup.claim
	var names []string
	for _, externalID := range externalIDs {
		names = append(names, domain.ClaimName(kind, externalID))
	}
	return Both(Among("external_id", externalIDs), When(kind != "",
		"id IN (SELECT object_id FROM claims WHERE business_id = ? AND name IN ?)", tx.core().BusinessID, names))
}

// ByExternalID is the index of external ids.
func (n Named[T]) ByExternalID() *Index[string, T] { return n.byExternalID }

// Want notes references to load with the next round trip.
func (n Named[T]) Want(tx AnyTx, refs ...domain.Ref) {
	for _, ref := range refs {
		n.ByID.Want(tx, ref.ID)
		if ref.ID.IsZero() {
			n.byExternalID.Want(tx, ref.ExternalID)
		}
	}
}

// All finds what the references name, each document once. Those that name nothing are left out.
func (n Named[T]) All(tx AnyTx, refs ...domain.Ref) ([]T, error) {
	n.Want(tx, refs...)
	var found []T
	seen := map[*row[T]]bool{}
	for _, ref := range refs {
		rows, err := n.ByID.loadedRows(tx, ref.ID)
		if ref.ID.IsZero() {
			rows, err = n.byExternalID.loadedRows(tx, ref.ExternalID)
		}
		if err != nil {
			return nil, err
		}
		for _, r := range rows {
			if !seen[r] {
				seen[r] = true
				found = append(found, r.value)
			}
		}
	}
	return found, nil
}

// One finds what a reference names, or refuses.
func (n Named[T]) One(tx AnyTx, ref domain.Ref) (T, error) {
	if ref.ID.IsZero() {
		return n.byExternalID.One(tx, ref.ExternalID, n.What)
	}
	return n.ByID.One(tx, ref.ID, n.What)
}

// WantToken is Want for a token, which may be either kind of id. One that
// looks like ours nearly always is, so the other kind waits until it is not found.
func (n Named[T]) WantToken(tx AnyTx, token string) domain.ID {
	id, _ := domain.ParseID(token)
	n.ByID.Want(tx, id)
	if OwnForm(token).IsZero() {
		n.byExternalID.Want(tx, token)
	}
	return id
}

// ByToken finds a document by our id or the caller's. Ours wins, so that no
// later token can hide an earlier document.
func (n Named[T]) ByToken(tx AnyTx, token string) (T, error) {
	if id := n.WantToken(tx, token); !id.IsZero() {
		if found, err := n.ByID.One(tx, id, n.What); !domain.Refused(err, domain.CodeNotFound) {
			return found, err
		}
	}
	return n.byExternalID.One(tx, token, n.What)
}

// ByTokenWhere is ByToken among only the documents that fit, such as one account's.
func (n Named[T]) ByTokenWhere(tx AnyTx, token string, fits func(T) bool) (none T, _ error) {
	id, _ := domain.ParseID(token)
	isFit := func(r *row[T]) bool { return fits(r.value) }
	found, err := n.ByID.loadedRows(tx, id)
	if err == nil && !slices.ContainsFunc(found, isFit) {
		found, err = n.byExternalID.loadedRows(tx, token)
	}
	if err != nil {
		return none, err
	}
	if i := slices.IndexFunc(found, isFit); i >= 0 {
		return found[i].value, nil
	}
	return none, domain.NotFound(n.What, token)
}

// LoadedOrZero is a document whose id is already loaded, or else the zero value.
func (n Named[T]) LoadedOrZero(tx AnyTx, id domain.ID) (none T) {
	if found := n.ByID.rowsOf(tx.core(), id); len(found) > 0 {
		return found[0].value
	}
	return none
}

// OwnForm is the token as an id, if it is of the version that we make.
func OwnForm(token string) domain.ID {
	const length, versionAt = 36, 14
	if len(token) != length || token[versionAt] != '7' {
		return domain.ID{}
	}
	id, _ := domain.ParseID(token)
	return id
}
