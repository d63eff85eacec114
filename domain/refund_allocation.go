package domain

import (
	"cmp"
	"time"
)

// allocationAmount is the field that holds an allocation's amount.
const allocationAmount = "total_amount"

// Allocation is the part of a refund that gives back one target.
type Allocation struct {
	Identity
	ExternalID string
	RefundID   ID
	Target     Target
	Amount     Amount

	InvoiceID                ID
	InvoiceExternalID        string
	InvoiceLineID            ID
	InvoiceLineExternalID    string
	InvoicePaymentID         ID
	InvoicePaymentExternalID string
	ActivityID               ID // the fee
	HolderPaymentID          ID // the payment that was moved to refunded

	Items  []AllocationItem
	Parts  []PartUse // of the invoice
	Shares []Share   // of a payment, by invoice
	Notes
	RemovedAt time.Time // when an edit replaced it
}

// AllocationItem is one line of an allocation to a customer.
type AllocationItem struct {
	ExternalID          string  `json:"external_id,omitempty"`
	Amount              Amount  `json:"amount"`
	AccountID           ID      `json:"account_id,omitzero"` // as named
	PrepaymentAccountID ID      `json:"prepayment_account_id,omitzero"`
	Debits              []Share `json:"debits"` // by account
	Notes
}

func (i AllocationItem) named() ID { return cmp.Or(i.PrepaymentAccountID, i.AccountID) }

// AllocationOrder asks for an Allocation.
type AllocationOrder struct {
	ExternalID string
	Target     TargetRef
	Amount     Amount     // zero is the sum of the items, or with none all that the caps leave
	Account    AccountRef // for items that name none
	Items      []AllocationItemOrder
	Notes
}

// AllocationItemOrder asks for an AllocationItem.
type AllocationItemOrder struct {
	ExternalID        string
	Amount            Amount
	Account           AccountRef
	PrepaymentAccount AccountRef
	Notes
}

// amountField is the field that decided the amount of a simple refund.
func (o AllocationOrder) amountField() string {
	switch {
	case o.Amount != 0:
		return "amount"
	case len(o.Items) > 0:
		return "line_items"
	}
	return o.Target.fields()[0]
}

// allocate adds an allocation to a refund and takes its share of every cap.
func (b *Book) allocate(refund *Refund, order AllocationOrder, records *Records) error {
	allocation, t, err := b.draftAllocation(refund, order, records)
	if err != nil {
		return err
	}
	allocation.Identity = b.identity()
	b.claimAllocation(allocation, nil)
	return b.takeFromTarget(refund, allocation, t, order, records)
}

// draftAllocation checks an order and resolves what it names, but takes nothing yet.
func (b *Book) draftAllocation(refund *Refund, order AllocationOrder, records *Records) (Allocation, target, error) {
	t, err := b.resolve(order.Target, records)
	if err != nil {
		return Allocation{}, t, err
	}
	t = t.withSoleInvoice(records)
	refund.PartyID = cmp.Or(refund.PartyID, t.party)
	refund.Currency = cmp.Or(refund.Currency, t.currency, b.Business.Currency)
	if err := cmp.Or(
		checkSameParty("refund", refund.PartyID, refund.Currency, t.party, cmp.Or(t.currency, refund.Currency)),
		checkNotNegative(allocationAmount, order.Amount),
	); err != nil {
		return Allocation{}, t, err
	}
	allocation := t.allocation()
	allocation.ExternalID, allocation.RefundID, allocation.Amount = order.ExternalID, refund.ID, order.Amount
	if allocation.Notes, err = b.notes(order.Notes, nil); err != nil {
		return Allocation{}, t, err
	}
	if allocation.Items, err = b.draftItems(t.kind, order.Items, order.Account); len(allocation.Items) > 0 {
		sum := totalOf(allocation.Items)
		allocation.Amount = cmp.Or(allocation.Amount, sum)
		err = checkSum(allocationAmount, refund.Currency.Of(allocation.Amount), sum, "its line_items")
	}
	return allocation, t, err
}

