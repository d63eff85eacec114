package trade

import (
	"cmp"
	"time"

	"github.com/shopspring/decimal"

	"github.com/contraledger/contra/domain"
)

// allocationAmount is the field that holds an allocation's amount.
const allocationAmount = "total_amount"

// Allocation is the part of a refund that gives back one target.
type Allocation struct {
	domain.Identity
	ExternalID string
	RefundID   domain.ID
	Target     Target
	Amount     domain.Amount // what the customer gets

	Quantity             string // of the line, if it gave one
	RetainedFee          domain.Amount
	RetainedFeeAccountID domain.ID

	InvoiceID                domain.ID
	InvoiceExternalID        string
	InvoiceLineID            domain.ID
	InvoiceLineExternalID    string
	InvoicePaymentID         domain.ID
	InvoicePaymentExternalID string
	ActivityID               domain.ID // the fee
	HolderPaymentID          domain.ID // the payment that was moved to refunded

	Items     []AllocationItem
	Parts     []PartUse   // of the invoice
	Discounts []Share     // that it reversed, by line
	Shares    []Share     // of a payment, by invoice
	SaleTags  domain.Tags // for the keys that neither it nor its refund sets
	domain.Notes
	RemovedAt time.Time // when an edit replaced it
	UndoneAt  time.Time // when its refund was undone, if that has been granted again since
}

// Gross is how much of its target the allocation gives back: its amount and the fee that is kept.
func (a Allocation) Gross() domain.Amount { return a.Amount + a.RetainedFee }

// isOfUnapplied reports whether the allocation pays out store credit as the refund of a payment with no invoice.
func (a Allocation) isOfUnapplied() bool {
	return a.Target == OnStoreCredit && !a.InvoicePaymentID.IsZero()
}

// AllocationItem is one line of an allocation to a customer.
type AllocationItem struct {
	ExternalID          string        `json:"external_id,omitempty"`
	Amount              domain.Amount `json:"amount"`
	AccountID           domain.ID     `json:"account_id,omitzero"` // as named
	PrepaymentAccountID domain.ID     `json:"prepayment_account_id,omitzero"`
	Debits              []Debit       `json:"debits"`
	domain.Notes
}

func (i AllocationItem) named() domain.ID { return cmp.Or(i.PrepaymentAccountID, i.AccountID) }

// AllocationOrder asks for an Allocation.
type AllocationOrder struct {
	ExternalID         string
	Target             TargetRef
	Amount             domain.Amount // zero is the items or the quantity, or else all that the caps leave, less the fee
	Quantity           string        // a decimal
	RetainedFee        domain.Amount
	RetainedFeeAccount domain.AccountRef
	Account            domain.AccountRef // for items that name none
	Items              []AllocationItemOrder
	domain.Notes
}

// AllocationItemOrder asks for an AllocationItem.
type AllocationItemOrder struct {
	ExternalID        string
	Amount            domain.Amount
	Account           domain.AccountRef
	PrepaymentAccount domain.AccountRef
	domain.Notes
}

// amountField is the field that decided the amount of a simple refund.
func (o AllocationOrder) amountField() string {
	switch {
	case o.Amount != 0:
		return "amount"
	case len(o.Items) > 0:
		return "line_items"
	case o.Quantity != "":
		return "quantity"
	}
	return o.Target.fields()[0]
}

// allocate adds an allocation to a refund and takes its share of every cap.
func allocate(b *domain.Book, refund *Refund, order AllocationOrder, records *Records) error {
	allocation, t, err := draftAllocation(b, refund, order, records)
	if err != nil {
		return err
	}
	allocation.Identity = b.NewIdentity()
	claimAllocation(b, allocation, nil)
	return takeFromTarget(b, refund, allocation, t, order, records)
}

