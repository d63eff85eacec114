package banking

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// ItemKind says what an open item is.
type ItemKind string

// The kinds of open item. An ACH batch is a group of them that a bank shows as one line.
const (
	ItemRefundPayment  ItemKind = "REFUND_PAYMENT"
	ItemRefundFee      ItemKind = "REFUND_FEE"
	ItemFeeGivenBack   ItemKind = "PROCESSOR_FEE_REFUND"
	ItemRefundReturn   ItemKind = "REFUND_RETURN"
	ItemInvoicePayment ItemKind = "INVOICE_PAYMENT"
	ItemHolderPayment  ItemKind = "HOLDER_PAYMENT"
	ItemPaymentReturn  ItemKind = "PAYMENT_RETURN"
	ItemReturnReversal ItemKind = "RETURN_REVERSAL"
	ItemPayout         ItemKind = "PAYOUT"
	ItemRemittance     ItemKind = "REMITTANCE"
	ItemTransfer       ItemKind = "TRANSFER"
	ItemOpening        ItemKind = "OPENING_BALANCE"
	ItemManual         ItemKind = "MANUAL_JOURNAL_ENTRY"
	ItemReversal       ItemKind = "REVERSAL"
	ItemOther          ItemKind = "OTHER"
	ItemACHBatch       ItemKind = "ACH_BATCH"
)

// Values lists the kinds.
func (ItemKind) Values() []string {
	return domain.Names(ItemRefundPayment, ItemRefundFee, ItemFeeGivenBack, ItemRefundReturn, ItemInvoicePayment,
		ItemHolderPayment, ItemPaymentReturn, ItemReturnReversal, ItemPayout, ItemTransfer, ItemOpening, ItemManual,
		ItemReversal, ItemRemittance, ItemOther, ItemACHBatch)
}

var itemKinds = map[domain.EntryType]ItemKind{
	domain.EntryRefundPayment:      ItemRefundPayment,
	domain.EntryProcessorFeeRefund: ItemFeeGivenBack,
	domain.EntryInvoicePayment:     ItemInvoicePayment,
	domain.EntryPayment:            ItemHolderPayment,
	domain.EntryPaymentReturn:      ItemPaymentReturn,
	domain.EntryPayout:             ItemPayout,
	domain.EntryMatch:              ItemTransfer,
	domain.EntryRemittance:         ItemRemittance,
	domain.EntryOpeningBalance:     ItemOpening,
	domain.EntryManual:             ItemManual,
	domain.EntryReversal:           ItemReversal,
}

// CodeItemCleared refuses to clear an item again, or to correct the entry behind a cleared one.
var CodeItemCleared = domain.Code{Name: "ItemAlreadyCleared", Class: domain.AgainstRule}

// OpenItem is a line on a clearing or bank account, which waits to be seen at
// the bank. It is cleared once at most, and stays on record after that.
type OpenItem struct {
	domain.Identity
	Kind        ItemKind
	EntryID     domain.ID
	EntryNumber int64
	Position    int
	SourceKind  domain.Kind
	SourceID    domain.ID
	DocumentID  domain.ID // the source's part if the entry names one, such as a refund's payment; else the source
	AccountID   domain.ID
	PartyID     domain.ID
	Currency    domain.Currency
	Amount      domain.Amount // as the bank would show it: money in is positive
	Date        domain.Date

	ClearedOn   domain.Date
	ClearedBy   domain.EntryType // a match, a payout or a reversal
	ClearedByID domain.ID
	ReopenedOn  domain.Date // when a match or payout of a closed period was undone
}

// IsOpen reports whether the item still waits to be cleared.
func (i OpenItem) IsOpen() bool { return i.ClearedOn == "" }

// Stands reports whether the item was never corrected or stopped.
func (i OpenItem) Stands() bool { return i.ClearedBy != domain.EntryReversal }

// IsMain reports whether the item is its document's own money, and no fee or return of it.
func (i OpenItem) IsMain() bool {
	switch i.Kind {
	case ItemRefundFee, ItemFeeGivenBack, ItemRefundReturn, ItemReturnReversal:
		return false
	case ItemPaymentReturn:
		return i.SourceKind == trade.KindPaymentReturn
	case ItemTransfer:
		return i.SourceKind != KindPayout && i.Stands()
	}
	return i.Stands()
}