// ownAccount is the control account that a refund of the target must debit, if it has one.
func (t Target) ownAccount() string {
	switch t {
	case OnInvoicePayment:
		return AccountsReceivable
	case OnStoreCredit:
		return CustomerCredit
	}
	return ""
}

// draftItems checks a list of items. account is for those that name none.
func (b *Book) draftItems(on Target, orders []AllocationItemOrder, account AccountRef) (items []AllocationItem, _ error) {
	if len(orders) > MaxRefundParts {
		return nil, Invalid("line_items", "must have at most %d items", MaxRefundParts)
	}
	for i, order := range orders {
		order.Account = cmp.Or(order.Account, account)
		item, err := b.draftItem(on, order)
		if err := cmp.Or(checkPositive("amount", order.Amount), err); err != nil {
			return nil, Within(Item("line_items", i), err)
		}
		items = append(items, item)
	}
	return items, nil
}

func totalOf(items []AllocationItem) Amount {
	return Sum(items, func(item AllocationItem) Amount { return item.Amount })
}

func (b *Book) draftItem(on Target, order AllocationItemOrder) (AllocationItem, error) {
	item := AllocationItem{ExternalID: order.ExternalID, Amount: order.Amount}
	var err error
	if item.Notes, err = b.notes(order.Notes, nil); err != nil {
		return item, err
	}
	if own := on.ownAccount(); own != "" {
		named, _ := b.Chart.Find(order.Account)
		if !order.PrepaymentAccount.IsZero() || !order.Account.IsZero() && named.StableName != own {
			return item, Invalid("account_identifier", "this refund debits %s, and can name no other account", own)
		}
		return item, nil
	}
	account, err := b.namedAccount("account_identifier", order.Account, "")
	if err != nil {
		return item, err
	}
	prepayment, err := b.namedAccount("prepayment_account_identifier", order.PrepaymentAccount, "")
	item.AccountID, item.PrepaymentAccountID = account.ID, prepayment.ID
	return item, err
}

// claimAllocation claims the external ids in an allocation, but for those
// that its refund already holds.
func (b *Book) claimAllocation(allocation Allocation, held map[string]bool) {
	b.claimUnlessHeld(KindAllocation, allocation.ExternalID, allocation.ID, held)
	for i, item := range allocation.Items {
		_ = b.within(Item("line_items", i), func() error {
			// An item has no id of its own, so two with one external id are told apart by position.
			b.claimUnlessHeld(KindAllocationItem, item.ExternalID, allocation.ID.Derive(Item("", i)), held)
			return nil
		})
	}
}

func (b *Book) takeFromTarget(refund *Refund, allocation Allocation, t target, order AllocationOrder, records *Records) (err error) {
	if allocation.Amount, err = t.capped(allocation.Amount, records); err != nil {
		return err
	}
	itemized := len(allocation.Items) > 0
	if !itemized {
		item, err := b.draftItem(t.kind, AllocationItemOrder{Amount: allocation.Amount, Account: order.Account})
		if err != nil {
			return err
		}
		allocation.Items = []AllocationItem{item}
	}
	switch t.kind {
	case OnInvoice, OnInvoiceLine:
		if allocation.Parts, err = b.giveBack(t.invoice, allocation.InvoiceLineID, allocation.Items); err != nil {
			if !itemized {
				AsRefusal(err).Field = "account_identifier"
			}
			return err
		}
	case OnInvoicePayment:
		allocation.Shares = t.payment.shareOut(allocation.Amount, t.room(records))
		fallthrough
	default:
		account := b.account(cmp.Or(t.kind.ownAccount(), CustomerRefunds))
		for i, item := range allocation.Items {
			allocation.Items[i].Debits = []Share{{cmp.Or(item.named(), account), item.Amount}}
		}
	}
	b.count(allocation, +1, records)
	refund.Allocations = append(refund.Allocations, allocation)
	return nil
}

