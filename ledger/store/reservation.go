package store

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/ledger/db"
)

var reservationsByID = db.NewIDIndex(db.Lasting(db.NewDocumentTable[opening.Reservation]("reservations", "id")))

// Reservation finds what a large load of opening balances has reserved, which is empty if there is none.
func (tx *Tx) Reservation() (opening.Reservation, error) {
	return lastOf(reservationsByID.All(tx, tx.BusinessID))
}

func isBesideLoad(tx *Tx) bool { return !tx.IsLoading && opening.IsReserved(tx.Book) }

// TakeClaim stores a key that Claim did not find, unless a load has reserved it.
func (tx *Tx) TakeClaim(name string, object domain.ID) error {
	if isBesideLoad(tx) {
		reservation, err := tx.Reservation()
		if err != nil {
			return err
		}
		if err := reservation.CheckClaim(name); err != nil {
			return err
		}
	}
	tx.KeepClaim(name, object)
	return nil
}
