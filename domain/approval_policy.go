package domain

import (
	"maps"
	"slices"
)

// KindApprovalPolicy is the scope of the idempotency keys of a policy's changes.
const KindApprovalPolicy Kind = "approval_policy"

// Limits are amounts by currency. Without any there is no limit. Beside some, a
// currency that is left out has a limit of zero, so that it is no way round the rest.
type Limits map[Currency]Amount

// ArePassedBy reports whether some money is over its limit.
func (l Limits) ArePassedBy(money Money) bool { return len(l) > 0 && money.Amount > l[money.Currency] }

func (l Limits) check(field string) error {
	for _, currency := range slices.Sorted(maps.Keys(l)) {
		if err := CheckNotNegative(field+"."+string(currency), l[currency]); err != nil {
			return err
		}
	}
	return nil
}

// ApprovalPolicy says what needs a second person. It is never edited: a new one follows it.
type ApprovalPolicy struct {
	Identity
	RefundsOver   Limits `gorm:"serializer:json"`
	GoodwillOver  Limits `gorm:"serializer:json"`
	PayeeAccounts bool
	PaymentFiles  bool
	KeyID         ID `json:",omitzero" audit:"-"`
}

// LimitsRefunds reports whether any refund could need approval for its amount.
func (p ApprovalPolicy) LimitsRefunds() bool { return len(p.RefundsOver)+len(p.GoodwillOver) > 0 }

// HasRules reports whether the policy asks for anything.
func (p ApprovalPolicy) HasRules() bool {
	return p.LimitsRefunds() || p.PayeeAccounts || p.PaymentFiles
}

// IsSame reports whether two copies of a policy agree.
func (p ApprovalPolicy) IsSame(other ApprovalPolicy) bool {
	return p.ID == other.ID && p.hasRulesOf(other)
}

func (p ApprovalPolicy) hasRulesOf(other ApprovalPolicy) bool {
	return maps.Equal(p.RefundsOver, other.RefundsOver) && maps.Equal(p.GoodwillOver, other.GoodwillOver) &&
		p.PayeeAccounts == other.PayeeAccounts && p.PaymentFiles == other.PaymentFiles
}

// ReasonAgainst says why a refund needs approval, if it does. total is its party's recent refunds, with its own.
func (p ApprovalPolicy) ReasonAgainst(own, total Refunded) ApprovalReason {
	switch {
	case p.RefundsOver.ArePassedBy(own.Currency.Of(total.Amount)):
		return OverLimit
	case own.Goodwill > 0 && p.GoodwillOver.ArePassedBy(own.Currency.Of(total.Goodwill)):
		return GoodwillOverLimit
	}
	return ""
}

// Policy is the approval policy in force. It has no id if the business never had one.
func (b *Book) Policy() ApprovalPolicy {
	if b.Business.ApprovalPolicy == nil {
		return ApprovalPolicy{}
	}
	return *b.Business.ApprovalPolicy
}

// HasHadPolicy reports whether anything in the book can have needed approval.
func (b *Book) HasHadPolicy() bool { return b.Business.ApprovalPolicy != nil }

// SetApprovalPolicy puts a policy in force, for all that is made or raised from now on.
func SetApprovalPolicy(b *Book, policy ApprovalPolicy) error {
	if err := policy.RefundsOver.check("refunds_over"); err != nil {
		return err
	}
	if err := policy.GoodwillOver.check("goodwill_over"); err != nil || policy.hasRulesOf(b.Policy()) {
		return err
	}
	was := b.Policy()
	policy.Identity = b.NewIdentity()
	policy.KeyID = b.KeyID
	business := *b.Business
	business.ApprovalPolicy = &policy
	b.Business = &business
	b.Head.ChartVersion = NewID() // servers keep the business together with its chart
	b.Save(business)
	b.Save(policy)
	b.Emit(Event{
		Type: "approval_policy.changed", ObjectID: policy.ID, ParentID: business.ID, Changes: Diff(was, policy),
	})
	return nil
}
