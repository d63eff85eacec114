package store

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/ledger/db"
)

// recorder keeps the tables in step with what the rules decide.
type recorder struct{ tx *Tx }

// Record takes in a decision's changes, in memory for now.
func (r recorder) Record(changes domain.Changes) error {
	tx := r.tx
	if isBesideLoad(tx) {
		if err := opening.CheckBesideLoad(tx.Book.Chart, changes); err != nil {
			return err
		}
	}
	for _, claim := range changes.Claims {
		tx.WantClaim(domain.ClaimName(claim.Kind, claim.ExternalID))
	}
	if err := fixDestinations(tx, &changes); err != nil {
		return err
	}
	if err := askForApprovals(tx, &changes); err != nil {
		return err
	}
	if err := watchForgotten(tx, &changes); err != nil {
		return err
	}
	if err := saveDocuments(tx, changes); err != nil {
		return err
	}
	for _, document := range changes.Documents {
		noteBankLine(tx, document)
		if err := noteHistory(tx, document); err != nil {
			return err
		}
		if err := keepChequeRegister(tx, document); err != nil {
			return err
		}
	}
	if err := passGate(tx, changes); err != nil {
		return err
	}
	noteTouches(tx, changes)
	for _, request := range changes.Claims {
		if err := recordClaim(tx, request); err != nil {
			return err
		}
	}
	for _, entry := range changes.Entries {
		recordEntry(tx, entry)
		if err := recordItems(tx, entry); err != nil {
			return err
		}
		if err := keepShownItems(tx, entry); err != nil {
			return err
		}
	}
	recordEvents(tx, changes)
	return recoverWriteOffs(tx, changes)
}

// addLater adds to a decision's changes what a rule has decided since, in answer to them.
func addLater(tx *Tx, changes *domain.Changes) error {
	later, err := tx.Book.TakeChanges()
	changes.Documents = append(changes.Documents, later.Documents...)
	changes.Events = append(changes.Events, later.Events...)
	return err
}

func recordEntry(tx *Tx, entry domain.Entry) {
	Entries.Put(tx, entry)
	linesByEntry.MarkLoaded(tx, entry.Number)
	for _, line := range entry.Lines {
		if kept := Lines.Put(tx, line); isInSubledger(tx, kept) {
			party := line.PartyID
			tx.unsummed[party] = append(tx.unsummed[party], kept)
			tx.OnUndo(func() { tx.unsummed[party] = tx.unsummed[party][:len(tx.unsummed[party])-1] })
		}
	}
}

func recordClaim(tx *Tx, request domain.ClaimRequest) error {
	name := domain.ClaimName(request.Kind, request.ExternalID)
	switch claim, err := tx.Claim(name); {
	case err != nil:
		return err
	case claim == nil:
		return tx.TakeClaim(name, request.ObjectID)
	case claim.ObjectID != request.ObjectID:
		return request.Taken(claim.ObjectID)
	}
	return nil
}

// FirstWrites stores the totals, then the lines, which the journal's guards want before their entry.
func (r recorder) FirstWrites() []db.Statement {
	return append(totalWrites(r.tx), Lines.Writes(r.tx)...)
}

// Savepoint lets what an undone command touched be forgotten with it.
func (r recorder) Savepoint() (rollBack func()) {
	touched := r.tx.touched
	return func() { r.tx.touched = touched }
}

// Clear forgets the lines that are not in the totals yet, and the bank lines that were filed.
func (r recorder) Clear() {
	clear(r.tx.unsummed)
	clear(r.tx.debits)
}
