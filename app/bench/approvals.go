package main

import (
	"fmt"
	"net/http"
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
	if err := controlled.server.setPolicy(); err != nil {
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

// setPolicy goes through the server. A write by another process would make
// it forget the book, and so be measured cold beside a server that is warm.
func (s *server) setPolicy() error {
	c, err := s.connect()
	if err != nil {
		return err
	}
	defer c.close()
	policy := fmt.Sprintf(`{"refunds_over":{"USD":%d},"goodwill_over":{"USD":0},
		"payee_accounts":true,"payment_files":true}`, int64(funding))
	_, err = c.do(request{http.MethodPut, "B/approval-policy", policy, http.StatusOK})
	return err
}
