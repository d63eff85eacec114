package approvals

import (
	"context"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/approval"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Decide approves or rejects one request. The same decision again changes nothing.
func (s *Service) Decide(
	ctx context.Context, request *writer.Request, id domain.ID, decision approval.Decision,
) (Detail, error) {
	commandOf, err := s.deciding(ctx, request, []domain.ID{id}, decision)
	if err != nil {
		return Detail{}, err
	}
	return writer.Do(ctx, s.writer, request, commandOf(id))
}

// DecideAll approves or rejects several requests, all or none.
func (s *Service) DecideAll(
	ctx context.Context, request *writer.Request, ids []domain.ID, decision approval.Decision,
) ([]Detail, error) {
	commandOf, err := s.deciding(ctx, request, ids, decision)
	if err != nil {
		return nil, err
	}
	items := make([]writer.Item[domain.ID], len(ids))
	for i, id := range ids {
		items[i].Order = id
	}
	return writer.DoAll(ctx, s.writer, request, items, commandOf)
}

// Barred says why a key or a person may not decide some requests. Those that they may decide are left out.
func (s *Service) Barred(ctx context.Context, business, key domain.ID, asked ...Detail) (map[domain.ID]error, error) {
	actor, err := store.FindActor(ctx, s.db, key)
	if err != nil {
		return nil, err
	}
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (map[domain.ID]error, error) {
		creators, err := findCreators(tx, domain.KeysOf(asked))
		barred := map[domain.ID]error{}
		for _, a := range asked {
			decision := approval.Decision{By: actor, CreatedBy: creators[a.ObjectID]}
			if why := decision.CheckSecondPerson(a.Approval); why != nil {
				barred[a.ID] = why
			}
		}
		return barred, err
	})
}

// deciding finds out who decides and who made each object, neither of which can change, ahead of the book's lock.
func (s *Service) deciding(
	ctx context.Context, request *writer.Request, ids []domain.ID, decision approval.Decision,
) (_ func(domain.ID) writer.Command[Detail], err error) {
	if decision.By, err = store.FindActor(ctx, s.db, request.KeyID); err != nil {
		return nil, err
	}
	creators, err := store.Read(ctx, s.db, request.Business, func(tx *store.Tx) (map[domain.ID]domain.ID, error) {
		return findCreators(tx, ids)
	})
	return func(id domain.ID) writer.Command[Detail] {
		return writer.Command[Detail]{
			Kind: approval.KindDecision, Alone: !decision.Approve, Show: findDetail,
			Decide: func(tx *store.Tx) (domain.ID, error) {
				asked, err := store.ApprovalsByID.One(tx, id, "approval")
				if err != nil || asked.Status == decision.Status() {
					return id, err
				}
				own := decision
				own.CreatedBy = creators[asked.ObjectID]
				return id, decide(tx, asked, own)
			},
		}
	}, err
}

// findCreators gives, for each refund or account that some approvals are for, the key or person that made it.
func findCreators(tx *store.Tx, approvals []domain.ID) (map[domain.ID]domain.ID, error) {
	found, err := store.ApprovalsByID.All(tx, approvals...)
	if err != nil {
		return nil, err
	}
	objects := map[approval.Subject][]domain.ID{}
	for _, a := range found {
		objects[a.Subject] = append(objects[a.Subject], a.ObjectID)
	}
	ofRefunds := tx.From(store.Entries).Select("source_id AS object_id, key_id").
		Where("source_id IN ?", objects[approval.OfRefund]).Order("number DESC")
	ofAccounts := tx.From(store.Events).Select("object_id, key_id").Where(store.IndexedByObject).
		Where("object_id IN ? AND type = ?", objects[approval.OfAccount], "payment_source.created")
	creators := map[domain.ID]domain.ID{}
	keep := func(row struct{ ObjectID, KeyID domain.ID }) error {
		creators[row.ObjectID] = row.KeyID // the earliest comes last
		return nil
	}
	if err := db.EachRow(ofRefunds, keep); err != nil {
		return nil, err
	}
	return creators, db.EachRow(ofAccounts, keep)
}

func decide(tx *store.Tx, asked approval.Approval, decision approval.Decision) error {
	switch asked.Subject {
	case approval.OfRefund:
		return decideRefund(tx, asked, decision)
	case approval.OfAccount:
		source, err := store.NamedPaymentSources.ByID.One(tx, asked.ObjectID, "payment source")
		if err != nil {
			return err
		}
		if err := approval.DecideAccount(tx.Book, asked, decision, source); err != nil || decision.Approve {
			return err
		}
		return tx.DropAddress(source)
	case approval.OfFile:
		file, err := tx.PaymentFile(asked.ObjectID)
		if err != nil {
			return err
		}
		if err := approval.DecideFile(tx.Book, asked, decision, file); err != nil {
			return err
		}
		if decision.Approve {
			return bank.CheckUpToDate(tx, file)
		}
		return bank.VoidFile(tx, asked.ObjectID)
	default:
		_, err := approval.Decide(tx.Book, asked, decision)
		return err
	}
}

func decideRefund(tx *store.Tx, asked approval.Approval, decision approval.Decision) error {
	tx.WantTally(asked.PartyID)
	refund, err := tx.Refund(asked.RefundID)
	if err != nil {
		return err
	}
	tally, err := tx.Tally(asked.PartyID)
	if err != nil {
		return err
	}
	if err := approval.DecideRefund(tx.Book, asked, decision, refund, tally); err != nil {
		return err
	}
	if decision.Approve {
		return startWaitingPayments(tx, refund)
	}
	rejected, records, err := tx.RefundToChange(refund.ID, trade.Needs{})
	if err != nil {
		return err
	}
	return trade.TakeBackUnsent(tx.Book, rejected, records)
}

// startWaitingPayments lets go what waited only for the approval. One that the gate
// stops for another reason stays PENDING, like any other payment.
func startWaitingPayments(tx *store.Tx, refund trade.Refund) error {
	for _, payment := range refund.Payments {
		if !payment.WaitedForApproval() {
			continue
		}
		order := refund.OrderOf(payment)
		gate, err := tx.Gate(order)
		if err != nil {
			return err
		}
		if len(gate.Reasons(order)) > 0 {
			continue
		}
		started := trade.Transition{Status: payment.StatusOnceApproved}
		if _, err := tx.MoveRefundPayment(refund.ID, payment.ID, started); err != nil {
			return err
		}
	}
	return nil
}
