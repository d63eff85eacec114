package marqeta_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// creation is a route that makes something, and a good body for it.
type creation struct {
	path     string
	fields   map[string]string // each value is JSON
	optional string
	amount   string // the field of its dollars
	text     string // a field of free text
}

const adaPath = "/credit/accounts/ada"

var creations = []creation{
	{"/credit/accounts", map[string]string{"credit_limit": "100", "name": `"Ada"`}, "name", "credit_limit", "name"},
	{
		"/credit/paymentsources", map[string]string{
			"account_token": `"ada"`, "name": `"Checking"`, "account_number": `"000123456789"`,
			"routing_number": `"123456780"`, "source_type": `"CHECKING"`, "verification_override": "true",
		}, "", "", "name",
	},
	{
		adaPath + "/payments", map[string]string{
			"method": `"CASH"`, "amount": "1", "currency_code": `"USD"`, "description": `"x"`,
		}, "", "amount", "description",
	},
	{
		adaPath + "/fees", map[string]string{
			"type": `"ACCOUNT_FEE"`, "subtype": `"CASH_FEE"`, "amount": "1", "currency_code": `"USD"`,
		}, "", "amount", "description",
	},
	{
		adaPath + "/adjustments", map[string]string{"amount": "-1", "currency_code": `"USD"`, "description": `"x"`}, "",
		"amount", "description",
	},
	{adaPath + "/journalentries", map[string]string{"group": `"PURCHASE"`, "amount": "1"}, "", "amount", "memo"},
	{
		adaPath + "/refunds", map[string]string{"method": `"ACH"`, "type": `"CREDIT_BALANCE_REFUND"`, "amount": "1"},
		"amount", "amount", "description",
	},
	{
		adaPath + "/creditbalancerefunds",
		map[string]string{"method": `"ACH"`, "amount": "1", "currency_code": `"USD"`, "description": `"x"`}, "",
		"amount", "description",
	},
}

// with is the body with some fields set, given as name and JSON in turn.
func (c creation) with(changes ...string) string {
	fields := maps.Clone(c.fields)
	for i := 0; i < len(changes); i += 2 {
		fields[changes[i]] = changes[i+1]
	}
	var members []string
	for name, value := range fields {
		members = append(members, fmt.Sprintf("%q: %s", name, value))
	}
	return "{" + strings.Join(members, ", ") + "}"
}

func quoted(text string) string {
	encoded, _ := json.Marshal(text)
	return string(encoded)
}

func funded(t *testing.T, s *server) holder {
	ada := open(t, s, "ada")
	ada.pay("funds", "CASH", "100")
	return ada
}

func TestBadInputNamesItsFieldAndChangesNothing(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		funded(t, s)
		for _, c := range creations {
			bad := map[string][]string{
				c.text:  {`"a\u0000b"`, "\"a\xffb\"", `"\ud800"`, quoted(strings.Repeat("é", 256)), "7"},
				"token": {quoted(strings.Repeat("é", 37)), `"  "`, `"a\u0000"`, "7"},
			}
			if c.amount != "" {
				otherSign := strings.TrimPrefix("-"+c.fields[c.amount], "--")
				bad[c.amount] = []string{
					"0", "0.00", "-0", "0e5", otherSign, "1.005", "-1.005", "1e30", "-1e30",
					"1e999999999", `"1"`, "true",
				}
			}
			for field, good := range c.fields {
				if field != c.optional {
					bad[field] = append(bad[field], "null")
				}
				if good == strings.ToUpper(good) && strings.ToLower(good) != good {
					bad[field] = append(bad[field], strings.ToLower(good), `"EUR"`, `""`)
				}
			}
			s.Unchanged(func() {
				for field, values := range bad {
					for _, value := range values {
						refusal := s.Send(http.MethodPost, c.path, c.with(field, value))
						require.Equal(t, 400, refusal.Status, "%s = %s: %s", field, value, refusal)
						names(t, refusal, "SpecifiedBadRequest", field)
					}
				}
				for body, status := range map[string]int{
					c.with("extra", quoted(strings.Repeat("x", 1<<20))):              413,
					c.with("extra", strings.Repeat("[", 32)+strings.Repeat("]", 32)): 400,
					c.with() + "{}": 400, "[]": 400, "null": 400, "{": 400, "": 400,
				} {
					assert.Equal(t, status, s.Send(http.MethodPost, c.path, body).Status, "%s %.80s", c.path, body)
				}
			})
			longest := strings.Repeat("é", 255)
			s.Post(c.path, "%s", c.with(c.text, quoted(longest), "extra",
				strings.Repeat("[", 31)+strings.Repeat("]", 31))).Has(c.text, "%q", longest)
		}
		for _, c := range creations {
			if strings.HasSuffix(c.path, "/accounts") || strings.HasSuffix(c.path, "/fees") {
				names(t, s.Refused(400, "POST "+c.path, "%s", c.with(c.amount, "1000000.01")),
					"SpecifiedBadRequest", c.amount)
			}
		}
		names(t, s.Refused(400, "GET /credit/accounts/a%00b", ""), "SpecifiedBadRequest", "account_token")
		names(t, s.Refused(400, "GET /credit/accounts?user_token=%ff", ""), "SpecifiedBadRequest", "user_token")
		names(t, s.Refused(404, "GET /v3/credit/cards", ""), "RouteNotFound", "")
		names(t, s.Refused(405, "DELETE "+adaPath+"/refunds", ""), "MethodNotAllowed", "")
	})
}

