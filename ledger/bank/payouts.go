package bank

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// PayoutDetail is a payout as it is shown.
type PayoutDetail struct {
	banking.Payout
	BusinessID domain.ID
	Items      []banking.OpenItem
	Match      *banking.Match
	Chart      *domain.Chart
}

func payingOut(order banking.PayoutOrder) writer.Command[PayoutDetail] {
	return writer.Command[PayoutDetail]{
		Kind: banking.KindPayout, ExternalID: order.ExternalID, Alone: true, Show: findPayoutDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) {
			items, err := itemsOfPayout(tx, order)
			if err != nil {
				return domain.ID{}, err
			}
			if err := checkACHFiles(tx, items); err != nil {
				return domain.ID{}, err
			}
			payout, err := MakePayout(tx, order, items)
			return payout.ID, err
		},
	}
}

// MakePayout clears items with a payout, and tells the refund payments among them.
func MakePayout(tx *store.Tx, order banking.PayoutOrder, items []banking.OpenItem) (banking.Payout, error) {
	payout, err := banking.MakePayout(tx.Book, order, items)
	if err != nil {
		return payout, err
	}
	return payout, settle(tx, items, domain.ID{})
}

// findPayoutMatches gives the match of each payout that has one.
func findPayoutMatches(tx *store.Tx, ids ...domain.ID) (map[domain.ID]domain.ID, error) {
	items, err := itemsOf(tx, ids...)
	matched := map[domain.ID]domain.ID{}
	for _, item := range items {
		if item.IsDeposit() && item.ClearedBy == domain.EntryMatch {
			matched[item.SourceID] = item.ClearedByID
		}
	}
	return matched, err
}

// findPayoutDetail finds a payout for showing.
func findPayoutDetail(tx *store.Tx, id domain.ID) (PayoutDetail, error) {
	payout, err := findPayout(tx, id)
	if err != nil {
		return PayoutDetail{}, err
	}
	return db.Only(payoutDetails(tx, []banking.Payout{payout}))
}

func payoutDetails(tx *store.Tx, found []banking.Payout) ([]PayoutDetail, error) {
	for _, payout := range found {
		store.ItemsByID.Want(tx, payout.ItemIDs...)
	}
	matched, err := findPayoutMatches(tx, domain.KeysOf(found)...)
	if err != nil {
		return nil, err
	}
	for _, match := range matched {
		store.MatchesByID.Want(tx, match)
	}
	details := make([]PayoutDetail, len(found))
	for i, payout := range found {
		details[i] = PayoutDetail{Payout: payout, BusinessID: tx.BusinessID, Chart: tx.Book.Chart}
		if details[i].Items, err = tx.Items(payout.ItemIDs...); err != nil {
			return nil, err
		}
		if id, isMatched := matched[payout.ID]; isMatched {
			match, err := findMatch(tx, id)
			details[i].Match = &match
			if err != nil {
				return nil, err
			}
		}
	}
	return details, nil
}

// member is a payment that a payout lists.
type member struct {
	domain.Ref
	processor string
}

func itemsOfPayout(tx *store.Tx, order banking.PayoutOrder) ([]banking.OpenItem, error) {
	received, err := tx.InvoicePaymentsNamed(order.InvoicePayments...)
	if err != nil {
		return nil, err
	}
	refunded, err := refundPaymentsNamed(tx, order.RefundPayments...)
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
	var items []banking.OpenItem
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
	fees, err := itemsOf(tx, refundIDs...)
	return append(items, slices.DeleteFunc(fees, func(item banking.OpenItem) bool {
		return item.IsMain() || !item.IsOpen() || item.Kind == banking.ItemRefundReturn ||
			slices.Contains(order.Items, item.ID)
	})...), err
}

// refundPaymentsNamed finds refund payments. References that name nothing, or a removed payment, are left out.
func refundPaymentsNamed(tx *store.Tx, refs ...domain.Ref) ([]trade.RefundPayment, error) {
	found, err := store.NamedRefundPayments.All(tx, refs...)
	return slices.DeleteFunc(found, func(payment trade.RefundPayment) bool { return !payment.RemovedAt.IsZero() }), err
}