// RefundPaymentID is the refund payment that the item, its fee or its return belongs to, if any.
func (i OpenItem) RefundPaymentID() domain.ID {
	if i.Kind == ItemRefundPayment || i.Kind == ItemRefundFee || i.Kind == ItemFeeGivenBack ||
		i.Kind == ItemRefundReturn {
		return i.DocumentID
	}
	return domain.ID{}
}

// IsRefundFee reports whether the item is a refund payment's fee, or one given back with it.
func (i OpenItem) IsRefundFee() bool { return i.Kind == ItemRefundFee || i.Kind == ItemFeeGivenBack }

// FollowsFile reports whether the item moves on the bank account of its payment's ACH file, if that has one.
func (i OpenItem) FollowsFile() bool {
	return i.Kind == ItemRefundPayment || i.Kind == ItemRefundReturn
}

// HasProcessor reports whether the item comes from payments that say which processor they went through, if any.
func (i OpenItem) HasProcessor() bool {
	return !i.RefundPaymentID().IsZero() || i.SourceKind == domain.KindInvoicePayment ||
		i.SourceKind == trade.KindPaymentReturn || i.Kind == ItemACHBatch
}

// openSince is the first day on which the item may be cleared.
func (i OpenItem) openSince() domain.Date { return max(i.Date, i.ReopenedOn) }

func (i OpenItem) cleared(by domain.EntryType, id domain.ID, on domain.Date) OpenItem {
	i.ClearedBy, i.ClearedByID, i.ClearedOn = by, id, on
	return i
}

// checkOpen refuses a cleared item. so says what that rules out.
func (i OpenItem) checkOpen(so string) error {
	money := i.Currency.Of(i.Amount.Abs())
	switch i.ClearedBy {
	case domain.EntryMatch:
		return domain.Refuse(CodeItemCleared, "%s of entry %d is matched to a bank line, so %s; undo match %s first",
			money, i.EntryNumber, so, i.ClearedByID)
	case domain.EntryPayout:
		return domain.Refuse(CodeItemCleared, "%s of entry %d is in a payout, so %s; void payout %s first",
			money, i.EntryNumber, so, i.ClearedByID)
	case domain.EntryReversal:
		return domain.Refuse(CodeItemCleared, "%s of entry %d was reversed, so %s", money, i.EntryNumber, so)
	}
	return nil
}

// ItemTotal adds up items.
func ItemTotal(items []OpenItem) domain.Amount {
	return domain.Sum(items, func(item OpenItem) domain.Amount { return item.Amount })
}

// MayUndoItems reports whether Itemize needs the earlier items of the entry's document.
func MayUndoItems(b *domain.Book, entry domain.Entry) bool {
	holdsItems := func(line domain.Line) bool { return b.Chart.Account(line.AccountID).HoldsItems() }
	return entry.Type == domain.EntryReversal && slices.ContainsFunc(entry.Lines, holdsItems)
}

// Itemize gives the open items that a posted entry makes or changes. It is
// called once for every entry, as that is recorded, so no rule can forget it.
func Itemize(b *domain.Book, entry domain.Entry, earlier []OpenItem) (items []OpenItem, _ error) {
	if entry.Type == domain.EntryReversal {
		return itemizeReversal(b, entry, earlier)
	}
	for _, line := range entry.Lines {
		account := b.Chart.Account(line.AccountID)
		if account.HoldsItems() && !line.Clears &&
			(account.Purpose != domain.ForBank || entry.Type != domain.EntryOpeningBalance) {
			items = append(items, newItem(b, entry, line))
		}
	}
	return items, nil
}

// itemizeReversal clears each item against its reversal, since no money moved.
// Money that came back did move, twice, so a return leaves both halves open.
func itemizeReversal(b *domain.Book, reversal domain.Entry, earlier []OpenItem) (items []OpenItem, _ error) {
	for _, original := range earlier {
		if original.EntryID != reversal.ReversalOfID || original.Position >= len(reversal.Lines) {
			continue
		}
		item := newItem(b, reversal, reversal.Lines[original.Position])
		switch {
		case reversal.ReturnsRefund:
		case reversal.Movement == domain.MovePaymentReturn:
			item.Kind = ItemPaymentReturn
		case reversal.SourceKind == trade.KindPaymentReturn:
			item.Kind = ItemReturnReversal
		default:
			if err := original.checkOpen("it cannot be changed or undone"); err != nil {
				return nil, err
			}
			on := max(reversal.Date, original.openSince())
			item = item.cleared(domain.EntryReversal, reversal.ID, on)
			items = append(items, original.cleared(domain.EntryReversal, reversal.ID, on))
		}
		items = append(items, item)
	}
	return items, nil
}

