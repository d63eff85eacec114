package banking

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
)

// The refusals of a payout.
var (
	CodePayoutDiffers  = domain.Code{Name: "PayoutDoesNotTie", Class: domain.AgainstRule}
	CodeOtherProcessor = domain.Code{Name: "MixedProcessors", Class: domain.AgainstRule}
	CodeInACHFile      = domain.Code{Name: "PaymentInAchFile", Class: domain.AgainstRule}
)

// Payout is one deposit from a processor, or one withdrawal by it, for many items.
type Payout struct {
	domain.Identity
	ExternalID        string
	Processor         string
	Currency          domain.Currency
	Amount            domain.Amount // negative if the processor took money
	Fee               domain.Amount
	AdditionalRefunds domain.Amount // made at the processor, and not recorded one by one
	Others            []PayoutTransaction
	AccountID         domain.ID // where it waits for its bank line
	ItemIDs           []domain.ID
	CompletedAt       time.Time
	Date              domain.Date
	ArrivesOn         domain.Date // when its processor expects it at the bank, if a settlement says
	domain.Notes
	VoidedOn domain.Date
	VoidedAt time.Time
}

// SumWith is what the payout comes to with some items.
func (p Payout) SumWith(items []OpenItem) domain.Amount {
	return ItemTotal(items) + p.othersTotal() - p.Fee - p.AdditionalRefunds
}

func (p Payout) othersTotal() domain.Amount {
	return domain.Sum(p.Others, func(other PayoutTransaction) domain.Amount { return other.Amount })
}

// PayoutTransaction is a part of a payout that is no open item. Money in is positive.
type PayoutTransaction struct {
	ExternalID  string        `json:"external_id,omitempty"`
	AccountID   domain.ID     `json:"account_id"`
	Amount      domain.Amount `json:"amount"`
	Description string        `json:"description,omitempty"`
}

// PayoutOrder asks for a Payout.
type PayoutOrder struct {
	ExternalID        string
	Processor         string
	Currency          domain.Currency // its items', or the business's, if none
	Amount            domain.Amount
	Fee               domain.Amount
	AdditionalRefunds domain.Amount
	Account           domain.AccountRef
	CompletedAt       time.Time
	ArrivesOn         domain.Date
	InvoicePayments   []domain.Ref
	RefundPayments    []domain.Ref // each with its fees
	Items             []domain.ID  // chargebacks, returns and any other open items
	Others            []PayoutTransactionOrder
	domain.Notes
}

// PayoutTransactionOrder is a PayoutTransaction as a request gives it. A credit adds to the payout.
type PayoutTransactionOrder struct {
	ExternalID  string
	Account     domain.AccountRef
	Direction   domain.Direction
	Amount      domain.Amount
	Description string
}

// CheckProcessor refuses a payment that went through another processor than the payout's.
func (o PayoutOrder) CheckProcessor(processor string) error {
	if o.Processor != "" && domain.StableForm(o.Processor) != domain.StableForm(processor) {
		return domain.Refuse(CodeOtherProcessor, "the payout is from %s, but this payment's processor is %s",
			o.Processor, cmp.Or(processor, "not set"))
	}
	return nil
}

// CheckPaidOut refuses one of a payout's items if its payment went out in an ACH file
// or by cheque, from the account sentFrom: that money passes no processor. A payment may
// still be cleared against its own return, since the two move nothing together.
func CheckPaidOut(b *domain.Book, item OpenItem, sentFrom domain.ID, items []OpenItem) error {
	cancelsOut := func(other OpenItem) bool {
		return other.FollowsFile() && other.DocumentID == item.DocumentID && other.Amount == -item.Amount
	}
	if sentFrom.IsZero() || slices.ContainsFunc(items, cancelsOut) {
		return nil
	}
	return domain.Refuse(CodeInACHFile,
		"the payment of entry %d went out in an ACH file or by cheque from %s, so no payout can hold it; "+
			"match it to a line of that account",
		item.EntryNumber, b.Chart.Account(sentFrom).Name)
}

// MakePayout clears the items of a payout, whose sum must tie.
func MakePayout(b *domain.Book, order PayoutOrder, items []OpenItem) (Payout, error) {
	payout, err := draftPayout(b, order, items)
	if err != nil {
		return Payout{}, err
	}
	if sum := payout.SumWith(items); sum != payout.Amount {
		of := payout.Currency.Of
		return Payout{}, domain.Refuse(CodePayoutDiffers,
			"is %s, but items of %s and other transactions of %s, less fees and further refunds of %s, make %s",
			of(payout.Amount), of(ItemTotal(items)), of(payout.othersTotal()),
			of(payout.Fee+payout.AdditionalRefunds), of(sum)).
			On("paid_out_amount").With("stated", of(payout.Amount)).With("sum", of(sum)).
			With("difference", of(payout.Amount-sum))
	}
	payout.Identity = b.NewIdentity()
	payout.Date = clearingDay(b, domain.DateOf(payout.CompletedAt, b.Zone), items)
	lines := []domain.Line{
		{AccountID: payout.AccountID, Amount: payout.Amount, Deposits: true},
		domain.Dr(b.AccountID(domain.ProcessingFees), payout.Fee),
		domain.Dr(b.AccountID(domain.CustomerRefunds), payout.AdditionalRefunds),
	}
	for _, other := range payout.Others {
		lines = append(lines, domain.Line{AccountID: other.AccountID, Amount: -other.Amount, Memo: other.Description})
	}
	for i := range lines {
		lines[i].Tags = payout.Tags.With(nil)
	}
	b.Post(domain.Entry{
		Type: domain.EntryPayout, Currency: payout.Currency,
		EntryAt:    domain.Latest(payout.CompletedAt, payout.Date.Start(b.Zone)),
		SourceKind: KindPayout, SourceID: payout.ID,
		Notes: domain.Notes{Memo: payout.Memo, ReferenceNumber: payout.ReferenceNumber},
		Lines: append(lines, clearingLines(items)...),
	})
	payout.ItemIDs = clearItems(b, items, domain.EntryPayout, payout.ID, payout.Date)
	b.Claim(KindPayout, payout.ExternalID, payout.ID)
	savePayout(b, payout, "payout.created")
	return payout, nil
}

