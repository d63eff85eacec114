package bank

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

func payingOut(order domain.PayoutOrder) writer.Command[store.PayoutDetail] {
	return writer.Command[store.PayoutDetail]{
		Kind: domain.KindPayout, ExternalID: order.ExternalID, Alone: true, Show: (*store.Tx).PayoutDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			items, err := itemsOfPayout(tx, order)
			if err != nil {
				return domain.ID{}, err
			}
			if err := checkACHFiles(tx, items); err != nil {
				return domain.ID{}, err
			}
			payout, err := tx.Book.MakePayout(order, items)
			if err != nil {
				return domain.ID{}, err
			}
			return payout.ID, settle(tx, items, domain.ID{})
		},
	}
}

// member is a payment that a payout lists.
type member struct {
	domain.Ref
	processor string
}

func itemsOfPayout(tx *store.Tx, order domain.PayoutOrder) ([]domain.OpenItem, error) {
	received, err := tx.InvoicePaymentsNamed(order.InvoicePayments...)
	if err != nil {
		return nil, err
	}
	refunded, err := tx.RefundPaymentsNamed(order.RefundPayments...)
	if err != nil {
		return nil, err
	}
	var payments, refunds []member
	var unsent []domain.ID
	for _, payment := range received {
		payments = append(payments, member{payment.Ref(), payment.Processor})
	}
	for _, payment := range refunded {
		refunds = append(refunds, member{domain.Ref{ID: payment.ID, ExternalID: payment.ExternalID}, payment.Processor})
		if !payment.Status.IsSent() {
			unsent = append(unsent, payment.RefundID)
		}
	}
	paymentIDs, err := resolve(order, "payments", "invoice payment", order.InvoicePayments, payments)
	if err != nil {
		return nil, err
	}
	refundIDs, err := resolve(order, "refunds", "refund payment", order.RefundPayments, refunds)
	if err != nil {
		return nil, err
	}
	if err := checkProcessors(tx, order); err != nil {
		return nil, err
	}
	if _, err := tx.RefundsNamed(unsent...); err != nil {
		return nil, err
	}
	day := tx.Book.Today()
	if !order.CompletedAt.IsZero() {
		day = domain.DateOf(order.CompletedAt, tx.Book.Zone)
	}
	var items []domain.OpenItem
	for _, list := range []struct {
		field string
		ids   []domain.ID
	}{{"payments", paymentIDs}, {"refunds", refundIDs}, {"item_ids", order.Items}} {
		taken, err := take(tx, list.field, list.ids, day)
		if err != nil {
			return nil, err
		}
		items = append(items, taken...)
	}
	// A processor nets a refund's fees in the same payout. Its return is a later event.
	fees, err := tx.ItemsOf(refundIDs...)
	return append(items, slices.DeleteFunc(fees, func(item domain.OpenItem) bool {
		return item.IsMain() || !item.IsOpen() || item.Kind == domain.ItemRefundReturn || slices.Contains(order.Items, item.ID)
	})...), err
}

func checkACHFiles(tx *store.Tx, items []domain.OpenItem) error {
	for _, item := range items {
		tx.WantSettling(item)
	}
	for _, item := range items {
		sentFrom, err := tx.SentFrom(item)
		if err := cmp.Or(err, tx.Book.CheckPaidOut(item, sentFrom, items)); err != nil {
			return err
		}
	}
	return nil
}

// checkProcessors holds the payments behind a payout's item ids to the same rule as those that it lists.
func checkProcessors(tx *store.Tx, order domain.PayoutOrder) error {
	named, err := tx.Matchables(order.Items...)
	if err != nil {
		return err
	}
	var items []domain.OpenItem
	var positions []int
	for i, id := range order.Items {
		if item := named[id].OpenItem; item.HasProcessor() {
			items, positions = append(items, item), append(positions, i)
		}
	}
	details, err := tx.ItemDetails(items)
	for i, item := range details {
		if err := order.CheckProcessor(item.Processor); err != nil {
			return domain.Within(domain.Item("item_ids", positions[i]), err)
		}
	}
	return err
}

// resolve gives the id of each payment that a list names, and checks its processor.
func resolve(order domain.PayoutOrder, list, what string, refs []domain.Ref, found []member) ([]domain.ID, error) {
	byRef := map[domain.Ref]member{}
	for _, payment := range found {
		byRef[payment.Ref], byRef[domain.Ref{ID: payment.ID}] = payment, payment
		if payment.ExternalID != "" {
			byRef[domain.Ref{ExternalID: payment.ExternalID}] = payment
		}
	}
	ids := make([]domain.ID, len(refs))
	for i, ref := range refs {
		payment, exists := byRef[ref]
		if !exists {
			return nil, domain.NotFound(what, ref).On(domain.Item(list, i))
		}
		if err := order.CheckProcessor(payment.processor); err != nil {
			return nil, domain.Within(domain.Item(list, i), err)
		}
		ids[i] = payment.ID
	}
	return ids, nil
}

// PayOut records a processor's payout.
func (s *Service) PayOut(ctx context.Context, request *writer.Request, order domain.PayoutOrder) (store.PayoutDetail, error) {
	return writer.Do(ctx, s.writer, request, payingOut(order))
}

// PayOutAll records many payouts, or none.
func (s *Service) PayOutAll(ctx context.Context, request *writer.Request, orders []writer.Item[domain.PayoutOrder]) ([]store.PayoutDetail, error) {
	return writer.DoAll(ctx, s.writer, request, orders, payingOut)
}

// VoidPayout takes back a payout that is not matched. One that is already void stays so.
func (s *Service) VoidPayout(ctx context.Context, request *writer.Request, id domain.ID) (store.PayoutDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[store.PayoutDetail]{
		Kind: domain.KindPayout, Alone: true, Show: (*store.Tx).PayoutDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			payout, err := tx.Payout(id)
			if err != nil || payout.VoidedOn != "" {
				return id, err
			}
			return id, reopen(tx, id, domain.ID{}, payout.ItemIDs, func(items []domain.OpenItem, journal domain.Journal) {
				tx.Book.VoidPayout(payout, items, journal)
			})
		},
	})
}

// Payout finds a payout.
func (s *Service) Payout(ctx context.Context, business, id domain.ID) (store.PayoutDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.PayoutDetail, error) { return tx.PayoutDetail(id) })
}

// Payouts lists payouts.
func (s *Service) Payouts(ctx context.Context, business domain.ID, filter store.PayoutFilter, page store.Page) (store.Paged[store.PayoutDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (store.Paged[store.PayoutDetail], error) { return tx.Payouts(filter, page) })
}
