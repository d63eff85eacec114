package trade

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
)

// Activity is a purchase, a merchant's refund, interest or a fee on a credit account.
type Activity struct {
	domain.Identity
	ExternalID      string
	CreditAccountID domain.ID
	Movement        domain.Movement
	FeeSubtype      string
	Currency        domain.Currency
	Amount          domain.Amount // always positive
	GivenBack       domain.Amount // by refunds and adjustments that name it
	Memo            string
	ImpactAt        time.Time
	EntryID         domain.ID
	UpdatedAt       time.Time
}

// activityRules is the posting rule of each kind of activity.
var activityRules = map[domain.Movement]struct {
	entryType  domain.EntryType
	kind       domain.Kind
	against    string
	sign       domain.Amount
	adjustment domain.Movement // none if no adjustment may name it
}{
	domain.MovePurchase: {
		domain.EntryPurchase, domain.KindCardActivity, domain.NetworkPayable, +1, domain.MovePurchaseAdjustment,
	},
	domain.MoveMerchantRefund: {domain.EntryPurchase, domain.KindCardActivity, domain.NetworkPayable, -1, ""},
	domain.MoveInterest: {
		domain.EntryInterest, domain.KindCardActivity, domain.InterestIncome, +1, domain.MoveInterestAdjustment,
	},
	domain.MoveFee:                {domain.EntryFee, domain.KindFee, domain.FeeIncome, +1, domain.MoveFeeAdjustment},
	domain.MoveReturnedPaymentFee: {domain.EntryFee, domain.KindFee, domain.FeeIncome, +1, domain.MoveFeeAdjustment},
}

// Kind tells a fee from card activity.
func (a Activity) Kind() domain.Kind { return activityRules[a.Movement].kind }

// EntryToken is how its journal entry is named.
func (a Activity) EntryToken() string {
	if a.Kind() == domain.KindCardActivity {
		return domain.Token(a.EntryID, a.ExternalID)
	}
	return a.EntryID.String()
}

// Left is how much of it can still be given back.
func (a Activity) Left() domain.Amount { return a.Amount - a.GivenBack }

// PostActivity records activity on a credit account. The network has already
// let it through, so the credit limit does not refuse it.
func PostActivity(b *domain.Book, account CreditAccount, activity Activity) (Activity, error) {
	rule, known := activityRules[activity.Movement]
	if !known {
		return Activity{}, domain.Invalid("group", "must be a purchase, a merchant's refund, interest or a fee")
	}
	if err := domain.CheckPositive("amount", activity.Amount); err != nil {
		return Activity{}, err
	}
	activity.ImpactAt = b.OrNow(activity.ImpactAt)
	if err := b.CheckOpen("impact_time", activity.ImpactAt); err != nil {
		return Activity{}, err
	}
	if rule.sign < 0 {
		if err := b.CheckHappened("impact_time", activity.ImpactAt); err != nil {
			return Activity{}, err
		}
	}
	activity.Identity, activity.UpdatedAt = b.NewIdentity(), b.Now
	activity.CreditAccountID, activity.Currency = account.ID, account.Currency
	entry := domain.Entry{
		Type: rule.entryType, Movement: activity.Movement, Currency: account.Currency, EntryAt: activity.ImpactAt,
		SourceKind: rule.kind, SourceID: activity.ID, Notes: domain.Notes{Memo: activity.Memo},
		Lines: holderLines(b, account.ID, rule.sign*activity.Amount, b.AccountID(rule.against)),
	}
	// Card activity is known only as its entry, so the entry bears its token.
	if rule.kind == domain.KindCardActivity {
		entry.ExternalID = activity.ExternalID
	}
	activity.EntryID = b.Post(entry).ID
	b.Claim(rule.kind, activity.ExternalID, activity.ID)
	b.Save(activity)
	b.Emit(domain.Event{Type: string(rule.kind) + ".posted", ObjectID: activity.ID, ParentID: account.ID,
		Amount: rule.sign * activity.Amount, Currency: account.Currency})
	return activity, nil
}

// Adjustment changes a credit account's balance by a person's decision. One
// that gives back a fee is a refund, and shares its id with that Refund.
type Adjustment struct {
	domain.Identity
	ExternalID      string
	CreditAccountID domain.ID
	ActivityID      domain.ID // the purchase, fee or interest that it names, if any
	Movement        domain.Movement
	Currency        domain.Currency
	Amount          domain.Amount // negative in the holder's favour
	Description     string
	Note            string
	Labels          string
	Reason          string
	FundingSource   string
	DisputeID       string // the caller's own id for the case behind it
	EntryID         domain.ID

	Origin Origin `gorm:"-"` // of the refund that it makes; Layer's if none
}

// CodeNotAdjustable refuses an adjustment of an entry that cannot be adjusted.
var CodeNotAdjustable = domain.Code{Name: "EntryNotAdjustable", Class: domain.AgainstRule}

// NotAdjustable is the refusal for naming anything but a purchase, a fee or interest.
func NotAdjustable() error {
	return domain.Refuse(CodeNotAdjustable, "an adjustment may name only a purchase, a fee or interest").
		On("original_ledger_entry_token")
}

