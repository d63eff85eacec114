package verify

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/escheat"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(documentsStage, "remittances", inTurn(
		differs("remittance %s (%s) has marked moves of %s for its state, but it paid %s", firstWronglyMarked),
		differs("remittance %s, for %s, took %s from "+domain.UnclaimedProperty+", but by its own figures that is %s",
			firstWrongRemittance)))
}

const standingRemittances = "SELECT id, id, currency, amount FROM remittances " +
	"WHERE business_id = $1 AND voided_at IS NULL"

// firstWronglyMarked finds a remittance whose moves (found) are not what it paid (expected), or nil.
// A move of another state or date counts apart, under its own id.
func firstWronglyMarked(tx *store.Tx) (*difference, error) {
	return firstDifference(tx, `
		SELECT m.remittance_id, coalesce(r.id, m.id), m.currency, m.amount FROM unclaimed_moves m
		LEFT JOIN remittances r ON r.business_id = m.business_id AND r.id = m.remittance_id
			AND r.state = m.state AND r.remitted_at = m.remitted_at
		WHERE m.business_id = $1 AND m.remittance_id IS NOT NULL`, []string{standingRemittances})
}

// firstWrongRemittance finds a remittance whose lines on unclaimed property (found) are not what it says
// (expected), or nil. The other id is that of a move which was claimed afterwards, and so is due from the state.
func firstWrongRemittance(tx *store.Tx) (*difference, error) {
	return firstDifference(tx, `
		SELECT e.source_id, coalesce(e.part_id, e.source_id), l.currency, l.amount`+linesOnAccount+`
			AND `+db.Is("e.source_kind", trade.KindRemittance),
		[]string{
			standingRemittances,
			"SELECT remittance_id, id, currency, -amount FROM unclaimed_moves WHERE business_id = $1 " +
				"AND remittance_id IS NOT NULL AND claimed_at IS NOT NULL",
		},
		tx.Book.AccountID(domain.UnclaimedProperty))
}

// remittances proves that each one which was made under a policy was put up for review.
func (p approvalProof) remittances() error {
	return eachCompleted(p.tx, store.Remittances, withHistories, func(remittance escheat.Remittance) error {
		p.counted()
		if p.policyAt(remittance.ID).HasRules() && len(p.historyOf(remittance.ID)) == 0 {
			return faultf("remittance %s was made under a policy, and no review was asked for", remittance.ID)
		}
		return nil
	})
}
