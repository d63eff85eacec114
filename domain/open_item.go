package domain

import (
	"cmp"
	"slices"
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
	ItemTransfer       ItemKind = "TRANSFER"
	ItemOpening        ItemKind = "OPENING_BALANCE"
	ItemManual         ItemKind = "MANUAL_JOURNAL_ENTRY"
	ItemReversal       ItemKind = "REVERSAL"
	ItemOther          ItemKind = "OTHER"
	ItemACHBatch       ItemKind = "ACH_BATCH"
)

// Values lists the kinds.
func (ItemKind) Values() []string {
	return names(ItemRefundPayment, ItemRefundFee, ItemFeeGivenBack, ItemRefundReturn, ItemInvoicePayment, ItemHolderPayment,
		ItemPaymentReturn, ItemReturnReversal, ItemPayout, ItemTransfer, ItemOpening, ItemManual, ItemReversal, ItemOther, ItemACHBatch)
}

var itemKinds = map[EntryType]ItemKind{
	EntryRefundPayment: ItemRefundPayment, EntryProcessorFeeRefund: ItemFeeGivenBack, EntryInvoicePayment: ItemInvoicePayment,
	EntryPayment: ItemHolderPayment, EntryPaymentReturn: ItemPaymentReturn, EntryPayout: ItemPayout, EntryMatch: ItemTransfer,
	EntryOpeningBalance: ItemOpening, EntryManual: ItemManual, EntryReversal: ItemReversal,
}

// CodeItemCleared refuses to clear an item again, or to correct the entry behind a cleared one.
var CodeItemCleared = Code{"ItemAlreadyCleared", AgainstRule}

// OpenItem is a line on a clearing or bank account, which waits to be seen at
// the bank. It is cleared once at most, and stays on record after that.
type OpenItem struct {
	Identity
	Kind        ItemKind
	EntryID     ID
	EntryNumber int64
	Position    int
	SourceKind  Kind
	SourceID    ID
	DocumentID  ID // the source's part if the entry names one, such as a refund's payment; else the source
	AccountID   ID
	PartyID     ID
	Currency    Currency
	Amount      Amount // as the bank would show it: money in is positive
	Date        Date

	ClearedOn   Date
	ClearedBy   EntryType // a match, a payout or a reversal
	ClearedByID ID
	ReopenedOn  Date // when a match or payout of a closed period was undone
}

// IsOpen reports whether the item still waits to be cleared.
func (i OpenItem) IsOpen() bool { return i.ClearedOn == "" }

// Stands reports whether the item was never corrected or stopped.
func (i OpenItem) Stands() bool { return i.ClearedBy != EntryReversal }

// IsMain reports whether the item is its document's own money, and no fee or return of it.
func (i OpenItem) IsMain() bool {
	switch i.Kind {
	case ItemRefundFee, ItemFeeGivenBack, ItemRefundReturn, ItemReturnReversal:
		return false
	case ItemPaymentReturn:
		return i.SourceKind == KindPaymentReturn
	case ItemTransfer:
		return i.SourceKind != KindPayout && i.Stands()
	}
	return i.Stands()
}

// RefundPaymentID is the refund payment that the item, its fee or its return belongs to, if any.
func (i OpenItem) RefundPaymentID() ID {
	if i.Kind == ItemRefundPayment || i.Kind == ItemRefundFee || i.Kind == ItemFeeGivenBack || i.Kind == ItemRefundReturn {
		return i.DocumentID
	}
	return ID{}
}

// IsRefundFee reports whether the item is a refund payment's fee, or one given back with it.
func (i OpenItem) IsRefundFee() bool { return i.Kind == ItemRefundFee || i.Kind == ItemFeeGivenBack }

// FollowsACHFile reports whether the item moves on the bank account of its payment's ACH file, if that has one.
func (i OpenItem) FollowsACHFile() bool {
	return i.Kind == ItemRefundPayment || i.Kind == ItemRefundReturn
}

// HasProcessor reports whether the item comes from payments that say which processor they went through, if any.
func (i OpenItem) HasProcessor() bool {
	return !i.RefundPaymentID().IsZero() || i.SourceKind == KindInvoicePayment || i.SourceKind == KindPaymentReturn || i.Kind == ItemACHBatch
}

