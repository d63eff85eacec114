package domain

import "slices"

// Actor is the key or the person that a KeyID names.
type Actor struct {
	ID    ID
	Name  string
	Email string // empty for a key
	// Principals are the ids under which whoever controls the actor also acts: the maker of a key, that
	// maker's maker and so on, and every invitation that a person among them has ever had.
	Principals []ID
}

// ActsFor reports whether the actor is the other one, or a key that the other made, even through further keys.
func (a Actor) ActsFor(other ID) bool { return a.ID == other || slices.Contains(a.Principals, other) }
