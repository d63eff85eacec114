package bank

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/matching"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// VoidACHFile returns the payments of a file that the bank rejected to PENDING. One that is already void stays so.
func (s *Service) VoidACHFile(ctx context.Context, request *writer.Request, id domain.ID) (store.ACHFileDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.ACHFileDetail]{
		Kind: domain.KindACHFile, Alone: true, Show: (*store.Tx).ACHFileDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			file, err := tx.ACHFileDetail(id)
			if err != nil || !file.VoidedAt.IsZero() {
				return id, err
			}
			if err := preloadEntries(tx, file.Entries); err != nil {
				return id, err
			}
			if err := checkNotDebited(tx, file.ACHFile); err != nil {
				return id, err
			}
			tx.Book.VoidACHFile(file.ACHFile)
			for _, entry := range file.Entries {
				refund, records, err := tx.RefundToChange(entry.RefundID, domain.Needs{})
				if err != nil {
					return id, err
				}
				if err := tx.Book.RecallFromACH(refund, entry.PaymentID, records); err != nil {
					return id, err
				}
				if err := holdIfBounced(tx, *refund); err != nil {
					return id, err
				}
			}
			return id, nil
		},
	})
}

// holdIfBounced looks among a holder's latest returned payments for one that funded a refund.
func holdIfBounced(tx *store.Tx, refund domain.Refund) error {
	const latest = 1000
	if refund.Kind != domain.BalanceRefund && refund.Kind != domain.PaymentRefund {
		return nil
	}
	account, err := tx.CreditAccount(refund.PartyID.String())
	if err != nil {
		return err
	}
	returned, err := tx.HolderPayments(account, store.HolderFilter{Statuses: []domain.PaymentStatus{domain.Returned}}, store.Page{Limit: latest, Descending: true})
	if err != nil {
		return err
	}
	bounced := make([]domain.HolderPayment, len(returned.Items))
	for i, payment := range returned.Items {
		bounced[i] = payment.HolderPayment
	}
	tx.Book.HoldIfBounced(refund, account, bounced)
	return nil
}

// preloadEntries fetches what moving a file's payments needs in a few round trips, instead of a few each.
func preloadEntries(tx *store.Tx, entries []domain.ACHEntry) error {
	return tx.Rehearse(len(entries), func(i int) error {
		tx.WantSettling(entries[i].PaymentID)
		_, _, err := tx.RefundToChange(entries[i].RefundID, domain.Needs{})
		return err
	})
}

// checkNotDebited refuses a file if an unmatched line of its account agrees with it, with a batch or with a payment.
func checkNotDebited(tx *store.Tx, file domain.ACHFile) error {
	window := matching.DefaultWindow()
	days := store.DateRange{From: file.Date.AddDays(-window.Before)}
	var s search
	err := tx.EachBankLine(store.BankLineFilter{BankAccountID: file.BankAccountID, Matched: new(false), MoneyIn: new(false), Dates: days}, func(line domain.BankLine) {
		s.addLine(line, tx.Book)
		s.lineIDs = append(s.lineIDs, line.ID)
	})
	if err != nil || len(s.lines) == 0 {
		return err
	}
	groups, err := tx.Matchables(debitsOf(file)...)
	if err != nil {
		return err
	}
	var debits []domain.OpenItem
	for id, group := range groups {
		if debits = append(debits, group.OpenItem); id != file.ID {
			debits = append(debits, group.Items...)
		}
	}
	details, err := tx.ItemDetails(debits)
	if err != nil {
		return err
	}
	for _, debit := range details {
		s.addCandidate(debit, nil)
	}
	if i, found := matching.FirstAgreeing(s.lines, s.candidates, window); found {
		return domain.Refuse(domain.CodeACHFileInUse, "the bank seems to have taken this file: line %s of %s, for %s, agrees with it; "+
			"reconcile the account, or if that line is something else, match or book it first", s.lineIDs[i], s.lines[i].Date, s.lines[i].Money)
	}
	return nil
}