// openSince is the first day on which the item may be cleared.
func (i OpenItem) openSince() Date { return max(i.Date, i.ReopenedOn) }

func (i OpenItem) cleared(by EntryType, id ID, on Date) OpenItem {
	i.ClearedBy, i.ClearedByID, i.ClearedOn = by, id, on
	return i
}

// checkOpen refuses a cleared item. so says what that rules out.
func (i OpenItem) checkOpen(so string) error {
	money := i.Currency.Of(i.Amount.Abs())
	switch i.ClearedBy {
	case EntryMatch:
		return Refuse(CodeItemCleared, "%s of entry %d is matched to a bank line, so %s; undo match %s first", money, i.EntryNumber, so, i.ClearedByID)
	case EntryPayout:
		return Refuse(CodeItemCleared, "%s of entry %d is in a payout, so %s; void payout %s first", money, i.EntryNumber, so, i.ClearedByID)
	case EntryReversal:
		return Refuse(CodeItemCleared, "%s of entry %d was reversed, so %s", money, i.EntryNumber, so)
	}
	return nil
}

// ItemTotal adds up items.
func ItemTotal(items []OpenItem) Amount {
	return Sum(items, func(item OpenItem) Amount { return item.Amount })
}

// HoldsItems reports whether the lines on an account are open items.
func (a Account) HoldsItems() bool { return a.Purpose == ForClearing || a.Purpose == ForBank }

// DocumentID is the id under which the entry's open items are filed.
func (e Entry) DocumentID() ID { return cmp.Or(e.PartID, e.SourceID) }

// MayUndoItems reports whether Itemize needs the earlier items of the entry's document.
func (b *Book) MayUndoItems(entry Entry) bool {
	return entry.Type == EntryReversal &&
		slices.ContainsFunc(entry.Lines, func(line Line) bool { return b.Chart.Account(line.AccountID).HoldsItems() })
}

// Itemize gives the open items that a posted entry makes or changes. It is
// called once for every entry, as that is recorded, so no rule can forget it.
func (b *Book) Itemize(entry Entry, earlier []OpenItem) (items []OpenItem, _ error) {
	if entry.Type == EntryReversal {
		return b.itemizeReversal(entry, earlier)
	}
	for _, line := range entry.Lines {
		account := b.Chart.Account(line.AccountID)
		if account.HoldsItems() && !line.clears && (account.Purpose != ForBank || entry.Type != EntryOpeningBalance) {
			items = append(items, b.newItem(entry, line))
		}
	}
	return items, nil
}

// itemizeReversal clears each item against its reversal, since no money moved.
// Money that came back did move, twice, so a return leaves both halves open.
func (b *Book) itemizeReversal(reversal Entry, earlier []OpenItem) (items []OpenItem, _ error) {
	for _, original := range earlier {
		if original.EntryID != reversal.ReversalOfID || original.Position >= len(reversal.Lines) {
			continue
		}
		item := b.newItem(reversal, reversal.Lines[original.Position])
		switch {
		case reversal.returnsRefund:
		case reversal.Movement == MovePaymentReturn:
			item.Kind = ItemPaymentReturn
		case reversal.SourceKind == KindPaymentReturn:
			item.Kind = ItemReturnReversal
		default:
			if err := original.checkOpen("it cannot be changed or undone"); err != nil {
				return nil, err
			}
			on := max(reversal.Date, original.openSince())
			item = item.cleared(EntryReversal, reversal.ID, on)
			items = append(items, original.cleared(EntryReversal, reversal.ID, on))
		}
		items = append(items, item)
	}
	return items, nil
}

func (b *Book) newItem(entry Entry, line Line) OpenItem {
	kind := cmp.Or(itemKinds[entry.Type], ItemOther)
	switch {
	case entry.returnsRefund:
		kind = ItemRefundReturn
	case kind == ItemRefundPayment && line.Position >= paymentLines:
		kind = ItemRefundFee
	case kind == ItemPayout && !line.deposits:
		kind = ItemTransfer
	case kind == ItemOpening && entry.SourceKind == KindRefund:
		kind = ItemRefundPayment // a cheque that was still out when the book was opened
	}
	return OpenItem{
		Identity: b.identity(), Kind: kind, EntryID: entry.ID, EntryNumber: entry.Number, Position: line.Position,
		SourceKind: entry.SourceKind, SourceID: entry.SourceID, DocumentID: entry.DocumentID(),
		AccountID: line.AccountID, PartyID: entry.Party(), Currency: entry.Currency, Amount: line.Amount, Date: entry.Date,
	}
}

