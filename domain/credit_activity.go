package domain

import "time"

// Activity is a purchase, a merchant's refund, interest or a fee on a credit account.
type Activity struct {
	Identity
	ExternalID      string
	CreditAccountID ID
	Movement        Movement
	FeeSubtype      string
	Currency        Currency
	Amount          Amount // always positive
	GivenBack       Amount // by refunds and adjustments that name it
	Memo            string
	ImpactAt        time.Time
	EntryID         ID
	UpdatedAt       time.Time
}

// activityRules is the posting rule of each kind of activity.
var activityRules = map[Movement]struct {
	entryType  EntryType
	kind       Kind
	against    string
	sign       Amount
	adjustment Movement // none if no adjustment may name it
}{
	MovePurchase:           {EntryPurchase, KindCardActivity, NetworkPayable, +1, MovePurchaseAdjustment},
	MoveMerchantRefund:     {EntryPurchase, KindCardActivity, NetworkPayable, -1, ""},
	MoveInterest:           {EntryInterest, KindCardActivity, InterestIncome, +1, MoveInterestAdjustment},
	MoveFee:                {EntryFee, KindFee, FeeIncome, +1, MoveFeeAdjustment},
	MoveReturnedPaymentFee: {EntryFee, KindFee, FeeIncome, +1, MoveFeeAdjustment},
}

// Kind tells a fee from card activity.
func (a Activity) Kind() Kind { return activityRules[a.Movement].kind }

// EntryToken is how its journal entry is named.
func (a Activity) EntryToken() string {
	if a.Kind() == KindCardActivity {
		return Token(a.EntryID, a.ExternalID)
	}
	return a.EntryID.String()
}

// Left is how much of it can still be given back.
func (a Activity) Left() Amount { return a.Amount - a.GivenBack }

// PostActivity records activity on a credit account. The network has already
// let it through, so the credit limit does not refuse it.
func (b *Book) PostActivity(account CreditAccount, activity Activity) (Activity, error) {
	rule, known := activityRules[activity.Movement]
	if !known {
		return Activity{}, Invalid("group", "must be a purchase, a merchant's refund, interest or a fee")
	}
	if err := checkPositive("amount", activity.Amount); err != nil {
		return Activity{}, err
	}
	activity.ImpactAt = b.orNow(activity.ImpactAt)
	if err := b.checkOpen("impact_time", activity.ImpactAt); err != nil {
		return Activity{}, err
	}
	if rule.sign < 0 {
		if err := b.checkHappened("impact_time", activity.ImpactAt); err != nil {
			return Activity{}, err
		}
	}
	activity.Identity, activity.UpdatedAt = b.identity(), b.Now
	activity.CreditAccountID, activity.Currency = account.ID, account.Currency
	entry := Entry{
		Type: rule.entryType, Movement: activity.Movement, Currency: account.Currency, EntryAt: activity.ImpactAt,
		SourceKind: rule.kind, SourceID: activity.ID, Notes: Notes{Memo: activity.Memo},
		Lines: b.holderLines(account.ID, rule.sign*activity.Amount, b.account(rule.against)),
	}
	// Card activity is known only as its entry, so the entry bears its token.
	if rule.kind == KindCardActivity {
		entry.ExternalID = activity.ExternalID
	}
	activity.EntryID = b.post(entry).ID
	b.claim(rule.kind, activity.ExternalID, activity.ID)
	b.save(activity)
	b.emit(Event{Type: string(rule.kind) + ".posted", ObjectID: activity.ID, ParentID: account.ID,
		Amount: rule.sign * activity.Amount, Currency: account.Currency})
	return activity, nil
}
