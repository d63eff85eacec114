package main

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(16, "approvals", "the same refunds under an approval policy with all four rules, within its limit",
		measureApprovals)
}

func measureApprovals(b *bench) error {
	plain, err := serveFunded(b.newLedger())
	if err != nil {
		return err
	}
	controlled, err := serveFunded(b.newLedger())
	if err != nil {
		return err
	}
	policy := domain.ApprovalPolicy{
		RefundsOver: domain.Limits{domain.USD: funding}, GoodwillOver: domain.Limits{domain.USD: 0},
		PayeeAccounts: true, PaymentFiles: true,
	}
	err = controlled.fill(1, nil, func(tx *store.Tx, _ int) error { return domain.SetApprovalPolicy(tx.Book, policy) })
	if err != nil {
		return err
	}
	results, err := b.compare(runTime, plain.refunds(clients, plain.holders),
		controlled.refunds(clients, controlled.holders))
	if err != nil {
		return err
	}
	without, with := results[0].rate, results[1].rate
	b.ratio("refunds under a policy", perSecond(with), with/without, "of "+perSecond(without)+" with none",
		atLeast(0.9))
	return controlled.verifyAcknowledged()
}