func newItem(b *domain.Book, entry domain.Entry, line domain.Line) OpenItem {
	kind := cmp.Or(itemKinds[entry.Type], ItemOther)
	switch {
	case entry.ReturnsRefund:
		kind = ItemRefundReturn
	case kind == ItemRefundPayment && line.Position >= trade.PaymentLines:
		kind = ItemRefundFee
	case kind == ItemPayout && !line.Deposits:
		kind = ItemTransfer
	case kind == ItemOpening && entry.SourceKind == domain.KindRefund:
		kind = ItemRefundPayment // a cheque that was still out when the book was opened
	}
	return OpenItem{
		Identity: b.NewIdentity(), Kind: kind, EntryID: entry.ID, EntryNumber: entry.Number, Position: line.Position,
		SourceKind: entry.SourceKind, SourceID: entry.SourceID, DocumentID: entry.DocumentID(),
		AccountID: line.AccountID, PartyID: entry.Party(), Currency: entry.Currency,
		Amount: line.Amount, Date: entry.Date,
	}
}

// UnsentItem is the item that an unsent or stopped payment will be if a bank pays
// it, under the payment's own id. A payment that will make none gives false.
func UnsentItem(b *domain.Book, payment trade.RefundPayment) (OpenItem, bool) {
	return OpenItem{
		Identity: payment.Identity, Kind: ItemRefundPayment, SourceKind: domain.KindRefund, SourceID: payment.RefundID,
		DocumentID: payment.ID, AccountID: payment.ClearingAccountID, Currency: payment.Currency,
		Amount: -payment.Amount, Date: domain.DateOf(payment.CompletedAt, b.Zone),
	}, b.Chart.Account(payment.ClearingAccountID).HoldsItems()
}

// checkClearable refuses items that are cleared, listed twice or in another currency.
func checkClearable(items []OpenItem, currency domain.Currency, what string) error {
	listed := make(map[domain.ID]bool, len(items))
	for _, item := range items {
		if err := item.checkOpen("it cannot be in this " + what); err != nil {
			return err
		}
		switch {
		case listed[item.ID]:
			return domain.Refuse(domain.CodeInvalid, "%s of entry %d is listed twice",
				item.Currency.Of(item.Amount.Abs()), item.EntryNumber)
		case item.Currency != currency:
			return domain.Refuse(domain.CodeMixedCurrency, "entry %d is in %s, and the %s in %s",
				item.EntryNumber, item.Currency, what, currency)
		}
		listed[item.ID] = true
	}
	return nil
}

// clearingDay is the day of a match or payout: its own, but never before its
// latest item or in a closed period.
func clearingDay(b *domain.Book, own domain.Date, items []OpenItem) domain.Date {
	for _, item := range items {
		own = max(own, item.openSince())
	}
	return max(own, b.FirstOpenDate())
}

// clearingLines takes items off their accounts, in one line for each account.
func clearingLines(items []OpenItem) (lines []domain.Line) {
	for _, item := range items {
		lines = addClearing(lines, item.AccountID, -item.Amount)
	}
	return lines
}

func addClearing(lines []domain.Line, account domain.ID, amount domain.Amount) []domain.Line {
	if i := slices.IndexFunc(lines, func(line domain.Line) bool { return line.AccountID == account }); i >= 0 {
		lines[i].Amount += amount
		return lines
	}
	return append(lines, domain.Line{AccountID: account, Amount: amount, Clears: true})
}

func clearItems(b *domain.Book, items []OpenItem, by domain.EntryType, id domain.ID, on domain.Date) (ids []domain.ID) {
	for _, item := range items {
		b.Save(item.cleared(by, id, on))
		ids = append(ids, item.ID)
	}
	return ids
}

// undoClearing corrects a match or a payout of some day, opens its items again, and gives the day on which it did.
func undoClearing(b *domain.Book, day domain.Date, entries []domain.Entry, items []OpenItem) domain.Date {
	b.Correct(entries)
	for _, item := range items {
		item.ReopenedOn = reopenedOn(b, day, item.ReopenedOn)
		b.Save(item.cleared("", domain.ID{}, ""))
	}
	return max(day, b.FirstOpenDate())
}

// reopenedOn is the day from which something cleared on a day is open again.
// In an open period it is as if it had never been cleared, so that day stays as it was.
func reopenedOn(b *domain.Book, cleared, was domain.Date) domain.Date {
	if open := b.FirstOpenDate(); open > cleared {
		return open
	}
	return was
}
