package db

import "github.com/contraledger/contra/domain"

var (
	claims       = NewTable[domain.Claim]("claims")
	claimsByName = NewIndex(claims, "name", func(c *domain.Claim) string { return c.Name })
)

// WantClaim notes an idempotency key to load with the next round trip.
func (tx *Tx) WantClaim(name string) { claimsByName.Want(tx, name) }

// Claim finds the first use of an idempotency key, or nil.
func (tx *Tx) Claim(name string) (*domain.Claim, error) {
	var err error
	if tx.unlocked {
		err = tx.Record()
		tx.WantClaim(name) // Lock finds out whether it is new
	} else {
		err = claimsByName.Need(tx, name)
	}
	if found := claimsByName.Seen(tx, name); err == nil && len(found) > 0 {
		return &found[0], nil
	}
	return nil, err
}

// KeepClaim stores a key that Claim did not find, for the current request.
func (tx *Tx) KeepClaim(name string, object domain.ID) {
	claims.Put(tx, domain.Claim{Name: name, Fingerprint: tx.Fingerprint, ObjectID: object})
}

// NoteFresh says that an external id was formed from an id made just now, so
// no claim on it need be looked for. Looking would never end within a batch:
// each new try of the command has a new id, and so another claim to load.
func (tx *Tx) NoteFresh(kind domain.Kind, externalID string) {
	if externalID != "" {
		claimsByName.MarkLoaded(tx, domain.ClaimName(kind, externalID))
	}
}

// FoundClaim reports whether the database already had any of the keys that were loaded.
func (w *Write) FoundClaim() bool { return claims.cache(w.Tx).loaded > 0 }

// StoresEveryClaim reports whether the commit will store each key that was asked about.
func (w *Write) StoresEveryClaim() bool {
	for _, key := range claimsByName.cache(w.Tx).groups {
		if len(key.rows) == 0 {
			return false
		}
	}
	return true
}