// Adjust posts an adjustment. original is the activity that it names, or nil.
func Adjust(b *domain.Book, account CreditAccount, original *Activity, adjustment Adjustment) (Adjustment, error) {
	if adjustment.Amount == 0 {
		return Adjustment{}, domain.Invalid("amount", "must not be zero")
	}
	if err := domain.CheckPositive("amount", adjustment.Amount.Abs()); err != nil {
		return Adjustment{}, err
	}
	if original == nil && adjustment.Amount > 0 {
		return Adjustment{}, domain.Invalid("amount",
			"must be negative unless original_ledger_entry_token names an entry")
	}
	return postAdjustment(b, account, original, adjustment)
}

// UndoCredit undoes some of the credit that adjustments naming no entry gave by mistake, of which given stands.
func UndoCredit(
	b *domain.Book, account CreditAccount, given domain.Amount, adjustment Adjustment,
) (Adjustment, error) {
	if err := domain.CheckPositive("amount", adjustment.Amount); err != nil {
		return Adjustment{}, err
	}
	if adjustment.Amount > given {
		return Adjustment{}, domain.Invalid("amount", "is more than the %s that the account was credited",
			account.Currency.Of(given))
	}
	return postAdjustment(b, account, nil, adjustment)
}

func postAdjustment(
	b *domain.Book, account CreditAccount, original *Activity, adjustment Adjustment,
) (Adjustment, error) {
	adjustment.Identity = b.NewIdentity()
	adjustment.Movement = domain.MoveAdjustment
	adjustment.CreditAccountID, adjustment.Currency = account.ID, account.Currency
	if original != nil {
		if err := adjustActivity(b, *original, &adjustment); err != nil {
			return Adjustment{}, err
		}
	}
	if adjustment.Movement == domain.MoveFeeAdjustment && adjustment.Amount < 0 {
		adjustment.EntryID = creditFeeRefund(b, adjustment).ID
	} else {
		adjustment.EntryID = b.Post(domain.Entry{
			Type: domain.EntryAdjustment, Movement: adjustment.Movement, Currency: account.Currency, EntryAt: b.Now,
			SourceKind: domain.KindAdjustment, SourceID: adjustment.ID,
			Notes: domain.Notes{Memo: adjustment.Description},
			Lines: holderLines(b, account.ID, adjustment.Amount, b.AccountID(domain.CreditAdjustments)),
		}).ID
		b.Emit(domain.Event{Type: "adjustment.posted", ObjectID: adjustment.ID, ParentID: account.ID,
			Amount: adjustment.Amount, Currency: account.Currency})
	}
	b.Claim(domain.KindAdjustment, adjustment.ExternalID, adjustment.ID)
	b.Save(adjustment)
	return adjustment, nil
}

func adjustActivity(b *domain.Book, original Activity, adjustment *Adjustment) error {
	adjustment.ActivityID, adjustment.Movement = original.ID, activityRules[original.Movement].adjustment
	if adjustment.Movement == "" {
		return NotAdjustable()
	}
	if adjustment.Amount > 0 {
		return nil
	}
	what := "the entry"
	if original.Kind() == domain.KindFee {
		what = "the fee"
	}
	if _, err := withinCap("amount", -adjustment.Amount, original.Currency.Of(original.Left()), what); err != nil {
		return err
	}
	original.GivenBack -= adjustment.Amount
	original.UpdatedAt = b.Now
	b.Save(original)
	return nil
}

// RefundFee gives back whatever is left of a fee.
func RefundFee(b *domain.Book, account CreditAccount, fee Activity, adjustment Adjustment) (Adjustment, error) {
	const field = "original_fee_transaction_token"
	if fee.Kind() != domain.KindFee {
		return Adjustment{}, domain.Invalid(field, "names an entry that is not a fee")
	}
	left, err := withinCap(field, 0, fee.Currency.Of(fee.Left()), "the fee")
	if err != nil {
		return Adjustment{}, err
	}
	adjustment.Amount = -left
	adjustment.Description = cmp.Or(adjustment.Description, "Fee refund")
	return Adjust(b, account, &fee, adjustment)
}

// creditFeeRefund records a fee's refund. It is credited to the account at
// once, so it has no payment.
func creditFeeRefund(b *domain.Book, adjustment Adjustment) domain.Entry {
	refund := Refund{
		Identity: adjustment.Identity, Origin: cmp.Or(adjustment.Origin, FromLayer), Kind: FeeRefund, IsFixed: true,
		PartyID: adjustment.CreditAccountID, Currency: adjustment.Currency, Amount: -adjustment.Amount,
		CompletedAt: b.Now,
		Notes:       domain.Notes{Memo: adjustment.Description, ReferenceNumber: adjustment.ExternalID},
	}
	refund.Allocations = []Allocation{{
		Identity: b.NewIdentity(), RefundID: refund.ID, Target: OnFee, ActivityID: adjustment.ActivityID,
		Amount: refund.Amount,
	}}
	entry := b.Post(allocationEntry(b, refund, refund.Allocations[0], b.Now))
	saveRefund(b, &refund, "refund.created")
	return entry
}
