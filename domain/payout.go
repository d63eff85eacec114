package domain

import (
	"cmp"
	"slices"
	"time"
)

// The refusals of a payout.
var (
	CodePayoutDiffers  = Code{"PayoutDoesNotTie", AgainstRule}
	CodeOtherProcessor = Code{"MixedProcessors", AgainstRule}
	CodeInACHFile      = Code{"PaymentInAchFile", AgainstRule}
)

// Payout is one deposit from a processor, or one withdrawal by it, for many items.
type Payout struct {
	Identity
	ExternalID        string
	Processor         string
	Currency          Currency
	Amount            Amount // negative if the processor took money
	Fee               Amount
	AdditionalRefunds Amount // made at the processor, and not recorded one by one
	Others            []PayoutTransaction
	AccountID         ID // where it waits for its bank line
	ItemIDs           []ID
	CompletedAt       time.Time
	Date              Date
	Notes
	VoidedOn Date
	VoidedAt time.Time
}

// SumWith is what the payout comes to with some items.
func (p Payout) SumWith(items []OpenItem) Amount {
	return ItemTotal(items) + p.othersTotal() - p.Fee - p.AdditionalRefunds
}

func (p Payout) othersTotal() Amount {
	return Sum(p.Others, func(other PayoutTransaction) Amount { return other.Amount })
}

// PayoutTransaction is a part of a payout that is no open item. Money in is positive.
type PayoutTransaction struct {
	ExternalID  string `json:"external_id,omitempty"`
	AccountID   ID     `json:"account_id"`
	Amount      Amount `json:"amount"`
	Description string `json:"description,omitempty"`
}

// PayoutOrder asks for a Payout.
type PayoutOrder struct {
	ExternalID        string
	Processor         string
	Currency          Currency // its items', or the business's, if none
	Amount            Amount
	Fee               Amount
	AdditionalRefunds Amount
	Account           AccountRef
	CompletedAt       time.Time
	InvoicePayments   []Ref
	RefundPayments    []Ref // each with its fees
	Items             []ID  // chargebacks, returns and any other open items
	Others            []PayoutTransactionOrder
	Notes
}

// PayoutTransactionOrder is a PayoutTransaction as a request gives it. A credit adds to the payout.
type PayoutTransactionOrder struct {
	ExternalID  string
	Account     AccountRef
	Direction   Direction
	Amount      Amount
	Description string
}

// CheckProcessor refuses a payment that went through another processor than the payout's.
func (o PayoutOrder) CheckProcessor(processor string) error {
	if o.Processor != "" && stableForm(o.Processor) != stableForm(processor) {
		return Refuse(CodeOtherProcessor, "the payout is from %s, but this payment's processor is %s", o.Processor, cmp.Or(processor, "not set"))
	}
	return nil
}

// CheckPaidOut refuses one of a payout's items if its payment went out in an ACH
// file, from the account sentFrom: that money passes no processor. A payment may
// still be cleared against its own return, since the two move nothing together.
func (b *Book) CheckPaidOut(item OpenItem, sentFrom ID, items []OpenItem) error {
	cancelsOut := func(other OpenItem) bool {
		return other.FollowsACHFile() && other.DocumentID == item.DocumentID && other.Amount == -item.Amount
	}
	if sentFrom.IsZero() || slices.ContainsFunc(items, cancelsOut) {
		return nil
	}
	return Refuse(CodeInACHFile, "the payment of entry %d went out in an ACH file from %s, so no payout can hold it; match it to a line of that account",
		item.EntryNumber, b.Chart.Account(sentFrom).Name)
}

