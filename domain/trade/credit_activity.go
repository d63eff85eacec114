package trade

import (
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