func checkACHFiles(tx *store.Tx, items []banking.OpenItem) error {
	for _, item := range items {
		wantSettling(tx, item)
	}
	for _, item := range items {
		sentFrom, err := tx.SentFrom(item)
		if err := cmp.Or(err, banking.CheckPaidOut(tx.Book, item, sentFrom, items)); err != nil {
			return err
		}
	}
	return nil
}

// wantSettling notes what settling an item's refund payment will load, if it has one, for the next round trip.
func wantSettling(tx *store.Tx, item banking.OpenItem) {
	if payment := item.RefundPaymentID(); !payment.IsZero() {
		store.NamedRefunds.ByID.Want(tx, item.SourceID)
		wantItemsOf(tx, payment)
	}
}

// wantItemsOf notes a refund payment and its items to load with the next round trip.
func wantItemsOf(tx *store.Tx, payment domain.ID) {
	store.NamedRefundPayments.ByID.Want(tx, payment)
	store.ItemsByDocument.Want(tx, payment)
}

// checkProcessors holds the payments behind a payout's item ids to the same rule as those that it lists.
func checkProcessors(tx *store.Tx, order banking.PayoutOrder) error {
	named, err := findMatchables(tx, order.Items...)
	if err != nil {
		return err
	}
	var items []banking.OpenItem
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
func resolve(order banking.PayoutOrder, list, what string, refs []domain.Ref, found []member) ([]domain.ID, error) {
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
func (s *Service) PayOut(
	ctx context.Context, request *writer.Request, order banking.PayoutOrder,
) (PayoutDetail, error) {
	return writer.Do(ctx, s.writer, request, payingOut(order))
}

// PayOutAll records many payouts, or none.
func (s *Service) PayOutAll(
	ctx context.Context, request *writer.Request, orders []writer.Item[banking.PayoutOrder],
) ([]PayoutDetail, error) {
	return writer.DoAll(ctx, s.writer, request, orders, payingOut)
}

// VoidPayout takes back a payout that is not matched. One that is already void stays so.
func (s *Service) VoidPayout(ctx context.Context, request *writer.Request, id domain.ID) (PayoutDetail, error) {
	return writer.Do(ctx, s.writer, request, writer.Command[PayoutDetail]{
		Kind: banking.KindPayout, Alone: true, Show: findPayoutDetail,
		Decide: func(tx *store.Tx) (domain.ID, error) { return id, VoidPayout(tx, id) },
	})
}

// VoidPayout is the step of Service.VoidPayout, for a command that does more.
func VoidPayout(tx *store.Tx, id domain.ID) error {
	payout, err := findPayout(tx, id)
	if err != nil || payout.VoidedOn != "" {
		return err
	}
	return reopen(tx, id, domain.ID{}, payout.ItemIDs, func(items []banking.OpenItem, journal domain.Journal) {
		banking.VoidPayout(tx.Book, payout, items, journal)
	})
}

// findPayout finds a payout, even a voided one.
func findPayout(tx *store.Tx, id domain.ID) (banking.Payout, error) {
	return store.PayoutsByID.One(tx, id, "payout")
}

// Payout finds a payout.
func (s *Service) Payout(ctx context.Context, business, id domain.ID) (PayoutDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (PayoutDetail, error) { return findPayoutDetail(tx, id) })
}

// PayoutFilter picks payouts. What is empty does not narrow them.
type PayoutFilter struct {
	ExternalID string
	Processor  string
	Completed  db.Span
	Voided     *bool
}

// Payouts lists payouts.
func (s *Service) Payouts(
	ctx context.Context, business domain.ID, filter PayoutFilter, page db.Page,
) (db.Paged[PayoutDetail], error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (db.Paged[PayoutDetail], error) {
		query := tx.From(store.Payouts).
			Scopes(db.Equal("external_id", filter.ExternalID), db.Equal("processor", filter.Processor),
				tx.Within("completed_at", filter.Completed), db.Whether("voided_on IS NOT NULL", filter.Voided))
		found, err := store.Payouts.Page(query, page, page.Order("completed_at")...)
		return db.Complete(tx, found, err, payoutDetails)
	})
}
