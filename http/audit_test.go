package http_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

func TestEveryRouteThatChangesTheDatabaseIsOnTheAuditTrail(t *testing.T) {
	t.Parallel()
	b := stock(t, servertest.Start(t, dbtest.SQLite(t)))
	routes, stored := b.routes(t), dbtest.SQL(t, b.Database)
	// A book's row has a new revision after each change.
	state := func() []string {
		return dbtest.Texts(t, stored, `SELECT group_concat(revision) FROM books
			UNION ALL SELECT count(*) || ' ' || count(revoked_at) FROM api_keys UNION ALL SELECT count(*) FROM events`)
	}
	for _, r := range routes {
		if r.sample.method == http.MethodGet {
			continue
		}
		before := state()
		reply := r.sample.send(b.Client)
		// A repeated import looks at its rows again, and notes how far it has come.
		isRepeat := reply.Header.Get("Idempotent-Replayed") == "true"
		if after := state(); after[2] == before[2] && !isRepeat {
			assert.Equal(t, before, after, "%s left no event: %s", r, reply)
		}
	}
}
