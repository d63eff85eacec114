package store

import "github.com/contraledger/contra/domain"

var (
	openings     = newDocumentTable[domain.Opening]("openings", "id")
	openingsByID = newIDIndex(openings)
)

// Opening finds a load of opening balances.
func (tx *Tx) Opening(id domain.ID) (domain.Opening, error) {
	return openingsByID.one(tx, id, "load of opening balances")
}

// Openings lists the loads of opening balances.
func (tx *Tx) Openings(page Page) (Paged[domain.Opening], error) {
	return openings.page(tx.from(openings.layout), page, "id")
}

// WantOpeningRow notes all that loading a checked row reads, so that a chunk of rows needs one round trip.
func (tx *Tx) WantOpeningRow(row domain.OpeningRow, claim string) {
	claimsByName.want(tx, append(row.ClaimNames(), claim)...)
	if row.Customer != "" {
		namedCustomers.wantToken(tx, row.Customer)
	}
	if row.CreditAccount != "" {
		namedCreditAccounts.wantToken(tx, row.CreditAccount)
	}
}

// OpeningParty is the id of the customer or credit account that a row names, if the book has it.
func (tx *Tx) OpeningParty(row domain.OpeningRow) (id domain.ID, err error) {
	switch {
	case row.Customer != "":
		id, err = keyOf(namedCustomers.byToken(tx, row.Customer))
	case row.CreditAccount != "":
		id, err = keyOf(namedCreditAccounts.byToken(tx, row.CreditAccount))
	}
	if domain.Refused(err, domain.CodeNotFound) {
		err = nil
	}
	return id, err
}

func keyOf[T domain.Document](document T, err error) (domain.ID, error) { return document.Key(), err }

// ForgetAllBut is Forget, and also keeps no more than the command's first few entries for a dry run to show.
func (tx *Tx) ForgetAllBut(entries int) error {
	err := tx.Forget()
	kept := min(len(tx.posted), entries)
	clear(tx.posted[kept:])
	tx.posted = tx.posted[:kept]
	return err
}