// draftAllocation checks an order and resolves what it names, but takes nothing yet.
func draftAllocation(
	b *domain.Book, refund *Refund, order AllocationOrder, records *Records,
) (Allocation, target, error) {
	t, err := resolve(b, order.Target, records)
	if err != nil {
		return Allocation{}, t, err
	}
	t = t.withSoleInvoice(records)
	refund.PartyID = cmp.Or(refund.PartyID, t.party)
	refund.Currency = cmp.Or(refund.Currency, t.currency, b.Business.Currency)
	if err := cmp.Or(
		checkSameParty("refund", refund.PartyID, refund.Currency, t.party, cmp.Or(t.currency, refund.Currency)),
		domain.CheckNotNegative(allocationAmount, order.Amount),
	); err != nil {
		return Allocation{}, t, err
	}
	allocation := t.allocation()
	allocation.ExternalID = order.ExternalID
	allocation.RefundID = refund.ID
	allocation.Amount = order.Amount
	if allocation.Notes, err = domain.CheckNotes(b, order.Notes, nil); err != nil {
		return Allocation{}, t, err
	}
	if err := cmp.Or(allocation.setQuantity(order), allocation.setRetainedFee(b, order)); err != nil {
		return Allocation{}, t, err
	}
	allocation.Items, err = draftItems(b, t.kind, order.Items, order.Account)
	if len(allocation.Items) > 0 {
		err = allocation.setGross(refund.Currency.Of(totalOf(allocation.Items)), "its line_items")
	}
	return allocation, t, err
}

func (a *Allocation) setQuantity(order AllocationOrder) error {
	if order.Quantity == "" {
		return nil
	}
	if a.Target != OnInvoiceLine {
		return domain.Invalid("quantity", "counts the units of an invoice line, so it needs one as its target")
	}
	quantity, err := parseQuantity(order.Quantity)
	a.Quantity = formatQuantity(quantity)
	return err
}

func (a *Allocation) setRetainedFee(b *domain.Book, order AllocationOrder) error {
	if err := domain.CheckNotNegative("retained_fee", order.RetainedFee); err != nil || order.RetainedFee == 0 {
		return err
	}
	if a.Target != OnInvoice && a.Target != OnInvoiceLine {
		return domain.Invalid("retained_fee", "can be kept only out of the refund of an invoice or an invoice line")
	}
	named := cmp.Or(order.RetainedFeeAccount, domain.AccountRef{StableName: domain.RestockingFees})
	account, err := domain.NamedAccount(b, "retained_fee_account_identifier", named, "")
	if account.Purpose == domain.ForTax || account.Purpose == domain.ForTips {
		return domain.Invalid("retained_fee_account_identifier",
			"%s holds tax or tips, which are owed to others; a fee that you keep cannot go there", account.Name)
	}
	a.RetainedFee, a.RetainedFeeAccountID = order.RetainedFee, account.ID
	return err
}

// setGross gives the allocation the amount that is left of a gross one after its fee. If it has
// an amount already, that must be the same. from says what the gross amount was added up from.
func (a *Allocation) setGross(gross domain.Money, from string) error {
	amount := gross.Amount - a.RetainedFee
	if amount <= 0 {
		return domain.Invalid("retained_fee", "must be less than the %s that is given back", gross).
			With("gross", gross)
	}
	if a.RetainedFee > 0 {
		from += ", less the retained_fee,"
	}
	a.Amount = cmp.Or(a.Amount, amount)
	return checkSum(allocationAmount, gross.Currency.Of(a.Amount), amount, from)
}

// size gives the allocation its amount, within the target's caps.
func (a *Allocation) size(t target, records *Records) error {
	if a.Quantity != "" {
		worth, err := t.invoice.worthOf(*t.line, a.Quantity)
		if err != nil {
			return err
		}
		if err := a.setGross(t.currency.Of(worth), "the units in quantity"); err != nil {
			return err
		}
	}
	gross, err := t.capped(onlyIf(a.Amount > 0, a.Gross()), records)
	if err != nil {
		return err
	}
	return a.setGross(t.currency.Of(gross), "what is left")
}

// ownAccount is the control account that a refund of the target must debit, if it has one.
func (t Target) ownAccount() string {
	switch t {
	case OnInvoicePayment:
		return domain.AccountsReceivable
	case OnStoreCredit:
		return domain.CustomerCredit
	}
	return ""
}

// draftItems checks a list of items. account is for those that name none.
func draftItems(
	b *domain.Book, on Target, orders []AllocationItemOrder, account domain.AccountRef,
) (items []AllocationItem, _ error) {
	if len(orders) > MaxRefundParts {
		return nil, domain.Invalid("line_items", "must have at most %d items", MaxRefundParts)
	}
	for i, order := range orders {
		order.Account = cmp.Or(order.Account, account)
		item, err := draftItem(b, on, order)
		if err := cmp.Or(domain.CheckPositive("amount", order.Amount), err); err != nil {
			return nil, domain.Within(domain.Item("line_items", i), err)
		}
		items = append(items, item)
	}
	return items, nil
}

