package bank

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

const (
	// mostLeftOut bounds the payments that a file lists as left out.
	mostLeftOut = 1000
	// fileChunk is how many of a file's payments have their documents in memory at once.
	fileChunk = 1000
)

// fileOrder asks for a payment file, and does what is special to its format.
type fileOrder interface {
	// account finds the bank account that pays.
	account(tx *store.Tx) (banking.BankAccount, error)
	// check refuses a payment that the format cannot write.
	check(tx *store.Tx, vault *domain.Vault, member banking.FileMember) error
	// send stores the file, and marks its payments submitted.
	send(tx *store.Tx, g gathering) (domain.ID, error)
}

// gathering is the payments for one file.
type gathering struct {
	format  banking.FileFormat
	order   fileOrder
	vault   *domain.Vault
	account banking.BankAccount
	restore domain.Restore
	members []banking.FileMember
	leftOut []banking.LeftOut
}

// make gathers a file. If payments are named, they must all go, and nothing else does.
func (f Files) make(
	ctx context.Context, request *writer.Request, externalID string, named []domain.ID, order fileOrder,
) (FileDetail, error) {
	vault, err := f.service.vault(ctx)
	if err != nil {
		return FileDetail{}, err
	}
	empty := gathering{format: f.format, order: order, vault: vault}
	chosen, found := named, empty
	if len(named) == 0 {
		if found, err = store.Read(ctx, f.service.db, request.Business, empty.withPending); err != nil {
			return FileDetail{}, err
		}
		chosen = domain.IDsOf(found.members, func(member banking.FileMember) domain.ID { return member.Payment.ID })
	}
	leftOut := found.leftOut
	return writer.Do(ctx, f.service.writer, request, writer.Command[FileDetail]{
		Kind: f.format.Kind(), ExternalID: externalID, Alone: true, Show: findFileDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			g, err := empty.withChosen(tx, chosen, len(named) > 0)
			if err != nil {
				return domain.ID{}, err
			}
			g.leftOut = append(g.leftOut, leftOut...)
			return order.send(tx, g)
		},
	})
}

// withPending looks through the pending payments until the file is full, which is too slow to do in the writer.
func (g gathering) withPending(tx *store.Tx) (_ gathering, err error) {
	if g.account, err = g.order.account(tx); err != nil {
		return g, err
	}
	var after domain.ID
	for len(g.members) < banking.MaxFilePayments || len(g.leftOut) == 0 {
		chunk, err := store.RefundPayments.Find(awaitingFile(tx, g.format.Method()).
			Scopes(db.Compare("id", ">", after)).Limit(fileChunk))
		if err != nil || len(chunk) == 0 {
			return g, err
		}
		if err := g.add(tx, chunk); err != nil {
			return g, err
		}
		after = chunk[len(chunk)-1].ID
	}
	return g, nil
}

// awaitingFile picks the payments of which AwaitsFile is true, oldest first.
func awaitingFile(tx *store.Tx, methods ...trade.Method) *gorm.DB {
	return tx.From(store.RefundPayments).Order("id").Where(
		"method IN ? AND status IN ? AND processor IS NULL AND cheque_number IS NULL AND removed_at IS NULL",
		methods, []trade.PaymentStatus{trade.Initiated, trade.Pending})
}

// withChosen checks the chosen payments again, now that nothing else can change them.
func (g gathering) withChosen(tx *store.Tx, chosen []domain.ID, allMustGo bool) (_ gathering, err error) {
	if g.account, err = g.order.account(tx); err != nil {
		return g, err
	}
	if g.restore, err = tx.LastRestore(); err != nil {
		return g, err
	}
	seen := map[domain.ID]bool{}
	isPassedOver := func(payment trade.RefundPayment) bool {
		isRepeat := seen[payment.ID]
		seen[payment.ID] = true
		return isRepeat || !allMustGo && !payment.AwaitsFile(g.format.Method())
	}
	for chunk := range slices.Chunk(chosen, fileChunk) {
		payments, err := refundPaymentsNamed(tx, domain.RefsTo(chunk)...)
		if err != nil {
			return g, err
		}
		if err := g.add(tx, slices.DeleteFunc(payments, isPassedOver)); err != nil {
			return g, err
		}
	}
	if !allMustGo {
		return g, nil
	}
	return g, g.checkHas(chosen)
}

