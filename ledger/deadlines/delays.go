package deadlines

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

// Delay is why a debt has not left: the step that it waits for, and what the gate has against that step.
type Delay struct {
	WaitsFor  deadline.Step
	StoppedBy []*domain.Refusal
}

// FindDelays says of each of some debts why it has not left, as things stand now.
func FindDelays(tx *store.Tx, dues []deadline.Due) ([]Delay, error) {
	restore, err := tx.LastRestore()
	if err != nil {
		return nil, err
	}
	var refundIDs, parties []domain.ID
	for _, due := range dues {
		parties = append(parties, due.PartyID)
		if !due.RefundID.IsZero() {
			refundIDs = append(refundIDs, due.RefundID)
		}
	}
	refunds, err := tx.RefundsNamed(refundIDs...)
	if err != nil {
		return nil, err
	}
	for _, refund := range refunds {
		tx.WantGate(refund)
	}
	store.NamedCreditAccounts.ByID.Want(tx, parties...)
	if _, err := tx.SourcesOf(parties...); err != nil {
		return nil, err
	}
	delays := make([]Delay, len(dues))
	for i, due := range dues {
		if due.RefundID.IsZero() {
			err = delays[i].ofUngranted(tx, due.Debt)
		} else {
			err = delays[i].ofRefund(tx, due.RefundID, restore)
		}
		if err != nil {
			return nil, err
		}
	}
	return delays, nil
}

func (d *Delay) ofUngranted(tx *store.Tx, debt deadline.Debt) error {
	d.WaitsFor = deadline.NeedsRefund
	accounts, err := store.NamedCreditAccounts.ByID.All(tx, debt.PartyID)
	if err != nil {
		return err
	}
	for _, account := range accounts {
		if account.UnclearedAt(tx.Book.Now) > 0 {
			d.StoppedBy = append(d.StoppedBy, deadline.UnclearedReason(account, tx.Book.Now))
		}
	}
	return d.askGate(tx, domain.Order{PartyID: debt.PartyID, ToHolder: debt.ToHolder})
}

func (d *Delay) ofRefund(tx *store.Tx, id domain.ID, restore domain.Restore) error {
	refund, err := tx.Refund(id)
	if err != nil {
		return err
	}
	unreleased, err := unreleasedFilesOf(tx, refund)
	if err != nil {
		return err
	}
	d.WaitsFor = deadline.NextStep(refund, len(unreleased) > 0)
	for _, file := range unreleased {
		if reason := file.AwaitedApproval(); reason != nil {
			d.StoppedBy = append(d.StoppedBy, reason)
		}
	}
	if d.WaitsFor == deadline.NeedsRelease {
		return nil
	}
	forFile := slices.DeleteFunc(slices.Clone(refund.Payments), func(p trade.RefundPayment) bool {
		return !p.AwaitsAnyFile()
	})
	if len(forFile) == 0 && refund.Unsent() > 0 {
		return d.askGate(tx, refund.Order())
	}
	for _, payment := range forFile {
		gate, err := tx.FilingGate(refund, payment, restore)
		if err != nil {
			return err
		}
		d.addReasons(gate, refund.OrderOf(payment))
	}
	return nil
}

// unreleasedFilesOf finds the files that keep some of a refund's money from the bank.
func unreleasedFilesOf(tx *store.Tx, refund trade.Refund) ([]banking.PaymentFile, error) {
	var ids []domain.ID
	for _, payment := range refund.Payments {
		if payment.Status.IsSent() {
			ids = append(ids, payment.FileID)
		}
	}
	files, err := store.PaymentFilesByID.All(tx, domain.DistinctIDs(ids)...)
	isReleased := func(file banking.PaymentFile) bool { return !file.IsUnreleased() }
	return slices.DeleteFunc(slices.Clone(files), isReleased), err
}

func (d *Delay) askGate(tx *store.Tx, order domain.Order) error {
	gate, err := tx.Gate(order)
	if err == nil {
		d.addReasons(gate, order)
	}
	return err
}

// addReasons adds the gate's reasons against an order, each once.
func (d *Delay) addReasons(gate trade.Gate, order domain.Order) {
	for _, reason := range gate.Reasons(order) {
		isSame := func(told *domain.Refusal) bool { return told.Message == reason.Message }
		if !slices.ContainsFunc(d.StoppedBy, isSame) {
			d.StoppedBy = append(d.StoppedBy, reason)
		}
	}
}
