package store

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// ChargeScope is the charges that one API's route reaches: all that it made,
// one customer's, or just one.
type ChargeScope struct {
	Origin     trade.Origin
	CustomerID domain.ID
	ChargeID   domain.ID
}

// Holds reports whether the scope reaches a charge.
func (s ChargeScope) Holds(charge trade.Charge) bool {
	return charge.Origin == s.Origin &&
		(s.CustomerID.IsZero() || s.CustomerID == charge.CustomerID) && (s.ChargeID.IsZero() || s.ChargeID == charge.ID)
}

// Narrow keeps a query on charges to the scope.
func (s ChargeScope) Narrow() []db.Scope {
	return []db.Scope{
		db.Equal("charges.origin", s.Origin), db.Equal("charges.customer_id", s.CustomerID),
		db.Equal("charges.id", s.ChargeID),
	}
}

// WantCharge notes what Charge will load, for the next round trip.
func (tx *Tx) WantCharge(scope ChargeScope) {
	ChargesByID.Want(tx, scope.ChargeID)
	NamedCustomers.ByID.Want(tx, scope.CustomerID)
}

// Charge finds the one charge that a scope names.
func (tx *Tx) Charge(scope ChargeScope) (trade.Charge, error) {
	tx.WantCharge(scope)
	if !scope.CustomerID.IsZero() {
		if _, err := tx.Customer(domain.Ref{ID: scope.CustomerID}); err != nil {
			return trade.Charge{}, err
		}
	}
	found, err := ChargesByID.All(tx, scope.ChargeID)
	if err == nil && !slices.ContainsFunc(found, scope.Holds) {
		err = domain.Refuse(trade.CodeNoCharge, "there is no such charge")
	}
	return db.Only(found, err)
}

// ChargeToChange finds a charge with all that capturing or refunding it touches.
func (tx *Tx) ChargeToChange(scope ChargeScope) (trade.Charge, *trade.Records, error) {
	charge, err := tx.Charge(scope)
	if err != nil {
		return charge, nil, err
	}
	NamedCustomers.ByID.Want(tx, charge.CustomerID) // for the answer
	tx.WantTally(charge.CustomerID)
	records, err := tx.Records(charge.Needs())
	return charge, records, err
}

// CheckScope refuses a scope that names a charge or a customer that is not there.
func (tx *Tx) CheckScope(scope ChargeScope) (err error) {
	if !scope.ChargeID.IsZero() {
		_, err = tx.Charge(scope)
	} else if !scope.CustomerID.IsZero() {
		_, err = tx.Customer(domain.Ref{ID: scope.CustomerID})
	}
	return err
}
