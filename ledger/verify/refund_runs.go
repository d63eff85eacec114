package verify

import "github.com/contraledger/contra/domain"

func init() { register(documentsStage, "refund runs", checkRuns) }

// wrongRun is a run beside the refunds that name it.
type wrongRun struct {
	ID               domain.ID
	Counted, Refunds int64
}

// checkRuns proves how many refunds each run granted. Their amounts may have been cut since.
func checkRuns(a *audit) error {
	wrong, err := sweepFirst[wrongRun](a.tx, `
		SELECT id, CAST(sum(counted) AS bigint), CAST(sum(refunds) AS bigint) FROM (
			SELECT id, ach_refunds + cheque_refunds AS counted, 0 AS refunds FROM refund_runs WHERE business_id = $1
			UNION ALL SELECT run_id, 0, 1 FROM refunds WHERE business_id = $1 AND run_id IS NOT NULL
		) AS sides GROUP BY id HAVING sum(counted) <> sum(refunds) ORDER BY id`)
	if wrong == nil {
		return err
	}
	return faultf("refund run %s counts %d refunds, but %d name it", wrong.ID, wrong.Counted, wrong.Refunds)
}
