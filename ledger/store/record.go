package store

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/contraledger/contra/domain"
)

var (
	claims       = newTable[domain.Claim]("claims")
	claimsByName = newIndex(claims, "name", func(c *domain.Claim) string { return c.Name })
)

// Record takes in what the Book's rules have decided. It is the one way in
// which a book changes. Every load calls it first, and so does the writer.
func (tx *Tx) Record() error {
	if tx.recording || tx.Book == nil {
		return nil
	}
	changes, err := tx.Book.TakeChanges()
	if err != nil || len(changes.Documents)+len(changes.Entries)+len(changes.Claims)+len(changes.Events) == 0 {
		return err
	}
	if !tx.write {
		return errors.New("a book cannot be changed outside its writer")
	}
	tx.recording = true
	defer func() { tx.recording = false }()

	for _, claim := range changes.Claims {
		tx.WantClaim(domain.ClaimName(claim.Kind, claim.ExternalID))
	}
	for _, document := range changes.Documents {
		table, known := tableOfType[reflect.TypeOf(document)]
		if !known {
			return fmt.Errorf("no table stores a %T", document)
		}
		table.save(tx, document)
	}
	for _, document := range changes.Documents {
		if err := tx.noteHistory(document); err != nil {
			return err
		}
	}
	if err := tx.passGate(changes); err != nil {
		return err
	}
	tx.noteTouches(changes)
	for _, request := range changes.Claims {
		if err := tx.recordClaim(request); err != nil {
			return err
		}
	}
	for _, entry := range changes.Entries {
		tx.recordEntry(entry)
		if err := tx.recordItems(entry); err != nil {
			return err
		}
	}
	tx.recordEvents(changes)
	return nil
}

func (tx *Tx) recordEntry(entry domain.Entry) {
	entries.put(tx, entry)
	linesByEntry.group(tx, entry.Number).loaded = true
	for _, line := range entry.Lines {
		if r := lines.put(tx, line); tx.isInSubledger(&r.value) {
			party := line.PartyID
			tx.unsummed[party] = append(tx.unsummed[party], &r.value)
			tx.undo = append(tx.undo, func() { tx.unsummed[party] = dropLast(tx.unsummed[party]) })
		}
	}
	tx.posted = append(tx.posted, entry)
}

// WantClaim notes an idempotency key to load with the next round trip.
func (tx *Tx) WantClaim(name string) { claimsByName.want(tx, name) }

// Claim finds the first use of an idempotency key, or nil.
func (tx *Tx) Claim(name string) (*domain.Claim, error) {
	var err error
	if tx.ahead {
		err = tx.Record()
		tx.WantClaim(name) // Open finds out whether it is new
	} else {
		err = claimsByName.need(tx, name)
	}
	if found := claimsByName.seen(tx, name); err == nil && len(found) > 0 {
		return &found[0], nil
	}
	return nil, err
}

// KeepClaim stores a key that Claim did not find, for the current request.
func (tx *Tx) KeepClaim(name string, object domain.ID) {
	claims.put(tx, domain.Claim{Name: name, Fingerprint: tx.Fingerprint, ObjectID: object})
}

func (tx *Tx) recordClaim(request domain.ClaimRequest) error {
	name := domain.ClaimName(request.Kind, request.ExternalID)
	switch claim, err := tx.Claim(name); {
	case err != nil:
		return err
	case claim == nil:
		tx.KeepClaim(name, request.ObjectID)
	case claim.ObjectID != request.ObjectID:
		return request.Taken(claim.ObjectID)
	}
	return nil
}

// writes makes the statements that store every change so far.
func (tx *Tx) writes() []statement {
	// The journal's guards want an entry's lines before the entry.
	statements := append(tx.totalWrites(), lines.writes(tx)...)
	for _, table := range tables {
		statements = append(statements, table.writes(tx)...)
	}
	if len(statements) > 0 || tx.Book.Head != tx.stored.Head {
		statements = append(tx.revise(), statements...)
	}
	return statements
}

// revise makes the statement that stores the head, and tells other servers that what they remember is out of date.
func (tx *Tx) revise() []statement {
	tx.stored = bookRow{tx.Book.Head, domain.NewID(), tx.stored.Revision}
	return tx.db.engine.write(books, tx.business, recordsOf([]bookRow{tx.stored}), saveHead)
}

// saveHead takes the book's lock, and breaks a constraint unless it follows the stored revision.
var saveHead = "ON CONFLICT (business_id) DO UPDATE SET " + books.assignments("revision") +
	", revision = CASE WHEN books.revision = excluded.follows THEN excluded.revision END"

// flush sends the changes so far, so that a query will see them.
func (tx *Tx) flush() error {
	if tx.deferring {
		return tx.putOff(ErrMustWait)
	}
	if err := tx.Record(); err != nil || tx.Book == nil || !tx.write {
		return err
	}
	tx.flushed = tx.flushed || len(tx.undo) > 0
	tx.undo = tx.undo[:0]
	return tx.fetch(tx.writes()...)
}
