package bank

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// ChequeRunOrder asks for a cheque run.
type ChequeRunOrder struct {
	ExternalID string
	// BankAccountID may be left out while the book has only one bank account.
	BankAccountID domain.ID
	// FirstNumber is needed for an account's first run, and after a restore. Otherwise numbers run on.
	FirstNumber     int64
	ReferenceNumber string
	// Payments, if any are given, must all go, and nothing else does.
	Payments []domain.ID
}

// chequeRun is an order, with the numbers from its first on that are in use outside the register.
type chequeRun struct {
	ChequeRunOrder
	unregistered map[int64]bool
}

// MakeChequeRun numbers pending cheque payments, and marks them submitted.
func (s *Service) MakeChequeRun(
	ctx context.Context, request *writer.Request, order ChequeRunOrder,
) (FileDetail, error) {
	used, err := store.Read(ctx, s.db, request.Business, order.unregisteredNumbers)
	if err != nil {
		return FileDetail{}, err
	}
	return s.ChequeRuns().make(ctx, request, order.ExternalID, order.Payments, chequeRun{order, used})
}

// unregisteredNumbers finds the numbers that the register may not know, since they came before it or a restore
// lost them: those on the account's statements, and those that are only the reference of a cheque.
func (o ChequeRunOrder) unregisteredNumbers(tx *store.Tx) (map[int64]bool, error) {
	account, err := o.account(tx)
	if err != nil {
		return nil, err
	}
	used := map[int64]bool{}
	note := func(row struct{ Number string }) error {
		if number, err := strconv.ParseInt(row.Number, 10, 64); err == nil && number >= o.FirstNumber {
			used[number] = true
		}
		return nil
	}
	lines := tx.BankLinesOf(store.BankLineFilter{BankAccountID: account.ID}).Select("cheque_number").
		Where("cheque_number IS NOT NULL AND amount < 0")
	if err := db.EachRow(lines, note); err != nil {
		return nil, err
	}
	return used, db.EachRow(tx.From(store.RefundPayments).Select("reference_number").Where(
		"method = ? AND cheque_number IS NULL AND reference_number IS NOT NULL AND sent_at IS NOT NULL "+
			"AND clearing_account_id IN ?", trade.MethodCheck, accountsReached(tx, account)), note)
}

func (o ChequeRunOrder) account(tx *store.Tx) (banking.BankAccount, error) {
	const field = "bank_account_id"
	if !o.BankAccountID.IsZero() {
		account, err := tx.BankAccount(o.BankAccountID)
		return account, domain.Within(field, err)
	}
	accounts, err := tx.BankAccounts()
	if err == nil && len(accounts) != 1 {
		err = domain.Invalid(field, "is required, since the book has %d bank accounts", len(accounts))
	}
	return db.Only(accounts, err)
}

// check refuses nothing, since an address was checked when it was stored.
func (chequeRun) check(*store.Tx, *domain.Vault, banking.FileMember) error { return nil }

// send makes a run even of no cheque, if its positive pay file has something to tell.
func (r chequeRun) send(tx *store.Tx, g gathering) (none domain.ID, _ error) {
	if err := g.restore.CheckNotPending(); err != nil {
		return none, err
	}
	unlisted, err := g.chequesToList(tx)
	if err != nil {
		return none, err
	}
	if len(g.members)+len(unlisted) == 0 {
		return none, g.nothingToSend()
	}
	run := banking.ChequeRun{Members: g.members, Unlisted: unlisted, File: banking.PaymentFile{
		ExternalID: r.ExternalID, ReferenceNumber: r.ReferenceNumber, LeftOut: g.leftOut, RestoreMark: g.restore.Mark,
		FirstNumber: r.FirstNumber,
	}}
	if run.Numbers, err = r.freeNumbers(tx, g); err != nil {
		return none, err
	}
	cheques, id, err := banking.AddChequeRun(tx.Book, g.account, run, g.vault)
	if err != nil {
		return none, err
	}
	payments := make([]trade.RefundPayment, len(g.members))
	for i, member := range g.members {
		payments[i] = member.Payment
	}
	return id, sendEach(tx, payments, func(i int, refund *trade.Refund) error {
		store.ChequesByID.MarkLoaded(tx, cheques[i].ID) // its payment had no number
		return banking.SendByCheque(tx.Book, refund, cheques[i], g.members[i].Source.ID)
	})
}

