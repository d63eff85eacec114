package bank

import (
	"cmp"
	"context"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// Decision is what a person says a bank line is: one of its suggestions, some
// items, or with neither, a line to book whole.
type Decision struct {
	LineID domain.ID
	// OtherLines are matched together with it, as when a bank splits a payment.
	OtherLines   []domain.ID
	SuggestionID domain.ID
	// Items are ids of open items, or of the payments, payouts, entries, ACH batches or ACH files behind them.
	Items []domain.ID
	// Account takes what the items leave of the line.
	Account domain.AccountRef
	Memo    string
}

func (d Decision) command() writer.Command[LineDetail] {
	return writer.Command[LineDetail]{
		Kind: banking.KindMatch,
		Want: func(tx *store.Tx) { tx.WantBankLines(d.LineID) },
		Show: func(tx *store.Tx, _ domain.ID) (LineDetail, error) { return findLineDetail(tx, d.LineID) },
		Decide: func(tx *store.Tx) (domain.ID, error) {
			lines, err := d.lines(tx)
			if err != nil {
				return domain.ID{}, err
			}
			order, err := d.order(lines[0])
			if err != nil {
				return domain.ID{}, err
			}
			if lines, err = banking.InMatchOrder(lines); err != nil {
				return domain.ID{}, err
			}
			return match(tx, order, lines...)
		},
	}
}

// lines finds the decision's own line, and then the others.
func (d Decision) lines(tx *store.Tx) (lines []banking.BankLine, _ error) {
	if most := banking.MaxMatchLines - 1; len(d.OtherLines) > most {
		return nil, domain.Invalid("other_transaction_ids", "must have at most %d items", most)
	}
	tx.WantBankLines(d.OtherLines...)
	for _, id := range append([]domain.ID{d.LineID}, d.OtherLines...) {
		line, err := tx.BankLine(id)
		if err != nil {
			return nil, err
		}
		lines = append(lines, line)
	}
	return lines, nil
}

func (d Decision) order(line banking.BankLine) (banking.MatchOrder, error) {
	order := banking.MatchOrder{Rule: banking.ByHand, Named: d.Items, Account: d.Account, Memo: d.Memo}
	switch {
	case len(d.Items) > banking.MaxMatchParts:
		return order, domain.Invalid("item_ids", "must have at most %d items", banking.MaxMatchParts)
	case !d.SuggestionID.IsZero() && len(d.Items) > 0:
		return order, domain.Invalid("item_ids", "cannot be given together with a suggestion")
	case !d.SuggestionID.IsZero():
		item, err := line.Suggested(d.SuggestionID)
		order.Rule, order.Named = banking.ByConfirming, []domain.ID{item}
		return order, err
	case len(d.Items) == 0 && (d.Account.IsZero() || len(d.OtherLines) > 0):
		return order, domain.Invalid("item_ids", "name a suggestion, some items or an account")
	case len(d.Items) == 0:
		order.Rule = banking.ByBooking
	}
	return order, nil
}

// Decide confirms a suggestion, matches a line to items, or books it.
func (s *Service) Decide(ctx context.Context, request *writer.Request, decision Decision) (LineDetail, error) {
	return writer.Do(ctx, s.writer, request, decision.command())
}

// DecideAll decides many lines, or none. Two of them cannot take the same item.
func (s *Service) DecideAll(ctx context.Context, request *writer.Request, decisions []Decision) ([]LineDetail, error) {
	items := make([]writer.Item[Decision], len(decisions))
	for i, decision := range decisions {
		items[i].Order = decision
	}
	return writer.DoAll(ctx, s.writer, request, items, Decision.command)
}

// match decides one line, or several in order of date.
func match(tx *store.Tx, order banking.MatchOrder, lines ...banking.BankLine) (domain.ID, error) {
	parts, line := lines[:len(lines)-1], lines[len(lines)-1]
	account, err := tx.BankAccount(line.BankAccountID)
	if err != nil {
		return domain.ID{}, err
	}
	items, err := take(tx, "item_ids", order.Named, lines[0].Date)
	if err != nil {
		return domain.ID{}, err
	}
	for _, item := range items {
		wantSettling(tx, item)
	}
	for _, item := range items {
		sentFrom, err := tx.SentFrom(item)
		if err := cmp.Or(err, banking.CheckSentFrom(tx.Book, account, item, sentFrom)); err != nil {
			return domain.ID{}, err
		}
	}
	overruled, err := overruleReturns(tx, items, lines[0].Date)
	if err != nil {
		return domain.ID{}, err
	}
	items = append(items, overruled...)
	if len(parts) > 0 {
		order.LineIDs = domain.KeysOf(lines)
	}
	for _, part := range parts {
		made, err := banking.MatchPart(tx.Book, account, part, items[0], order)
		if err != nil {
			return domain.ID{}, err
		}
		own, err := itemsOf(tx, made.ID)
		if err != nil {
			return domain.ID{}, err
		}
		items = append(items, own...)
	}
	fees, err := feesHeld(tx, line, items)
	if err != nil {
		return domain.ID{}, err
	}
	for _, fee := range fees {
		items = append(items, fee)
		order.Named = append(slices.Clip(order.Named), fee.ID)
	}
	made, err := banking.MatchLine(tx.Book, account, line, items, order)
	if err != nil {
		return domain.ID{}, err
	}
	if err := settle(tx, items, line.ID); err != nil {
		return domain.ID{}, err
	}
	return made.ID, watchDue(tx, made, line, items)
}

// feesHeld finds the fees that a line holds beside the refund payments among some items.
func feesHeld(tx *store.Tx, line banking.BankLine, items []banking.OpenItem) ([]banking.OpenItem, error) {
	var payments []domain.ID
	for _, item := range items {
		if item.Kind == banking.ItemRefundPayment {
			payments = append(payments, item.DocumentID)
		}
	}
	all, err := itemsOf(tx, payments...)
	return line.FeesHeld(items, all), err
}

// take finds the items that some ids name. Money that is seen to have left on
// some day completes a payment that was unsent or stopped, which gives it its item.
func take(tx *store.Tx, field string, ids []domain.ID, day domain.Date) (items []banking.OpenItem, _ error) {
	named, err := findMatchables(tx, ids...)
	if err != nil {
		return nil, err
	}
	for i, id := range ids {
		found, exists := named[id]
		switch {
		case !exists:
			return nil, domain.Within(domain.Item(field, i), whyNoItem(tx, id))
		case found.IsUnsent():
			if found, err = send(tx, found, day); err != nil {
				return nil, err
			}
			named[id] = found
		}
		items = append(items, found.Items...)
	}
	return items, nil
}

// whyNoItem explains an id for which findMatchables found nothing.
func whyNoItem(tx *store.Tx, id domain.ID) error {
	if entries := entriesNamed(tx, id); len(entries) > 0 {
		file, err := tx.PaymentFile(entries[0].FileID)
		if err != nil {
			return err
		}
		if !file.VoidedAt.IsZero() {
			return banking.AllSentAgain()
		}
	}
	return domain.NotFound("open item", id)
}

// isWatched reports whether a payment was stopped where a bank may pay it all the same.
func isWatched(tx *store.Tx, payment trade.RefundPayment) (bool, error) {
	if !payment.IsStopped() {
		return false, nil
	}
	steps, err := store.StepBacksByRefund.All(tx, payment.RefundID)
	return slices.ContainsFunc(steps, func(step domain.StepBack) bool { return step.PaymentID == payment.ID }), err
}

func send(tx *store.Tx, unsent Matchable, day domain.Date) (Matchable, error) {
	if err := inBulk(tx, len(unsent.Unsent), func(i int) error {
		_, err := tx.RecordPaid(unsent.Unsent[i], trade.Transition{At: banking.TimeOn(tx.Book, day)})
		return err
	}); err != nil {
		return unsent, err
	}
	sent, err := findMatchables(tx, unsent.Unsent...)
	for _, id := range unsent.Unsent {
		unsent.Items = append(unsent.Items, sent[id].Items...)
	}
	return unsent, err
}

// LineOfMatch finds the bank line of a match, such as a refund payment's.
func (s *Service) LineOfMatch(ctx context.Context, business, id domain.ID) (LineDetail, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (LineDetail, error) {
		made, err := findMatch(tx, id)
		if err != nil {
			return LineDetail{}, err
		}
		return findLineDetail(tx, made.LineID)
	})
}