// IsUnsent reports whether the payment is live, and has posted nothing yet.
func (p RefundPayment) IsUnsent() bool {
	return !p.IsStopped() && !p.Status.IsSent() && p.Status != Returned
}

// IsStopped reports whether the payment was deleted, or came to nothing without its money moving.
func (p RefundPayment) IsStopped() bool {
	return !p.RemovedAt.IsZero() || p.Status.HasEnded() && p.Status != Returned
}

// UnsentItem is the item that an unsent or stopped payment will be if a bank pays
// it, under the payment's own id. A payment that will make none gives false.
func (b *Book) UnsentItem(payment RefundPayment) (OpenItem, bool) {
	return OpenItem{
		Identity: payment.Identity, Kind: ItemRefundPayment, SourceKind: KindRefund, SourceID: payment.RefundID, DocumentID: payment.ID,
		AccountID: payment.ClearingAccountID, Currency: payment.Currency, Amount: -payment.Amount, Date: DateOf(payment.CompletedAt, b.Zone),
	}, b.Chart.Account(payment.ClearingAccountID).HoldsItems()
}

// NetFees is what a payment's fees add to it at the bank, once it is sent.
func (p RefundPayment) NetFees() Amount {
	return Sum(p.RefundedFees, func(fee Fee) Amount { return fee.Amount }) - p.ProcessingFee
}

// checkClearable refuses items that are cleared, listed twice or in another currency.
func checkClearable(items []OpenItem, currency Currency, what string) error {
	listed := make(map[ID]bool, len(items))
	for _, item := range items {
		if err := item.checkOpen("it cannot be in this " + what); err != nil {
			return err
		}
		switch {
		case listed[item.ID]:
			return Refuse(CodeInvalid, "%s of entry %d is listed twice", item.Currency.Of(item.Amount.Abs()), item.EntryNumber)
		case item.Currency != currency:
			return Refuse(CodeMixedCurrency, "entry %d is in %s, and the %s in %s", item.EntryNumber, item.Currency, what, currency)
		}
		listed[item.ID] = true
	}
	return nil
}

// clearingDay is the day of a match or payout: its own, but never before its
// latest item or in a closed period.
func (b *Book) clearingDay(own Date, items []OpenItem) Date {
	for _, item := range items {
		own = max(own, item.openSince())
	}
	return max(own, b.firstOpenDate())
}

// clearingLines takes items off their accounts, in one line for each account.
func clearingLines(items []OpenItem) (lines []Line) {
	for _, item := range items {
		lines = addClearing(lines, item.AccountID, -item.Amount)
	}
	return lines
}

func addClearing(lines []Line, account ID, amount Amount) []Line {
	if i := slices.IndexFunc(lines, func(line Line) bool { return line.AccountID == account }); i >= 0 {
		lines[i].Amount += amount
		return lines
	}
	return append(lines, Line{AccountID: account, Amount: amount, clears: true})
}

func (b *Book) clearItems(items []OpenItem, by EntryType, id ID, on Date) (ids []ID) {
	for _, item := range items {
		b.save(item.cleared(by, id, on))
		ids = append(ids, item.ID)
	}
	return ids
}

// undoClearing corrects a match or a payout of some day, opens its items again, and gives the day on which it did.
func (b *Book) undoClearing(day Date, entries []Entry, items []OpenItem) Date {
	b.correct(entries)
	for _, item := range items {
		item.ReopenedOn = b.reopenedOn(day, item.ReopenedOn)
		b.save(item.cleared("", ID{}, ""))
	}
	return max(day, b.firstOpenDate())
}

// reopenedOn is the day from which something cleared on a day is open again.
// In an open period it is as if it had never been cleared, so that day stays as it was.
func (b *Book) reopenedOn(cleared, was Date) Date {
	if open := b.firstOpenDate(); open > cleared {
		return open
	}
	return was
}
