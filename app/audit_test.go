package app_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/processtest"
)

func TestEventsOfTheReleaseAreOnTheAuditTrail(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database string) {
		s, _ := startStoredBook(t, "011", database)
		s.Get("B/audit?limit=1&show_total_count=true").
			Has("meta.pagination.total_count", "%d", s.Get("B/events?limit=1").Int("meta.latest")).
			Has("data.0.[type,actor.name,changes]", `["business.created", "first admin", []]`)

		made := s.Get("B/audit?type=refund.created,refund_payment.created&limit=1000")
		require.NotEmpty(t, made.Get("data").Array())
		for _, refund := range made.Get(`data.#(type=="refund.created")#`).Array() {
			id := refund.Get("object_id").String()
			s.Get("B/audit?object_id="+id).Has("data.0.number", "%d", refund.Get("number").Int()).
				Has(`data.#(type=="refund_payment.created")#`, "%s", made.Get(`data.#(parent_id=="`+id+`")#`).Raw)
		}
	})
}

func TestAuditCommandWritesWhatTheCommandLineDid(t *testing.T) {
	c := processtest.New(t, dbtest.SQLite(t))
	s := c.Serve()
	s.Post(manualEntries, cashSale)
	c.Run("keys", "create", "--role", "reader", "--business", s.Business.String(), "--name", "Auditor")
	printed := c.Run("audit", "--actor", "command line")
	require.Regexp(t, `,command line,key.created,.*,name,,Auditor,`, printed)
	require.NotContains(t, printed, "entry.posted")
	require.Contains(t, c.Fails("audit", "--type", "refund.lost"), "--type: ")

	path := filepath.Join(t.TempDir(), "trail.xlsx")
	c.Run("audit", "--type", "entry.*", "-o", path)
	workbook, err := excelize.OpenFile(path)
	require.NoError(t, err)
	rows, err := workbook.GetRows("Audit trail")
	require.NoError(t, err)
	require.Len(t, rows, 2)
	require.Equal(t, []string{"first admin", "entry.posted"}, rows[1][2:4])
}
