package api_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/app/testkit/servertest"
)

func TestWriteThatCannotDryRunRefusesTheParameter(t *testing.T) {
	servertest.Each(t, func(t *testing.T, s *server) {
		parameter := regexp.MustCompile(`\{\w+}`)
		s.Unchanged(func() {
			for path, operations := range s.Get("/openapi.json").Get("paths").Map() {
				for method, operation := range operations.Map() {
					if method == "get" || operation.Get(`parameters.#(name=="dry_run")`).Exists() {
						continue
					}
					reply := s.Send(strings.ToUpper(method),
						parameter.ReplaceAllString(path, s.Business.String())+"?dry_run=true", "{}")
					require.Equal(t, 400, reply.Status, "%s", reply)
					require.Contains(t, reply.Body, "has no dry run")
				}
			}
		})
		s.Refused(400, "POST /credit/accounts?dry_run=true", `{"credit_limit": 1}`).Has("field", `"dry_run"`)
		s.Refused(400, "POST /transactions?dry_run", `{"amount": 1, "currency": "USD"}`).
			Has("details.0.[location,pointer]", `["query", "dry_run"]`)
		s.Refused(400, "POST /v1/marketplaces/"+s.Business.String()+"/accounts?dry_run=1", `{}`).
			Has("extras.@keys", `["dry_run"]`)
	})
}