func draftPayout(b *domain.Book, order PayoutOrder, items []OpenItem) (payout Payout, err error) {
	payout = Payout{
		ExternalID: order.ExternalID, Processor: order.Processor, Currency: order.Currency, Amount: order.Amount,
		Fee: order.Fee, AdditionalRefunds: order.AdditionalRefunds, CompletedAt: b.OrNow(order.CompletedAt),
		ArrivesOn: order.ArrivesOn,
	}
	if len(items) > 0 {
		payout.Currency = cmp.Or(payout.Currency, items[0].Currency)
	}
	payout.Currency = cmp.Or(payout.Currency, b.Business.Currency)
	if err := cmp.Or(
		domain.CheckNotNegative("fee", order.Fee),
		domain.CheckNotNegative("additional_refunds_amount", order.AdditionalRefunds),
		b.CheckOpen("completed_at", payout.CompletedAt), b.CheckHappened("completed_at", payout.CompletedAt),
		checkClearable(items, payout.Currency, "payout"),
	); err != nil {
		return payout, err
	}
	if i := slices.IndexFunc(items, func(item OpenItem) bool { return isPastProcessor(b, item) }); i >= 0 {
		return payout, domain.Refuse(domain.CodeInvalid,
			"entry %d is a payout itself or on a bank account, so no payout can hold it", items[i].EntryNumber)
	}
	if len(items) == 0 && len(order.Others) == 0 && order.Fee == 0 && order.AdditionalRefunds == 0 {
		return payout, domain.Invalid("payments", "a payout needs a payment, a refund, a fee or another transaction")
	}
	if payout.Notes, err = domain.CheckNotes(b, order.Notes, nil); err != nil {
		return payout, err
	}
	const field = "payment_clearing_account_identifier"
	account, err := domain.NamedAccount(b, field, order.Account, domain.UndepositedFunds)
	if err != nil {
		return payout, err
	}
	payout.AccountID = account.ID
	if !account.HoldsItems() {
		return payout, domain.Invalid(field,
			"a payout goes to a clearing or bank account, and %s is neither", account.Name)
	}
	for i, other := range order.Others {
		account, err := domain.NamedAccount(b, "account", other.Account, "")
		if err == nil && account.ID.IsZero() {
			err = domain.Invalid("account", "is required")
		}
		if err := cmp.Or(err, domain.CheckPositive("amount", other.Amount)); err != nil {
			return payout, domain.Within(domain.Item("other_transactions", i), err)
		}
		payout.Others = append(payout.Others, PayoutTransaction{
			other.ExternalID, account.ID, -other.Direction.Signed(other.Amount), other.Description,
		})
	}
	return payout, nil
}

func isPastProcessor(b *domain.Book, item OpenItem) bool {
	return item.IsDeposit() || b.Chart.Account(item.AccountID).Purpose == domain.ForBank
}

// IsDeposit reports whether the item is a payout's own money.
func (i OpenItem) IsDeposit() bool { return i.Kind == ItemPayout }

// CancelItems clears items that add up to zero against each other, since no money moved after all.
func CancelItems(b *domain.Book, items []OpenItem, by domain.ID) {
	clearItems(b, items, domain.EntryReversal, by, clearingDay(b, "", items))
}

// RestoreItem opens again an item that CancelItems cleared.
func RestoreItem(b *domain.Book, item OpenItem) {
	undoClearing(b, item.ClearedOn, nil, []OpenItem{item})
}

// VoidPayout corrects a payout that was keyed by mistake, and opens its items again.
func VoidPayout(b *domain.Book, payout Payout, items []OpenItem, journal domain.Journal) {
	payout.VoidedOn = undoClearing(b, payout.Date, journal.Standing(payout.ID, domain.ID{}), items)
	payout.VoidedAt = b.Now
	savePayout(b, payout, "payout.voided")
}

func savePayout(b *domain.Book, payout Payout, event string) {
	b.Save(payout)
	b.Emit(domain.Event{Type: event, ObjectID: payout.ID, Amount: payout.Amount, Currency: payout.Currency})
}
