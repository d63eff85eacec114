package banking

import (
	"math/rand/v2"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/trade"
)

// ConfirmRestore lets a restored book make payment files again. The payments
// that were already sent follow with RecordAlreadySent.
func ConfirmRestore(
	b *domain.Book, last domain.Restore, alreadySent []domain.ID, used nacha.History,
) (domain.ID, error) {
	if !last.IsPending() {
		return domain.ID{}, domain.Refuse(domain.CodeNotRestored,
			"this book has no restore to confirm; to record a payment that had left, give it the status SUBMITTED")
	}
	// No one knows how many traces and modifiers the forgotten files took. A share of those left never uses
	// them up, and a random one keeps two restores of one backup apart.
	tracesLeft := nacha.MaxSequence - used.LastSequence
	filesLeft := max(nacha.MaxFilesADay-used.MadeToday, 0)
	confirmation := domain.RestoreConfirmation{
		Identity: b.NewIdentity(), Mark: last.Mark, Date: b.Today(), KeyID: b.KeyID,
		AlreadySent:  domain.DistinctIDs(alreadySent),
		LastSequence: used.LastSequence + randomBetween(tracesLeft/100, tracesLeft/20),
		SkippedFiles: randomBetween(filesLeft/2, filesLeft*3/4),
	}
	b.Save(confirmation)
	b.Emit(domain.Event{Type: "restore.confirmed", ObjectID: confirmation.ID})
	return confirmation.ID, nil
}

func randomBetween(least, most int) int { return least + rand.IntN(most-least+1) }

// RecordAlreadySent submits a payment that left before a restore. That is a fact, so no hold stops it.
func RecordAlreadySent(b *domain.Book, refund *trade.Refund, id domain.ID) error {
	payment, err := refund.Payment(id)
	switch {
	case err != nil || payment.Status.IsSent():
		return err
	case payment.Method == trade.MethodStoreCredit:
		return domain.Invalid("", "the payment gives store credit, which no bank can have sent")
	case payment.Status.HasEnded():
		return domain.Refuse(trade.CodeIllegalTransition, "a payment that is %s cannot become %s",
			payment.Status, trade.Submitted)
	}
	trade.TakeStatus(b, payment, trade.Transition{Status: trade.Submitted, At: b.Now})
	payment.SentAt = b.EventTime(b.Now, refund.CompletedAt)
	trade.PostPayment(b, *refund, *payment, payment.SentAt)
	trade.KeepRefund(b, refund)
	return nil
}

// mayHaveForgotten reports whether a line could be the debit of an ACH file that a restore has lost.
func (a BankAccount) mayHaveForgotten(line matching.Line, restore domain.Restore) bool {
	isInTime := restore.IsPending() || restore.ConfirmedOn != "" &&
		line.Date <= restore.ConfirmedOn.AddDays(nacha.MaxDaysAhead+domain.BankDaysAfter)
	return isInTime && line.Amount < 0 && a.isQuotedBy(line)
}

// SentTwice picks, from payments that were filed again after a restore, those that a forgotten debit's
// excess paid: all of them, or the only one of that amount. Any other choice could blame the wrong payee.
func SentTwice(resent []trade.RefundPayment, excess domain.Amount) []trade.RefundPayment {
	if domain.Sum(resent, func(p trade.RefundPayment) domain.Amount { return p.Amount }) <= excess {
		return resent
	}
	exact := slices.DeleteFunc(slices.Clone(resent), func(p trade.RefundPayment) bool { return p.Amount != excess })
	if len(exact) != 1 {
		return nil
	}
	return exact
}