func totalOf(items []AllocationItem) domain.Amount {
	return domain.Sum(items, func(item AllocationItem) domain.Amount { return item.Amount })
}

func draftItem(b *domain.Book, on Target, order AllocationItemOrder) (AllocationItem, error) {
	item := AllocationItem{ExternalID: order.ExternalID, Amount: order.Amount}
	var err error
	if item.Notes, err = domain.CheckNotes(b, order.Notes, nil); err != nil {
		return item, err
	}
	if own := on.ownAccount(); own != "" {
		named, _ := b.Chart.Find(order.Account)
		if !order.PrepaymentAccount.IsZero() || !order.Account.IsZero() && named.StableName != own {
			return item, domain.Invalid("account_identifier",
				"this refund debits %s, and can name no other account", own)
		}
		return item, nil
	}
	account, err := domain.NamedAccount(b, "account_identifier", order.Account, "")
	if err != nil {
		return item, err
	}
	prepayment, err := domain.NamedAccount(b, "prepayment_account_identifier", order.PrepaymentAccount, "")
	item.AccountID, item.PrepaymentAccountID = account.ID, prepayment.ID
	return item, err
}

// claimAllocation claims the external ids in an allocation, but for those
// that its refund already holds.
func claimAllocation(b *domain.Book, allocation Allocation, held map[string]bool) {
	claimUnlessHeld(b, domain.KindAllocation, allocation.ExternalID, allocation.ID, held)
	for i, item := range allocation.Items {
		_ = b.Within(domain.Item("line_items", i), func() error {
			// An item has no id of its own, so two with one external id are told apart by position.
			id := allocation.ID.Derive(domain.Item("", i))
			claimUnlessHeld(b, domain.KindAllocationItem, item.ExternalID, id, held)
			return nil
		})
	}
}

func takeFromTarget(
	b *domain.Book, refund *Refund, allocation Allocation, t target, order AllocationOrder, records *Records,
) (err error) {
	if err := allocation.size(t, records); err != nil {
		return err
	}
	itemized := len(allocation.Items) > 0
	if !itemized {
		item, err := draftItem(b, t.kind, AllocationItemOrder{Amount: allocation.Gross(), Account: order.Account})
		if err != nil {
			return err
		}
		allocation.Items = []AllocationItem{item}
	}
	switch t.kind {
	case OnInvoice, OnInvoiceLine:
		line := allocation.InvoiceLineID
		err = t.invoice.checkTaxes(b.Chart, allocation.Items)
		if err == nil {
			allocation.Parts, allocation.Discounts, err = giveBack(b, t.invoice, line, allocation.Items)
		}
		if err != nil {
			if !itemized {
				domain.AsRefusal(err).Field = "account_identifier"
			}
			return err
		}
	case OnInvoicePayment:
		allocation.Shares = t.payment.shareOut(allocation.Amount, t.room(records))
		fallthrough
	default:
		account := b.AccountID(cmp.Or(t.kind.ownAccount(), domain.CustomerRefunds))
		for i, item := range allocation.Items {
			allocation.Items[i].Debits = []Debit{{AccountID: cmp.Or(item.named(), account), Amount: item.Amount}}
		}
	}
	count(b, allocation, +1, records)
	refund.Allocations = append(refund.Allocations, allocation)
	return nil
}

// release frees an allocation's share of every cap.
func release(b *domain.Book, allocation Allocation, records *Records) {
	if len(allocation.Parts) > 0 {
		putBack(b, records.invoiceByID(allocation.InvoiceID), allocation.Parts, allocation.Discounts)
	}
	count(b, allocation, -1, records)
}

