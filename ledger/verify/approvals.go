package verify

import (
	"slices"
	"sort"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/approval"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() { register(clearingStage, "approvals", checkApprovals) }

// approvalProof proves that nothing left unapproved. A book's ids rise in commit
// order, so they tell which policy stood, and which approvals, when anything happened.
type approvalProof struct {
	*audit
	policies []domain.ApprovalPolicy // oldest first
}

func checkApprovals(a *audit) error {
	policies, err := store.ApprovalPolicies.Find(a.tx.From(store.ApprovalPolicies).Order("id"))
	if err != nil {
		return err
	}
	p := approvalProof{a, policies}
	if latest := p.policyAt(a.tx.Book.Head.LastID); !latest.IsSame(a.tx.Book.Policy()) {
		return faultf("the policy in force is not policy %s, which was set last", latest.ID)
	}
	if len(policies) == 0 {
		return nil
	}
	proofs := []func() error{p.decisions, p.accounts, p.files, p.fetches, p.refunds, p.splits, p.remittances}
	for _, prove := range proofs {
		if err := prove(); err != nil {
			return err
		}
	}
	return nil
}

// policyAt is the policy that was in force when an id was made.
func (p approvalProof) policyAt(id domain.ID) domain.ApprovalPolicy {
	later := sort.Search(len(p.policies), func(i int) bool { return p.policies[i].ID.Compare(id) > 0 })
	if later == 0 {
		return domain.ApprovalPolicy{}
	}
	return p.policies[later-1]
}

// history is the approvals of one object, oldest first.
type history []approval.Approval

func (p approvalProof) historyOf(object domain.ID) history {
	return store.ApprovalsByObject.Seen(p.tx, object)
}

// barredAt finds the request that stood unapproved when an id was made, if one did.
func (h history) barredAt(id domain.ID) (approval.Approval, bool) {
	for _, a := range slices.Backward(h) {
		if a.ID.Compare(id) < 0 {
			return a, a.Status != domain.ApprovalApproved || a.ClosingID.Compare(id) > 0
		}
	}
	return approval.Approval{}, false
}

func (h history) last() approval.Approval {
	if len(h) == 0 {
		return approval.Approval{}
	}
	return h[len(h)-1]
}

// withHistories loads the approvals of a chunk of documents.
func withHistories[T domain.Document](tx *store.Tx, chunk []T) ([]T, error) {
	return chunk, store.ApprovalsByObject.Need(tx, domain.KeysOf(chunk)...)
}

func (p approvalProof) decisions() error {
	asItIs := func(_ *store.Tx, chunk []approval.Approval) ([]approval.Approval, error) { return chunk, nil }
	return eachCompleted(p.tx, store.Approvals, asItIs, func(a approval.Approval) error {
		p.counted()
		switch {
		case a.IsPending() != a.ClosingID.IsZero():
			return faultf("approval %s is %s, but its decision is not on record as that", a.ID, a.Status)
		case a.Status == domain.ApprovalApproved && slices.Contains(a.Makers, a.ClosedBy):
			return faultf("approval %s was given by %s, who made or changed what it is for", a.ID, a.ClosedBy)
		}
		return nil
	})
}

func (p approvalProof) accounts() error {
	complete := func(tx *store.Tx, chunk []trade.PaymentSource) ([]trade.PaymentSource, error) {
		if _, err := tx.SourceChanges(domain.KeysOf(chunk)...); err != nil {
			return nil, err
		}
		return withHistories(tx, chunk)
	}
	return eachCompleted(p.tx, store.PaymentSources, complete, func(source trade.PaymentSource) error {
		p.counted()
		last := p.historyOf(source.ID).last()
		if source.Clearance != last.Clearance() {
			return faultf("payment source %s does not show its latest approval, %s", source.ID, last.ID)
		}
		// One that is retired asks when it is used again.
		changed := lastNumberChange(source, store.ChangesOfSource.Seen(p.tx, source.ID))
		isUnasked := func(id domain.ID) bool { return p.policyAt(id).PayeeAccounts && last.ID.Compare(id) < 0 }
		if isUnasked(source.ID) || isUnasked(changed) && source.Status != trade.SourceInactive &&
			!p.hasDroppedAccountRule(changed) {
			return faultf("payment source %s was made or changed under a policy, and no approval was asked for",
				source.ID)
		}
		return nil
	})
}

// hasDroppedAccountRule reports whether some later policy let accounts come back into use unasked.
func (p approvalProof) hasDroppedAccountRule(since domain.ID) bool {
	return slices.ContainsFunc(p.policies, func(policy domain.ApprovalPolicy) bool {
		return policy.ID.Compare(since) > 0 && !policy.PayeeAccounts
	})
}

// lastNumberChange is the id of the latest notice that visibly changed a source's numbers, if any did.
func lastNumberChange(source trade.PaymentSource, changes []banking.SourceChange) domain.ID {
	for _, old := range slices.Backward(changes) {
		if old.RoutingNumber != source.RoutingNumber || old.Suffix != source.Suffix {
			return old.ID
		}
	}
	return domain.ID{}
}

func (p approvalProof) files() error {
	return eachCompleted(p.tx, store.PaymentFiles, withHistories, func(file banking.PaymentFile) error {
		p.counted()
		last := p.historyOf(file.ID).last()
		switch {
		case p.policyAt(file.ID).PaymentFiles && last.ID.IsZero():
			return faultf("payment file %s was made under a policy, and no approval was asked for", file.ID)
		case file.Clearance != last.Clearance():
			return faultf("payment file %s does not show its latest approval, %s", file.ID, last.ID)
		}
		return nil
	})
}

func (p approvalProof) fetches() error {
	early, err := sweepFirst[struct{ FileID domain.ID }](p.tx, `
		SELECT a.object_id FROM approvals a CROSS JOIN events f
		WHERE a.business_id = $1 AND `+db.Is("a.subject", approval.OfFile)+`
			AND f.business_id = a.business_id AND f.object_id = a.object_id AND f.type LIKE '%.fetched'
			AND f.`+store.IndexedByObject+`
			AND NOT EXISTS (SELECT 1 FROM events d WHERE d.business_id = a.business_id AND d.object_id = a.id
				AND d.`+store.IndexedByObject+` AND d.type = 'approval.approved' AND d.number < f.number)`)
	if early != nil {
		return faultf("payment file %s was fetched before it was approved", early.FileID)
	}
	return err
}

func (p approvalProof) refunds() error {
	complete := func(tx *store.Tx, chunk []trade.Refund) ([]trade.Refund, error) {
		chunk, err := tx.WithParts(chunk)
		if err != nil {
			return nil, err
		}
		var payments []domain.ID
		for _, refund := range chunk {
			for _, payment := range refund.Payments {
				payments = append(payments, payment.ID)
				store.ApprovalsByObject.Want(tx, payment.SourceID)
			}
		}
		store.ApprovalsByObject.Want(tx, domain.KeysOf(chunk)...)
		if err := store.TransitionsByPayment.Need(tx, payments...); err != nil {
			return nil, err
		}
		return withHistories(tx, chunk)
	}
	return eachCompleted(p.tx, store.Refunds, complete, func(refund trade.Refund) error {
		p.counted()
		if err := p.wasJudged(refund); err != nil {
			return err
		}
		for _, payment := range refund.Payments {
			if err := p.leftApproved(refund, payment); err != nil {
				return err
			}
		}
		return nil
	})
}

// wasJudged proves that a refund which was over a limit by itself has a request for at least its amount.
func (p approvalProof) wasJudged(refund trade.Refund) error {
	last := p.historyOf(refund.ID).last()
	own := refund.Refunded()
	policy := p.policyAt(refund.PolicyID)
	switch {
	case refund.Kind == trade.FeeRefund:
	case refund.PolicyID.Compare(p.policyAt(refund.ID).ID) < 0:
		return faultf("refund %s was not judged by the policy in force when it was made", refund.ID)
	case refund.ApprovalID.IsZero() && policy.ReasonAgainst(own, own) != "":
		return faultf("refund %s of %s is over a limit of policy %s, and no approval was asked for",
			refund.ID, refund.Currency.Of(own.Amount), policy.ID)
	case refund.ApprovalID.IsZero() && policy.LimitsRefunds() && refund.CountedAt.IsZero() && !refund.IsUndone():
		return faultf("refund %s was never counted towards its party's limit", refund.ID)
	case refund.ApprovalID.IsZero():
	case refund.Clearance != last.Clearance():
		return faultf("refund %s does not show its latest approval, %s", refund.ID, last.ID)
	case own.Amount > last.Amount:
		return faultf("refund %s is for %s, but approval %s is for %s", refund.ID,
			refund.Currency.Of(own.Amount), last.ID, refund.Currency.Of(last.Amount))
	}
	return nil
}

// leftApproved proves that a payment left with its refund and its destination approved, or else was queued for review.
func (p approvalProof) leftApproved(refund trade.Refund, payment trade.RefundPayment) error {
	left := leavingOf(payment, store.TransitionsByPayment.Seen(p.tx, payment.ID))
	ofRefund, ofSource := p.historyOf(refund.ID), p.historyOf(payment.SourceID)
	if left.IsZero() || slices.ContainsFunc(ofRefund, func(a approval.Approval) bool {
		return slices.Contains(a.Unstopped, payment.ID)
	}) {
		return nil
	}
	barred, isBarred := ofRefund.barredAt(left)
	// An edit may since have named another account for a payment that went in no file.
	mayBeRenamed := payment.FileID.IsZero() && slices.ContainsFunc(ofSource, func(a approval.Approval) bool {
		return a.Status == domain.ApprovalApproved && a.ClosedAt.Compare(payment.UpdatedAt) <= 0 &&
			a.ClosingID.Compare(left) > 0
	})
	if !isBarred && !mayBeRenamed {
		barred, isBarred = ofSource.barredAt(left)
	}
	if isBarred {
		return faultf("payment %s of refund %s left while approval %s was not given", payment.ID, refund.ID, barred.ID)
	}
	return nil
}

// leavingOf is the id of the transition with which a payment last went out of our hands, if one did.
func leavingOf(payment trade.RefundPayment, transitions []trade.Transition) (leaving domain.ID) {
	hadLeft := false
	for _, transition := range transitions {
		payment.Status = transition.Status
		if payment.HasLeft() && !hadLeft {
			leaving = transition.ID
		}
		hadLeft = payment.HasLeft()
	}
	return leaving
}

// unasked is a refund that went through without approval.
type unasked struct {
	ID, PartyID, PolicyID domain.ID
	Currency              domain.Currency
	CountedAt             time.Time
	Amount, Goodwill      domain.Amount
	Granted               domain.Money
}

func (r unasked) refunded() domain.Refunded {
	return domain.Refunded{Currency: r.Currency, Amount: r.Amount, Goodwill: r.Goodwill + r.Granted.Amount}
}

// splits proves, from the refunds and not from the tallies, that no party's refunds passed a limit together.
func (p approvalProof) splits() error {
	var window []unasked
	var total domain.Refunded
	return sweep(p.tx, func(r unasked) error {
		p.counted()
		for len(window) > 0 && (window[0].PartyID != r.PartyID || window[0].Currency != r.Currency ||
			!domain.Counts(window[0].CountedAt, r.CountedAt)) {
			total.Amount -= window[0].Amount
			total.Goodwill -= window[0].refunded().Goodwill
			window = window[1:]
		}
		window = append(window, r)
		total.Amount += r.Amount
		total.Goodwill += r.refunded().Goodwill
		if p.policyAt(r.PolicyID).ReasonAgainst(r.refunded(), total) != "" {
			return faultf("refund %s makes %s for its party within 24 hours, and no approval was asked for",
				r.ID, r.Currency.Of(total.Amount))
		}
		return nil
	}, `SELECT r.id, r.party_id, r.policy_id, r.currency, r.counted_at, r.amount, `+
		db.Sum("CASE WHEN "+db.Is("a.target", trade.GoodwillTargets...)+" THEN a.amount ELSE 0 END")+`, r.granted
		FROM refunds r CROSS JOIN allocations a
		WHERE r.business_id = $1 AND r.counted_at IS NOT NULL AND r.approval_id IS NULL AND r.undone_at IS NULL
			AND a.business_id = r.business_id AND a.refund_id = r.id AND a.removed_at IS NULL
		GROUP BY r.id, r.party_id, r.policy_id, r.currency, r.counted_at, r.amount, r.granted
		ORDER BY r.party_id, r.currency, r.counted_at, r.policy_id, r.id`)
}
