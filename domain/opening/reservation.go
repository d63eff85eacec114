package opening

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"sort"
	"time"

	"github.com/contraledger/contra/domain"
)

// Reservation keeps other writes from taking what a large load needs, from its
// check to its last row. That is why a row which passed the check is not refused later.
// A book has one at most, which is in force until its business's ReservedUntil.
type Reservation struct {
	ID     domain.ID // the business's
	Token  domain.ID // tells one attempt from another
	Claims []byte    // the sorted hashes of the external ids that the rows take
}

// Key is the business's id.
func (r Reservation) Key() domain.ID { return r.ID }

const hashBytes = 8

func hashOf(claim string) uint64 {
	sum := sha256.Sum256([]byte(claim))
	return binary.BigEndian.Uint64(sum[:])
}

// ReservationFor drafts the reservation of some rows. It leaves out their
// parties, since a row uses a customer or credit account that someone else made.
func ReservationFor(business domain.ID, rows []Row) Reservation {
	hashes := make([]uint64, 0, len(rows))
	for _, row := range rows {
		for _, kind := range row.documentKinds() {
			hashes = append(hashes, hashOf(domain.ClaimName(kind, row.ID)))
		}
	}
	slices.Sort(hashes)
	claims := make([]byte, 0, hashBytes*len(hashes))
	for _, hash := range hashes {
		claims = binary.BigEndian.AppendUint64(claims, hash)
	}
	return Reservation{ID: business, Token: domain.NewID(), Claims: claims}
}

// documentKinds lists the kinds of document that get the row's id as their external id.
func (r Row) documentKinds() []domain.Kind {
	switch {
	case r.ID == "":
		return nil
	case r.Type == OpenSale || r.Type == OpenInvoice && r.Paid > 0:
		return []domain.Kind{domain.KindInvoice, domain.KindInvoicePayment}
	case r.Type == OpenInvoice:
		return []domain.Kind{domain.KindInvoice}
	case r.Type == OpenRefund || r.Type == OpenCheque:
		return []domain.Kind{domain.KindRefund}
	}
	return nil
}

// untilPosted is the end of an accepted load's reservation, which never lapses.
var untilPosted = time.Date(9000, time.January, 1, 0, 0, 0, 0, time.UTC)

// IsReserved reports whether a reservation is in force.
func IsReserved(b *domain.Book) bool { return b.Now.Before(b.Business.ReservedUntil) }

// Reserve puts a reservation in force while its rows are checked. If the process dies
// meanwhile, the reservation lapses, or the next load takes its place.
func Reserve(b *domain.Book, reservation Reservation, rows int) error {
	const least, eachRow = time.Minute, time.Millisecond // some twenty times what a check takes
	if b.Business.ReservedUntil.Equal(untilPosted) {
		return refuseDuringLoad("another load must wait")
	}
	b.Save(reservation)
	reserveUntil(b, b.Now.Add(least+time.Duration(rows)*eachRow))
	return nil
}

// Abandon ends a reservation, given the one that the book has now, unless its load was accepted.
func Abandon(b *domain.Book, own, current Reservation) {
	if current.Token == own.Token && !b.Business.ReservedUntil.Equal(untilPosted) {
		Release(b)
	}
}

// Release ends the book's reservation.
func Release(b *domain.Book) {
	b.Save(Reservation{ID: b.Business.ID})
	reserveUntil(b, time.Time{})
}

func reserveUntil(b *domain.Book, end time.Time) {
	business := *b.Business
	business.ReservedUntil = end
	b.Business = &business
	b.Head.ChartVersion = domain.NewID() // servers keep the business together with its chart
	b.Save(business)
}

// Accept starts a load whose rows were checked under a reservation, given the one that the book has now.
func Accept(b *domain.Book, load *Opening, checkedUnder, current Reservation) error {
	if !IsReserved(b) || current.Token != checkedUnder.Token {
		return domain.Refuse(domain.CodeBusy, "another load of opening balances began meanwhile, "+
			"or checking this one took too long; nothing was stored, so try again shortly")
	}
	if err := Start(b, load); err != nil {
		return err
	}
	reserveUntil(b, untilPosted)
	Advance(b, *load)
	return nil
}

// CheckClaim refuses another write an external id that a row will take.
func (r Reservation) CheckClaim(name string) error {
	hash := hashOf(name)
	count := len(r.Claims) / hashBytes
	at := func(i int) uint64 { return binary.BigEndian.Uint64(r.Claims[i*hashBytes:]) }
	if i := sort.Search(count, func(i int) bool { return at(i) >= hash }); i < count && at(i) == hash {
		return refuseDuringLoad("one of them has this external id")
	}
	return nil
}

// CheckBesideLoad refuses the changes of another write that could make a reserved row wrong.
func CheckBesideLoad(chart *domain.Chart, changes domain.Changes) error {
	for _, event := range changes.Events {
		switch event.Type {
		case "period.closed":
			return refuseDuringLoad("a close must wait")
		case "opening.loaded":
			return refuseDuringLoad("another load must wait")
		case "business.changed":
			return refuseDuringLoad("a change to the business must wait")
		case "account.created", "account.renamed", "account.archived":
			if event.Type != "account.created" || !chart.Account(event.ObjectID).IsMadeOnFirstUse() {
				return refuseDuringLoad("a change to the chart of accounts must wait")
			}
		}
	}
	if slices.ContainsFunc(changes.Entries, func(e domain.Entry) bool { return e.Type == domain.EntryOpeningBalance }) {
		return refuseDuringLoad("another opening balance must wait")
	}
	return nil
}

func refuseDuringLoad(why string) error {
	return domain.Refuse(domain.CodeBusy,
		"rows of opening balances are being loaded, and %s; nothing was stored, so try again shortly", why)
}
