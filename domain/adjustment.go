package domain

import "cmp"

// Adjustment changes a credit account's balance by a person's decision. One
// that gives back a fee is a refund, and shares its id with that Refund.
type Adjustment struct {
	Identity
	ExternalID      string
	CreditAccountID ID
	ActivityID      ID // the purchase, fee or interest that it names, if any
	Movement        Movement
	Currency        Currency
	Amount          Amount // negative in the holder's favour
	Description     string
	Note            string
	Labels          string
	Reason          string
	FundingSource   string
	DisputeID       string // the caller's own id for the case behind it
	EntryID         ID
}

// CodeNotAdjustable refuses an adjustment of an entry that cannot be adjusted.
var CodeNotAdjustable = Code{"EntryNotAdjustable", AgainstRule}

// NotAdjustable is the refusal for naming anything but a purchase, a fee or interest.
func NotAdjustable() error {
	return Refuse(CodeNotAdjustable, "an adjustment may name only a purchase, a fee or interest").On("original_ledger_entry_token")
}

// Adjust posts an adjustment. original is the activity that it names, or nil.
func (b *Book) Adjust(account CreditAccount, original *Activity, adjustment Adjustment) (Adjustment, error) {
	if adjustment.Amount == 0 {
		return Adjustment{}, Invalid("amount", "must not be zero")
	}
	if err := checkPositive("amount", adjustment.Amount.Abs()); err != nil {
		return Adjustment{}, err
	}
	adjustment.Identity, adjustment.Movement = b.identity(), MoveAdjustment
	adjustment.CreditAccountID, adjustment.Currency = account.ID, account.Currency
	if original == nil && adjustment.Amount > 0 {
		return Adjustment{}, Invalid("amount", "must be negative unless original_ledger_entry_token names an entry")
	}
	if original != nil {
		if err := b.adjustActivity(*original, &adjustment); err != nil {
			return Adjustment{}, err
		}
	}
	if adjustment.Movement == MoveFeeAdjustment && adjustment.Amount < 0 {
		adjustment.EntryID = b.creditFeeRefund(adjustment).ID
	} else {
		adjustment.EntryID = b.post(Entry{
			Type: EntryAdjustment, Movement: adjustment.Movement, Currency: account.Currency, EntryAt: b.Now,
			SourceKind: KindAdjustment, SourceID: adjustment.ID, Notes: Notes{Memo: adjustment.Description},
			Lines: b.holderLines(account.ID, adjustment.Amount, b.account(CreditAdjustments)),
		}).ID
		b.emit(Event{Type: "adjustment.posted", ObjectID: adjustment.ID, ParentID: account.ID,
			Amount: adjustment.Amount, Currency: account.Currency})
	}
	b.claim(KindAdjustment, adjustment.ExternalID, adjustment.ID)
	b.save(adjustment)
	return adjustment, nil
}

func (b *Book) adjustActivity(original Activity, adjustment *Adjustment) error {
	adjustment.ActivityID, adjustment.Movement = original.ID, activityRules[original.Movement].adjustment
	if adjustment.Movement == "" {
		return NotAdjustable()
	}
	if adjustment.Amount > 0 {
		return nil
	}
	what := "the entry"
	if original.Kind() == KindFee {
		what = "the fee"
	}
	if _, err := withinCap("amount", -adjustment.Amount, original.Currency.Of(original.Left()), what); err != nil {
		return err
	}
	original.GivenBack, original.UpdatedAt = original.GivenBack-adjustment.Amount, b.Now
	b.save(original)
	return nil
}

// RefundFee gives back whatever is left of a fee.
func (b *Book) RefundFee(account CreditAccount, fee Activity, adjustment Adjustment) (Adjustment, error) {
	const field = "original_fee_transaction_token"
	if fee.Kind() != KindFee {
		return Adjustment{}, Invalid(field, "names an entry that is not a fee")
	}
	left, err := withinCap(field, 0, fee.Currency.Of(fee.Left()), "the fee")
	if err != nil {
		return Adjustment{}, err
	}
	adjustment.Amount, adjustment.Description = -left, cmp.Or(adjustment.Description, "Fee refund")
	return b.Adjust(account, &fee, adjustment)
}

// creditFeeRefund records a fee's refund. It is credited to the account at
// once, so it has no payment.
func (b *Book) creditFeeRefund(adjustment Adjustment) Entry {
	refund := Refund{
		Identity: adjustment.Identity, Origin: FromMarqeta, Kind: FeeRefund, PartyID: adjustment.CreditAccountID,
		Currency: adjustment.Currency, Amount: -adjustment.Amount, CompletedAt: b.Now,
		Notes: Notes{Memo: adjustment.Description, ReferenceNumber: adjustment.ExternalID},
	}
	refund.Allocations = []Allocation{{
		Identity: b.identity(), RefundID: refund.ID, Target: OnFee, ActivityID: adjustment.ActivityID, Amount: refund.Amount,
	}}
	entry := b.post(b.allocationEntry(refund, refund.Allocations[0], b.Now))
	b.saveRefund(&refund, "refund.created")
	return entry
}