// count adds an allocation to the running sums of its invoices and payment,
// or with a sign of -1 takes it out.
func count(b *domain.Book, allocation Allocation, sign domain.Amount, records *Records) {
	switch allocation.Target {
	case OnInvoice, OnInvoiceLine:
		invoice := records.invoiceByID(allocation.InvoiceID)
		invoice.SaleRefunds += sign * allocation.Amount
		invoice.RetainedFees += sign * allocation.RetainedFee
		saveInvoice(b, invoice)
		if allocation.Quantity != "" {
			line := invoice.line(allocation.InvoiceLineID)
			units := Units(allocation.Quantity).Mul(decimal.NewFromInt(int64(sign)))
			line.RefundedQuantity = formatQuantity(Units(line.RefundedQuantity).Add(units))
			b.Save(*line)
		}
	case OnInvoicePayment:
		payment, _ := records.invoicePayment(domain.Ref{ID: allocation.InvoicePaymentID})
		for _, share := range allocation.Shares {
			payment.application(share.ID).Refunded += sign * share.Amount
			invoice := records.invoiceByID(share.ID)
			invoice.PaymentRefunds += sign * share.Amount
			if invoice.PaidAt.IsZero() && sign < 0 {
				invoice.PaidAt = payment.PaidAt
			}
			saveInvoice(b, invoice)
		}
		SaveInvoicePayment(b, payment)
	case OnStoreCredit:
		if allocation.isOfUnapplied() {
			payment, _ := records.invoicePayment(domain.Ref{ID: allocation.InvoicePaymentID})
			payment.Refunded += sign * allocation.Amount
			SaveInvoicePayment(b, payment)
		}
	}
}

// movement is how the allocation reads on a credit account's statement.
func (a Allocation) movement() domain.Movement {
	switch {
	case a.Target == OnFee:
		return domain.MoveFeeAdjustment
	case a.Target != OnCreditBalance:
		return ""
	case a.HolderPaymentID.IsZero():
		return domain.MoveBalanceRefund
	}
	return domain.MovePaymentRefund
}

func postAllocations(b *domain.Book, refund Refund, allocations []Allocation, at time.Time) {
	for _, allocation := range allocations {
		b.Post(allocationEntry(b, refund, allocation, at))
	}
}

// allocationEntry is the posting rule of every kind of refund.
func allocationEntry(b *domain.Book, refund Refund, allocation Allocation, at time.Time) domain.Entry {
	entry := domain.Entry{
		Type: domain.EntryRefundAllocation, Movement: allocation.movement(), Currency: refund.Currency, EntryAt: at,
		SourceKind: domain.KindRefund, SourceID: refund.ID, PartID: allocation.ID,
		Notes: domain.Notes{
			Memo:            cmp.Or(allocation.Memo, refund.Memo),
			ReferenceNumber: cmp.Or(allocation.ReferenceNumber, refund.ReferenceNumber),
		},
	}
	ownTags := refund.Tags.With(allocation.Tags)
	tags := allocation.SaleTags.With(ownTags)
	own := func(account string, amount domain.Amount) domain.Line {
		return domain.Dr(b.AccountID(account), amount).Of(refund.PartyID).Tagged(tags)
	}
	switch allocation.Target {
	case OnFee:
		entry.Type = domain.EntryFeeRefund
		entry.Lines = []domain.Line{
			domain.Dr(b.AccountID(domain.FeeRefunds), allocation.Amount).Tagged(tags),
			own(domain.CreditReceivable, -allocation.Amount),
		}
		return entry
	case OnCreditBalance:
		entry.Type = domain.EntryBalanceRefund
		entry.Lines = []domain.Line{own(domain.CreditReceivable, allocation.Amount)}
	case OnStoreCredit:
		entry.Lines = []domain.Line{own(domain.CustomerCredit, allocation.Amount)}
	case OnInvoicePayment:
		for _, share := range allocation.Shares {
			entry.Lines = append(entry.Lines, own(domain.AccountsReceivable, share.Amount).On(share.ID))
		}
	case OnOpeningBalance:
		entry.Type = domain.EntryOpeningBalance
		entry.Lines = itemLines(allocation.Items, nil, tags)
	default:
		entry.Lines = itemLines(allocation.Items, allocation.SaleTags, ownTags)
	}
	if allocation.RetainedFee > 0 {
		fee := domain.Cr(allocation.RetainedFeeAccountID, allocation.RetainedFee).Tagged(tags)
		entry.Lines = append(entry.Lines, fee)
	}
	entry.Lines = append(entry.Lines, own(domain.RefundLiabilities, -allocation.Amount))
	return entry
}
