package api_test

import (
	"testing"

	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

type (
	server   = servertest.Server
	balances = servertest.Balances
)

// account is the JSON that names an account by its stable name.
func account(stableName string) string {
	return `{"type": "StableName", "stable_name": "` + stableName + `"}`
}

// allPages follows a list's cursors to its end. The path must have a query.
func allPages(c *servertest.Client, path string) (items []gjson.Result) {
	for cursor := ""; ; {
		page := c.Get(path + "&cursor=" + cursor)
		items = append(items, page.Get("data").Array()...)
		cursor = page.Text("meta.pagination.cursor")
		if cursor == "" {
			return items
		}
	}
}

// The commonest error codes.
const (
	invalid  = "SpecifiedBadRequest"
	notFound = "SpecifiedIdNotFound"
	exceeds  = "RefundExceedsRefundable"
)