// MakePayout clears the items of a payout, whose sum must tie.
func (b *Book) MakePayout(order PayoutOrder, items []OpenItem) (Payout, error) {
	payout, err := b.draftPayout(order, items)
	if err != nil {
		return Payout{}, err
	}
	if sum := payout.SumWith(items); sum != payout.Amount {
		of := payout.Currency.Of
		return Payout{}, Refuse(CodePayoutDiffers, "is %s, but items of %s and other transactions of %s, less fees and further refunds of %s, make %s",
			of(payout.Amount), of(ItemTotal(items)), of(payout.othersTotal()), of(payout.Fee+payout.AdditionalRefunds), of(sum)).
			On("paid_out_amount").With("stated", of(payout.Amount)).With("sum", of(sum)).With("difference", of(payout.Amount-sum))
	}
	payout.Identity, payout.Date = b.identity(), b.clearingDay(DateOf(payout.CompletedAt, b.Zone), items)
	lines := []Line{
		{AccountID: payout.AccountID, Amount: payout.Amount, deposits: true},
		debit(b.account(ProcessingFees), payout.Fee), debit(b.account(CustomerRefunds), payout.AdditionalRefunds),
	}
	for _, other := range payout.Others {
		lines = append(lines, Line{AccountID: other.AccountID, Amount: -other.Amount, Memo: other.Description})
	}
	for i := range lines {
		lines[i].Tags = payout.Tags.with(nil)
	}
	b.post(Entry{
		Type: EntryPayout, Currency: payout.Currency, EntryAt: latest(payout.CompletedAt, payout.Date.Start(b.Zone)),
		SourceKind: KindPayout, SourceID: payout.ID, Notes: Notes{Memo: payout.Memo, ReferenceNumber: payout.ReferenceNumber},
		Lines: append(lines, clearingLines(items)...),
	})
	payout.ItemIDs = b.clearItems(items, EntryPayout, payout.ID, payout.Date)
	b.claim(KindPayout, payout.ExternalID, payout.ID)
	b.savePayout(payout, "payout.created")
	return payout, nil
}

func (b *Book) draftPayout(order PayoutOrder, items []OpenItem) (payout Payout, err error) {
	payout = Payout{
		ExternalID: order.ExternalID, Processor: order.Processor, Currency: order.Currency, Amount: order.Amount,
		Fee: order.Fee, AdditionalRefunds: order.AdditionalRefunds, CompletedAt: b.orNow(order.CompletedAt),
	}
	if len(items) > 0 {
		payout.Currency = cmp.Or(payout.Currency, items[0].Currency)
	}
	payout.Currency = cmp.Or(payout.Currency, b.Business.Currency)
	if err := cmp.Or(
		checkNotNegative("fee", order.Fee), checkNotNegative("additional_refunds_amount", order.AdditionalRefunds),
		b.checkOpen("completed_at", payout.CompletedAt), b.checkHappened("completed_at", payout.CompletedAt),
		checkClearable(items, payout.Currency, "payout"),
	); err != nil {
		return payout, err
	}
	if i := slices.IndexFunc(items, b.isPastProcessor); i >= 0 {
		return payout, Refuse(CodeInvalid, "entry %d is a payout itself or on a bank account, so no payout can hold it", items[i].EntryNumber)
	}
	if len(items) == 0 && len(order.Others) == 0 && order.Fee == 0 && order.AdditionalRefunds == 0 {
		return payout, Invalid("payments", "a payout needs a payment, a refund, a fee or another transaction")
	}
	if payout.Notes, err = b.notes(order.Notes, nil); err != nil {
		return payout, err
	}
	const field = "payment_clearing_account_identifier"
	account, err := b.namedAccount(field, order.Account, UndepositedFunds)
	if err != nil {
		return payout, err
	}
	if payout.AccountID = account.ID; !account.HoldsItems() {
		return payout, Invalid(field, "a payout goes to a clearing or bank account, and %s is neither", account.Name)
	}
	for i, other := range order.Others {
		account, err := b.namedAccount("account", other.Account, "")
		if err == nil && account.ID.IsZero() {
			err = Invalid("account", "is required")
		}
		if err := cmp.Or(err, checkPositive("amount", other.Amount)); err != nil {
			return payout, Within(Item("other_transactions", i), err)
		}
		payout.Others = append(payout.Others, PayoutTransaction{other.ExternalID, account.ID, -other.Direction.Signed(other.Amount), other.Description})
	}
	return payout, nil
}

func (b *Book) isPastProcessor(item OpenItem) bool {
	return item.IsDeposit() || b.Chart.Account(item.AccountID).Purpose == ForBank
}

// IsDeposit reports whether the item is a payout's own money.
func (i OpenItem) IsDeposit() bool { return i.Kind == ItemPayout }

// VoidPayout corrects a payout that was keyed by mistake, and opens its items again.
func (b *Book) VoidPayout(payout Payout, items []OpenItem, journal Journal) {
	payout.VoidedOn, payout.VoidedAt = b.undoClearing(payout.Date, journal.standing(payout.ID, ID{}), items), b.Now
	b.savePayout(payout, "payout.voided")
}

func (b *Book) savePayout(payout Payout, event string) {
	b.save(payout)
	b.emit(Event{Type: event, ObjectID: payout.ID, Amount: payout.Amount, Currency: payout.Currency})
}