func TestARepeatPostsNothing(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		funded(t, s)
		for i, c := range creations {
			token, keyed := quoted(fmt.Sprint("é/%? ", i)), s.With("Idempotency-Key", fmt.Sprint("key", i))
			first := s.Post(c.path, "%s", c.with("token", token)).Has("token", "%s", token)
			unnamed := keyed.Post(c.path, "%s", c.with())
			s.Unchanged(func() {
				again := s.Post("/v3"+c.path, "%s", c.with("token", token))
				assert.Equal(t, http.StatusCreated, again.Status)
				assert.Equal(t, first.Body, again.Body)
				assert.Equal(t, unnamed.Body, keyed.Post(c.path, "%s", c.with()).Body)
			})
			s.Get(strings.Replace(c.path, "creditbalance", "", 1)+"/"+url.PathEscape(first.Text("token"))).
				Has("token", "%s", token)

			names(t, s.Refused(409, "POST "+c.path, "%s", c.with("token", token, c.text, `"other"`)),
				"IdempotencyKeyReused", "token")
			names(t, keyed.Refused(409, "POST "+c.path, "%s", c.with(c.text, `"other"`)), "IdempotencyKeyReused",
				"Idempotency-Key")
			// A retry may copy the token that we made for it.
			names(t, s.Refused(409, "POST "+c.path, "%s", c.with("token", quoted(unnamed.Text("token")))),
				"IdempotencyKeyReused", "token")
		}
	})
}

func TestTokensOfRefundsAndTransitions(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada, bob := funded(t, s), open(t, s, "bob")
		bob.pay("bob's", "CASH", "5")
		s.Refused(422, "POST "+ada.path+"/refunds", refundJSON, "r", "101")
		ada.refund("r", "1")
		s.Refused(409, "POST "+bob.path+"/refunds", refundJSON, "r", "1")

		const step = `{"token": %q, "status": %q}`
		s.Post(ada.path+"/refunds/r/transitions", step, "t1", "SUBMITTED")
		ada.move("refunds/r", "RETURNED")
		bounce := s.Post(ada.path+"/payments/funds/transitions", step, "t2", "RETURNED").Has("token", `"t2"`).
			Has("payment_token", `"funds"`)
		s.Unchanged(func() {
			s.Post(ada.path+"/refunds/r/transitions", step, "t1", "SUBMITTED").Has("status", `"RETURNED"`)
			ada.refund("r", "1").Has("status", `"RETURNED"`)
			require.Equal(t, bounce.Body, s.Post(ada.path+"/payments/funds/transitions", step, "t2", "RETURNED").Body)
		})
		names(t, s.Refused(409, "POST "+ada.path+"/refunds/r/transitions", step, "t1", "COMPLETED"),
			"IdempotencyKeyReused", "token")
	})
}

func TestKeysReachOnlyTheirOwn(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada, bob := funded(t, s), open(t, s, "bob")
		ada.addSource()
		ada.refund("r", "1")
		entry := ada.charge("fee", "2")
		s.Post(ada.path+"/adjustments", adjustmentJSON, "a", entry, "-1")

		documents := map[string]string{
			"GET /payments/funds": "", "GET /fees/fee": "", "GET /adjustments/a": "",
			"GET /journalentries/" + entry: "",
			"GET /refunds/r":               "", "GET /refunds/r/transitions": "",
			"POST /payments/funds/releasehold": "",
			"POST /refunds/r/transitions":      `{"status": "CANCELLED"}`,
			"POST /payments/funds/transitions": `{"status": "RETURNED"}`,
		}
		requests := map[string]string{
			"GET /credit/paymentsources/ada-bank": "", "PUT /credit/paymentsources/ada-bank": `{"status": "INACTIVE"}`,
		}
		for request, body := range documents {
			s.Refused(404, strings.Replace(request, " ", " "+bob.path, 1), "%s", body)
			requests[strings.Replace(request, " ", " "+ada.path, 1)] = body
		}
		for _, list := range []string{"", "/payments", "/fees", "/adjustments", "/journalentries", "/refunds"} {
			requests["GET "+ada.path+list] = ""
		}
		for _, c := range creations[1:] {
			requests["POST "+c.path] = c.with()
		}

		stranger, reader := s.NewBusiness(`{"legal_name": "Other Example Co"}`).As("writer"), s.As("reader")
		s.Unchanged(func() {
			for request, body := range requests {
				method, path, _ := strings.Cut(request, " ")
				assert.Equal(t, 404, stranger.Send(method, path, body).Status, request)
				assert.Equal(t, 401, s.WithKey("").Send(method, path, body).Status, request)
				assert.Equal(t, map[bool]int{true: 200, false: 403}[method == http.MethodGet],
					reader.Send(method, path, body).Status, request)
			}
		})
		stranger.Refused(400, "POST /feerefunds", feeRefundJSON, entry)
		reader.Refused(403, "POST /feerefunds", feeRefundJSON, entry)
		reader.Refused(403, "POST /credit/accounts", `{"credit_limit": 1}`)
		stranger.Get("/credit/accounts").Has("count", "0")
		stranger.Get("/credit/paymentsources").Has("count", "0")
		stranger.Post("/credit/accounts", `{"token": "ada", "credit_limit": 1}`).Has("current_balance", "0")

		basic := &http.Request{Header: http.Header{}}
		basic.SetBasicAuth("any application token", s.Key)
		s.WithKey("").With("Authorization", basic.Header.Get("Authorization")).Get(ada.path)
	})
}
