package domain

import (
	"slices"
	"strings"
)

// Scope is one kind of work. Every route and console action needs one.
type Scope string

// The scopes that a writer may list.
const (
	ScopeRecord    Scope = "record"    // sales, refunds and what comes back
	ScopePay       Scope = "pay"       // payees' accounts and payment files
	ScopeReconcile Scope = "reconcile" // statements and matches
	ScopeBooks     Scope = "books"     // the chart, manual entries and the close
	ScopeApprove   Scope = "approve"
)

// The scopes that come with a role, and are never listed.
const (
	ScopeRead  Scope = "read"
	ScopeAdmin Scope = "admin"
)

// Values lists the scopes that a writer may list.
func (Scope) Values() []string {
	return Names(ScopeRecord, ScopePay, ScopeReconcile, ScopeBooks, ScopeApprove)
}

// Role is the least role that can have the scope.
func (s Scope) Role() Role {
	switch {
	case s == ScopeRead:
		return Reader
	case slices.Contains(s.Values(), string(s)):
		return Writer
	}
	return Admin
}

// Granted lists the scopes of a writer. One that lists none has all but approve.
func (k Key) Granted() []Scope {
	if k.Role == Writer && len(k.Scopes) == 0 {
		return []Scope{ScopeRecord, ScopePay, ScopeReconcile, ScopeBooks}
	}
	return k.Scopes
}

// Can reports whether the key may do the work of a scope.
func (k Key) Can(scope Scope) bool {
	return k.Role == Admin || scope == ScopeRead || slices.Contains(k.Granted(), scope)
}

// Permit refuses a key that lacks a scope.
func (k Key) Permit(scope Scope) error {
	if k.Can(scope) {
		return nil
	}
	needed, held := "the "+string(scope.Role())+" role", "the "+string(k.Role)+" role"
	if k.Role == scope.Role() {
		needed, held = "the "+string(scope)+" scope", "only "+strings.Join(Names(k.Granted()...), ", ")
	}
	if k.IsPerson() {
		return Refuse(CodeForbidden, "this needs %s, and you have %s", needed, held)
	}
	return Refuse(CodeForbidden, "this needs a key with %s, and the key sent has %s", needed, held)
}

// checkScopes gives the scopes that a key lists, each once and in their usual order.
func checkScopes(role Role, listed []Scope) (scopes []Scope, _ error) {
	if listed == nil {
		return nil, nil
	}
	if role != Writer {
		return nil, Invalid("scopes", "are only for a writer: a reader changes nothing, and an admin has them all")
	}
	// An empty list must not pass for no list, which grants far more.
	if len(listed) == 0 {
		return nil, Invalid("scopes", "must list at least one scope; to grant none, use the reader role")
	}
	known := ScopeRecord.Values()
	for _, scope := range listed {
		if !slices.Contains(known, string(scope)) {
			return nil, Invalid("scopes", "must each be one of %s", strings.Join(known, ", "))
		}
	}
	for _, name := range known {
		if slices.Contains(listed, Scope(name)) {
			scopes = append(scopes, Scope(name))
		}
	}
	return scopes, nil
}
