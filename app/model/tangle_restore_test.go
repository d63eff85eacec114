package model_test

import (
	"net/http"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
	"github.com/contraledger/contra/ledger/db"
)

// openRestored sends an ACH file, and then goes back to a backup that was made before it.
func (g *tangle) openRestored() {
	g.sell()
	for _, target := range g.targets[:2] {
		amount := g.smallAmount()
		g.issue([]object{with(target, object{"total_amount": amount})}, amount, g.payment("ACH", amount))
	}
	backup := g.backUp()
	require.True(g.t, g.sendFile())
	g.serve(backup)

	// The book knows no such file now, so the staff follow its payments one by one.
	forgotten := g.instruments[0].transfers
	g.instruments = each(forgotten, func(t *transfer) *instrument {
		return &instrument{id: t.paymentID, method: "ACH", description: "Withdrawal", transfers: []*transfer{t}}
	})
	g.sendFile()
	sent := each(forgotten, func(t *transfer) string { return t.paymentID })
	if g.try(http.MethodPost, "B/ledger/confirm-restore", object{"already_sent": sent}).Exists() {
		g.reached["restore confirmed"]++
	}
	g.startRefunds()
}

// backUp copies the database as the manual says to, and gives the copy.
func (g *tangle) backUp() string {
	backup := databaseOf(g.t, g.seed)
	if db.IsPostgres(backup) {
		dbtest.Restore(g.t, backup, dbtest.Dump(g.t, g.server.Database))
	} else {
		require.NoError(g.t, g.server.DB.Backup(g.t.Context(), backup))
	}
	return backup
}

// serve moves the tangle to a new server, where its keys still hold.
func (g *tangle) serve(database string) {
	g.note("the backup is restored")
	admin := g.server.Key
	g.server = servertest.Start(g.t, database)
	g.server.Key = admin
	g.server.TravelTo(stamp(g.now))
	g.client = servertest.NewClient(g.t, g.server.URL, g.client.Key, g.client.Business, database)
}