// release frees an allocation's share of every cap.
func (b *Book) release(allocation Allocation, records *Records) {
	if len(allocation.Parts) > 0 {
		records.invoiceByID(allocation.InvoiceID).use(allocation.Parts, -1)
	}
	b.count(allocation, -1, records)
}

// count adds an allocation to the running sums of its invoices and payment,
// or with a sign of -1 takes it out.
func (b *Book) count(allocation Allocation, sign Amount, records *Records) {
	switch allocation.Target {
	case OnInvoice, OnInvoiceLine:
		invoice := records.invoiceByID(allocation.InvoiceID)
		invoice.SaleRefunds += sign * allocation.Amount
		b.saveInvoice(invoice)
	case OnInvoicePayment:
		payment, _ := records.invoicePayment(Ref{ID: allocation.InvoicePaymentID})
		for _, share := range allocation.Shares {
			payment.application(share.ID).Refunded += sign * share.Amount
			invoice := records.invoiceByID(share.ID)
			invoice.PaymentRefunds += sign * share.Amount
			if invoice.PaidAt.IsZero() && sign < 0 {
				invoice.PaidAt = payment.PaidAt
			}
			b.saveInvoice(invoice)
		}
		b.saveInvoicePayment(payment)
	}
}

// movement is how the allocation reads on a credit account's statement.
func (a Allocation) movement() Movement {
	switch {
	case a.Target == OnFee:
		return MoveFeeAdjustment
	case a.Target != OnCreditBalance:
		return ""
	case a.HolderPaymentID.IsZero():
		return MoveBalanceRefund
	}
	return MovePaymentRefund
}

func (b *Book) postAllocations(refund Refund, allocations []Allocation, at time.Time) {
	for _, allocation := range allocations {
		b.post(b.allocationEntry(refund, allocation, at))
	}
}

// allocationEntry is the posting rule of every kind of refund.
func (b *Book) allocationEntry(refund Refund, allocation Allocation, at time.Time) Entry {
	entry := Entry{
		Type: EntryRefundAllocation, Movement: allocation.movement(), Currency: refund.Currency, EntryAt: at,
		SourceKind: KindRefund, SourceID: refund.ID, PartID: allocation.ID,
		Notes: Notes{Memo: cmp.Or(allocation.Memo, refund.Memo), ReferenceNumber: cmp.Or(allocation.ReferenceNumber, refund.ReferenceNumber)},
	}
	tags := refund.Tags.with(allocation.Tags)
	own := func(account string, amount Amount) Line {
		return debit(b.account(account), amount).of(refund.PartyID).tagged(tags)
	}
	switch allocation.Target {
	case OnFee:
		entry.Type = EntryFeeRefund
		entry.Lines = []Line{debit(b.account(FeeRefunds), allocation.Amount).tagged(tags), own(CreditReceivable, -allocation.Amount)}
		return entry
	case OnCreditBalance:
		entry.Type = EntryBalanceRefund
		entry.Lines = []Line{own(CreditReceivable, allocation.Amount)}
	case OnStoreCredit:
		entry.Lines = []Line{own(CustomerCredit, allocation.Amount)}
	case OnInvoicePayment:
		for _, share := range allocation.Shares {
			entry.Lines = append(entry.Lines, own(AccountsReceivable, share.Amount).on(share.ID))
		}
	case OnOpeningBalance:
		entry.Type, entry.Lines = EntryOpeningBalance, itemLines(allocation.Items, tags)
	default:
		entry.Lines = itemLines(allocation.Items, tags)
	}
	entry.Lines = append(entry.Lines, own(RefundLiabilities, -allocation.Amount))
	return entry
}

func itemLines(items []AllocationItem, tags Tags) []Line {
	var lines []Line
	for _, item := range items {
		own := tags.with(item.Tags)
		for _, share := range item.Debits {
			lines = append(lines, debit(share.ID, share.Amount).tagged(own))
		}
	}
	return lines
}
