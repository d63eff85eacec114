package store

import "github.com/contraledger/contra/domain"

var (
	activities      = newDocumentTable[domain.Activity]("activities", "id")
	namedActivities = newNamed(activities, "fee", func(a *domain.Activity) string { return a.ExternalID })

	adjustments      = newDocumentTable[domain.Adjustment]("adjustments", "id")
	namedAdjustments = newNamed(adjustments, "adjustment", func(a *domain.Adjustment) string { return a.ExternalID })
)

// ActivityDetail is a fee or card activity as it is shown.
type ActivityDetail struct {
	domain.Activity
	AccountToken string
}

// Fee finds one of an account's fees by its token.
func (tx *Tx) Fee(account domain.CreditAccount, token string) (ActivityDetail, error) {
	fee, err := namedActivities.byTokenWhere(tx, token, func(a domain.Activity) bool {
		return a.CreditAccountID == account.ID && a.Kind() == domain.KindFee
	})
	return ActivityDetail{fee, account.Token()}, err
}

// AnyFee finds a fee on any account, by its own token or its journal entry's.
func (tx *Tx) AnyFee(token string) (domain.Activity, error) {
	fee, err := namedActivities.byTokenWhere(tx, token, func(a domain.Activity) bool { return a.Kind() == domain.KindFee })
	if !domain.Refused(err, domain.CodeNotFound) {
		return fee, err
	}
	entry, err := namedEntries.byTokenWhere(tx, token, func(e domain.Entry) bool { return e.SourceKind == domain.KindFee })
	if domain.Refused(err, domain.CodeNotFound) {
		err = domain.NotFound("fee", token)
	}
	if err != nil {
		return fee, err
	}
	return tx.Activity(entry.SourceID)
}

// Activity finds a fee or card activity.
func (tx *Tx) Activity(id domain.ID) (domain.Activity, error) {
	return namedActivities.byID.one(tx, id, "fee or card activity")
}

// Fees lists an account's fees.
func (tx *Tx) Fees(account domain.CreditAccount, page Page) (Paged[ActivityDetail], error) {
	query := tx.from(activities.layout).
		Where("credit_account_id = ? AND movement IN ?", account.ID, []domain.Movement{domain.MoveFee, domain.MoveReturnedPaymentFee})
	found, err := activities.page(query, page, page.order("impact_at")...)
	return completed(found, err, func(found []domain.Activity) ([]ActivityDetail, error) { return tx.activityDetails(account, found) })
}

func (*Tx) activityDetails(account domain.CreditAccount, found []domain.Activity) (details []ActivityDetail, _ error) {
	for _, activity := range found {
		details = append(details, ActivityDetail{activity, account.Token()})
	}
	return details, nil
}

// AdjustmentDetail is an adjustment as it is shown.
type AdjustmentDetail struct {
	domain.Adjustment
	AccountToken string
	Original     domain.Activity // what it names; zero if nothing
}

// Adjustment finds one of an account's adjustments by its token.
func (tx *Tx) Adjustment(account domain.CreditAccount, token string) (AdjustmentDetail, error) {
	adjustment, err := namedAdjustments.byTokenWhere(tx, token, func(a domain.Adjustment) bool { return a.CreditAccountID == account.ID })
	if err != nil {
		return AdjustmentDetail{}, err
	}
	return only(tx.adjustmentDetails(account, []domain.Adjustment{adjustment}))
}

func (tx *Tx) adjustmentDetails(account domain.CreditAccount, found []domain.Adjustment) (details []AdjustmentDetail, _ error) {
	if err := namedActivities.byID.need(tx, idsOf(found, func(a domain.Adjustment) domain.ID { return a.ActivityID })...); err != nil {
		return nil, err
	}
	for _, adjustment := range found {
		details = append(details, AdjustmentDetail{adjustment, account.Token(), namedActivities.loadedOrZero(tx, adjustment.ActivityID)})
	}
	return details, nil
}

// Adjustments lists an account's adjustments, its fee refunds among them.
func (tx *Tx) Adjustments(account domain.CreditAccount, page Page) (Paged[AdjustmentDetail], error) {
	found, err := adjustments.page(tx.from(adjustments.layout).Where("credit_account_id = ?", account.ID), page, "id")
	return completed(found, err, func(found []domain.Adjustment) ([]AdjustmentDetail, error) {
		return tx.adjustmentDetails(account, found)
	})
}