// chequesToList finds the issues and voids that the bank has not been told.
// It leaves out a handwritten cheque whose review is pending or was rejected.
func (g *gathering) chequesToList(tx *store.Tx) (toList []banking.Cheque, _ error) {
	unlisted, err := store.Cheques.Find(tx.From(store.Cheques).
		Where("bank_account_id = ? AND "+unlistedCheques, g.account.ID).Order("id").Limit(banking.MaxFilePayments))
	if err != nil {
		return nil, err
	}
	reviews, err := reviewsOfCheques(tx, domain.KeysOf(unlisted))
	for _, c := range unlisted {
		switch review := reviews[c.ID]; {
		case c.State == banking.ChequeVoid || review.IsCleared():
			toList = append(toList, c)
		case len(g.leftOut) < mostLeftOut:
			refusal := review.ApprovalRefusal(fmt.Sprintf("positive pay leaves out cheque %d, which", c.Number))
			g.leftOut = append(g.leftOut, banking.LeftOut{
				PaymentID: c.ID, RefundID: review.refundID, Amount: c.Amount, Code: refusal.Code.Name,
				Cause: refusal.Error(),
			})
		}
	}
	return toList, err
}

// unlistedCheques is written out, so that the planner sees the condition of its index.
const unlistedCheques = "state IN ('ISSUED', 'VOID') AND state <> coalesce(listed, '')"

// freeNumbers gives a number for each payment, and passes over those that are in use.
func (r chequeRun) freeNumbers(tx *store.Tx, g gathering) (free []int64, _ error) {
	if len(g.members) == 0 && r.FirstNumber == 0 {
		return nil, nil
	}
	next, err := r.firstNumber(tx, g)
	if err != nil {
		return nil, err
	}
	for len(free) < len(g.members) {
		// A long stretch of used numbers takes one query for each chunk.
		end := next + int64(max(len(g.members)-len(free), describeChunk))
		others, err := store.Cheques.Find(tx.From(store.Cheques).Where("number >= ? AND number < ?", next, end))
		if err != nil {
			return nil, err
		}
		used := map[int64]bool{}
		for _, other := range others {
			used[other.Number] = used[other.Number] || other.IsOn(g.account.ID)
		}
		for ; next < end && len(free) < len(g.members); next++ {
			if !used[next] && !r.unregistered[next] {
				free = append(free, next)
			}
		}
	}
	return free, nil
}

func (r chequeRun) firstNumber(tx *store.Tx, g gathering) (int64, error) {
	numbering := banking.Numbering{Asked: r.FirstNumber, WasSeen: r.unregistered[r.FirstNumber], Restore: g.restore}
	last, err := store.PaymentFiles.Find(tx.From(store.PaymentFiles).
		Where("bank_account_id = ? AND first_number > 0", g.account.ID).Order("id DESC").Limit(1))
	if err != nil {
		return 0, err
	}
	if len(last) > 0 {
		numbering.LastRun = last[0]
	}
	if numbering.SameNumber, err = store.ChequesByNumber.All(tx, r.FirstNumber); err != nil {
		return 0, err
	}
	return numbering.First(g.account)
}

func chequesOfRun(tx *store.Tx, run domain.ID) ([]ChequeDetail, error) {
	cheques, err := store.ChequesByRun.All(tx, run)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(cheques, func(a, b banking.Cheque) int { return cmp.Compare(a.Number, b.Number) })
	for _, written := range cheques {
		store.ChequesByID.MarkLoaded(tx, written.ID)
	}
	payments, err := store.NamedRefundPayments.ByID.All(tx, domain.KeysOf(cheques)...)
	if err != nil {
		return nil, err
	}
	return chequeDetails(tx, payments)
}
