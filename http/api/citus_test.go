package api_test

import (
	"database/sql"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/ledger/reports"
)

// With the tables of all other workers out of reach, any statement sent there would fail.
func TestPostingAndReportsTouchOneCitusWorker(t *testing.T) {
	t.Parallel()
	database := dbtest.Citus(t)
	s, db := servertest.Start(t, database), dbtest.SQL(t, database)
	workerOf := func(c *servertest.Client) string {
		return dbtest.Texts(t, db, `SELECT groupid::text FROM pg_dist_placement
			WHERE shardid = get_shard_id_for_distribution_column('books', $1::uuid)`, c.Business)[0]
	}
	elsewhere := s.Client
	for tries := 0; workerOf(elsewhere) == workerOf(s.Client); tries++ {
		require.Less(t, tries, 40, "the cluster needs two workers")
		elsewhere = s.NewBusiness(`{"legal_name": "Example Two"}`)
	}

	schema := dbtest.Texts(t, db, "SELECT current_schema()::text")[0]
	renameOnOtherWorkers(t, db, workerOf(s.Client), schema, schema+"_away")
	defer renameOnOtherWorkers(t, db, workerOf(s.Client), schema+"_away", schema)
	_, err := db.Exec("SELECT FROM books WHERE business_id = $1", elsewhere.Business)
	require.ErrorContains(t, err, "does not exist", "the other worker must be out of reach")

	invoice(s, "i", taxedLine, paid("i", 10800))
	s.Post(refundsList, "%s", itemized(`"invoice_external_id": "i"`, 10800, payment("CREDIT_CARD", 10800)))
	s.HasBalances(balances{"SALES": -10000, "CUSTOMER_REFUNDS": 10000})
	for _, report := range reports.Definitions() {
		path := "B/reports/" + report.Name
		if slices.Contains(report.Takes, "start_date") {
			path += "?start_date=2026-01-01"
		}
		require.Positive(t, s.Get(path).Int("data.through_entry"), path)
	}
}

func renameOnOtherWorkers(t *testing.T, db *sql.DB, worker, from, to string) {
	rename := fmt.Sprintf(
		"DO $$ BEGIN SET LOCAL citus.enable_ddl_propagation = off; ALTER SCHEMA %s RENAME TO %s; END $$", from, to)
	require.Empty(t, dbtest.Texts(t, db,
		`SELECT result FROM pg_dist_node, master_run_on_worker(ARRAY[nodename], ARRAY[nodeport], ARRAY[$1::text], false)
		WHERE groupid::text NOT IN ('0', $2) AND noderole = 'primary' AND NOT success`, rename, worker))
}