// checkHas refuses the first of some payments that is not in the file.
func (g gathering) checkHas(chosen []domain.ID) error {
	ready := map[domain.ID]bool{}
	for _, member := range g.members {
		ready[member.Payment.ID] = true
	}
	for i, id := range chosen {
		field := domain.Item("refund_payment_ids", i)
		switch left := slices.IndexFunc(g.leftOut, func(left banking.LeftOut) bool { return left.PaymentID == id }); {
		case left >= 0:
			return domain.Refuse(domain.Code{Name: g.leftOut[left].Code, Class: domain.AgainstRule}, "%s",
				g.leftOut[left].Cause).On(field)
		case !ready[id]:
			return domain.NotFound("refund payment", id).On(field)
		}
	}
	return nil
}

// add takes the payments that can go, while the file has room, and says why each other one cannot.
func (g *gathering) add(tx *store.Tx, payments []trade.RefundPayment) error {
	if err := preloadPayments(tx, payments); err != nil {
		return err
	}
	for _, payment := range payments {
		member, err := g.admit(tx, payment)
		switch refusal := domain.AsRefusal(err); {
		case err == nil:
			g.members = append(g.members, member)
		case refusal == nil || refusal.Code == domain.CodeSecretKey ||
			refusal.Code == domain.CodeRestored || tx.Broken():
			return err
		case len(g.leftOut) < mostLeftOut:
			g.leftOut = append(g.leftOut, banking.LeftOut{
				PaymentID: payment.ID, RefundID: payment.RefundID, Amount: payment.Amount, Code: refusal.Code.Name,
				Cause: refusal.Error(),
			})
		}
	}
	return tx.Forget()
}

// preloadPayments fetches what sending some payments needs in a few round trips, instead of a few each.
func preloadPayments(tx *store.Tx, payments []trade.RefundPayment) error {
	var refundIDs, parties []domain.ID
	for _, payment := range payments {
		refundIDs = append(refundIDs, payment.RefundID)
	}
	refunds, err := tx.RefundsNamed(refundIDs...)
	if err != nil {
		return err
	}
	for _, refund := range refunds {
		tx.WantGate(refund)
		parties = append(parties, refund.PartyID)
	}
	sources, err := tx.SourcesOf(parties...)
	if err != nil {
		return err
	}
	_, err = tx.HolderSources(sources)
	return err
}

// sendEach gives each of a file's payments to send, with its position and its refund.
func sendEach(tx *store.Tx, payments []trade.RefundPayment, send func(int, *trade.Refund) error) error {
	for first := 0; first < len(payments); first += fileChunk {
		chunk := payments[first:min(first+fileChunk, len(payments))]
		if err := preloadPayments(tx, chunk); err != nil {
			return err
		}
		for i, payment := range chunk {
			refund, err := tx.Refund(payment.RefundID)
			if err != nil {
				return err
			}
			if err := send(first+i, &refund); err != nil {
				return err
			}
		}
		if err := tx.Forget(); err != nil {
			return err
		}
	}
	return nil
}

// admit asks the gate whether a payment may go in the file, and finds where it goes.
func (g *gathering) admit(tx *store.Tx, payment trade.RefundPayment) (none banking.FileMember, _ error) {
	if len(g.members) >= banking.MaxFilePayments {
		return none, domain.Refuse(domain.CodeTooLarge,
			"a file holds %d payments; make another for the rest", banking.MaxFilePayments)
	}
	if err := g.format.CheckFits(tx.Book, g.account, payment); err != nil {
		return none, err
	}
	refund, err := tx.Refund(payment.RefundID)
	if err != nil {
		return none, err
	}
	gate, err := tx.FilingGate(refund, payment, g.restore)
	if err != nil {
		return none, err
	}
	if err := gate.Check(refund.OrderOf(payment)); err != nil {
		return none, err
	}
	source, err := gate.File.Account()
	if err != nil {
		return none, err
	}
	member := banking.NewFileMember(refund, payment, source)
	return member, g.order.check(tx, g.vault, member)
}

func (g gathering) nothingToSend() error {
	if len(g.leftOut) == 0 {
		return domain.Refuse(banking.CodeNothingToSend, "no %s refund payment is pending", g.format.Method())
	}
	first := g.leftOut[0]
	return domain.Refuse(banking.CodeNothingToSend, "none of the pending %s refund payments can go; of payment %s: %s",
		g.format.Method(), first.PaymentID, first.Cause)
}
