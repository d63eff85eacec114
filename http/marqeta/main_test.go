package marqeta_test

import (
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/contraledger/contra/app/testkit/dbtest"
	"github.com/contraledger/contra/app/testkit/servertest"
)

func TestMain(m *testing.M) { dbtest.Main(m) }

type (
	server   = servertest.Server
	reply    = servertest.Reply
	balances = servertest.Balances
)

const contractFile = "contracts/marqeta-openapi.json"

// contract is the routes of Marqeta's own description.
var contract = sync.OnceValues(func() (routers.Router, error) {
	document, err := openapi3.NewLoader().LoadFromFile(filepath.Join("..", "..", "..", "shared", contractFile))
	if err != nil {
		return nil, err
	}
	// It requires a subtype even of the fee that has none.
	fee := document.Components.Schemas["AccountFeeResponse"].Value
	fee.Required = slices.DeleteFunc(fee.Required, func(name string) bool { return name == "subtype" })
	// It has lost the route that opens an account, and never had ours for card activity. Each answers as its GET does.
	for list, one := range map[string]string{
		"/accounts": "/{account_token}", "/accounts/{account_token}/journalentries": "/{journal_entry_token}",
	} {
		answer := document.Paths.Value(list + one).Get.Responses.Status(http.StatusOK)
		document.Paths.Value(list).Post = &openapi3.Operation{
			Responses: openapi3.NewResponses(openapi3.WithStatus(http.StatusCreated, answer)),
		}
	}
	document.Servers = nil
	return gorillamux.NewRouter(document)
})

func TestAnswersAreHeldAgainstMarqetasDescription(t *testing.T) {
	dbtest.Shared(t, contractFile)
	request, err := http.NewRequest(http.MethodGet, "http://localhost/v3/credit/accounts/ada/refunds/r", nil)
	require.NoError(t, err)
	wrong := reply{
		Status: http.StatusOK, Header: http.Header{"Content-Type": {"application/json"}}, Body: `{"token": "r"}`,
	}
	require.ErrorContains(t, checkContract(request, wrong), "account_token")
}

var marqetas = regexp.MustCompile(`^(/v3)?(/credit/|/feerefunds)`)

func checkContract(request *http.Request, answer reply) error {
	routes, err := contract()
	if err != nil {
		return err
	}
	request = request.Clone(context.Background())
	for _, path := range []*string{&request.URL.Path, &request.URL.RawPath} {
		*path = strings.TrimPrefix(strings.TrimPrefix(*path, "/v3"), "/credit")
	}
	route, parameters, err := routes.FindRoute(request)
	if err != nil {
		if answer.Status == http.StatusNotFound || answer.Status == http.StatusMethodNotAllowed {
			return nil
		}
		return err
	}
	return openapi3filter.ValidateResponse(context.Background(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{
			Request: request, PathParams: parameters, Route: route,
		},
		Status: answer.Status, Header: answer.Header,
		Body:    io.NopCloser(strings.NewReader(answer.Body)),
		Options: &openapi3filter.Options{IncludeResponseStatus: answer.Status < http.StatusBadRequest},
	})
}

// each runs a test on both databases, holding every answer against Marqeta's description where that is at hand.
func each(t *testing.T, test func(t *testing.T, s *server)) {
	servertest.Each(t, func(t *testing.T, s *server) {
		if _, err := contract(); os.IsNotExist(err) {
			t.Logf("answers are not validated: ../shared/%s is missing", contractFile)
		} else {
			s.Observe = func(request *http.Request, answer reply) {
				if marqetas.MatchString(request.URL.Path) {
					assert.NoError(t, checkContract(request, answer), "%s", answer)
				}
			}
		}
		test(t, s)
	})
}

// holder is one credit account, and the steps that tests take on it.
type holder struct {
	*servertest.Client
	t     *testing.T
	token string
	path  string
}

func open(t *testing.T, s *server, token string) holder {
	s.Post("/credit/accounts", `{"token": %q, "credit_limit": 1000}`, token)
	return holder{s.Client, t, token, "/credit/accounts/" + token}
}

func (h holder) hasBalance(want string) {
	h.t.Helper()
	require.Equal(h.t, want, h.Get(h.path).Get("current_balance").Raw)
}

func (h holder) pay(token, method, amount string) reply {
	h.t.Helper()
	return h.Post(h.path+"/payments",
		`{"token": %q, "method": %q, "amount": %s, "currency_code": "USD", "description": "Payment"}`,
		token, method, amount)
}

// payByACH starts a payment from the source that addSource named after the account.
func (h holder) payByACH(token, amount string) reply {
	h.t.Helper()
	return h.Post(h.path+"/payments",
		`{"token": %q, "method": "ACH", "amount": %s, "currency_code": "USD", "description": "Payment",
		"payment_source_token": %q}`, token, amount, h.token+"-bank")
}

const sourceJSON = `{"token": %q, "account_token": %q, "name": "Checking", "account_number": "000123456789",
	"routing_number": "123456780", "source_type": "CHECKING", "verification_override": %t}`

func (h holder) addSource() reply {
	h.t.Helper()
	return h.Post("/credit/paymentsources", sourceJSON, h.token+"-bank", h.token, true)
}

// charge returns the token of the fee's journal entry.
func (h holder) charge(token, amount string) string {
	h.t.Helper()
	return h.Post(h.path+"/fees",
		`{"token": %q, "type": "ACCOUNT_FEE", "subtype": "UPGRADE_FEE", "amount": %s, "currency_code": "USD"}`,
		token, amount).Text("journal_tokens.0")
}

func (h holder) spend(token, group, amount string) reply {
	h.t.Helper()
	return h.Post(h.path+"/journalentries", `{"token": %q, "group": %q, "amount": %s}`, token, group, amount)
}

const (
	refundJSON     = `{"token": %q, "method": "ACH", "type": "CREDIT_BALANCE_REFUND", "amount": %s}`
	adjustmentJSON = `{"token": %q, "original_ledger_entry_token": %q, "amount": %s, "currency_code": "USD", "description": "Courtesy"}`
	statusJSON     = `{"status": %q, "refund_details": {"method": "CHECK", "description": "Paid twice"}}`
)

func (h holder) refund(token, amount string) reply {
	h.t.Helper()
	return h.Post(h.path+"/refunds", refundJSON, token, amount)
}

// move takes a document, such as "refunds/r1", through some statuses.
func (h holder) move(document string, statuses ...string) {
	h.t.Helper()
	for _, status := range statuses {
		require.Equal(h.t, status, h.Post(h.path+"/"+document+"/transitions", statusJSON, status).Text("status"))
	}
}

// column is one field of each item in a list, with spaces between.
func column(page reply, field string) string {
	var values []string
	for _, item := range page.Get("data").Array() {
		if value := item.Get(field); value.Type == gjson.Number {
			values = append(values, value.Raw)
		} else {
			values = append(values, value.String())
		}
	}
	return strings.Join(values, " ")
}

// names requires an error's reason and field, which may be empty.
func names(t *testing.T, refusal reply, reason, field string) {
	t.Helper()
	require.Equal(t, []string{reason, field}, []string{
		refusal.Text("reason"), gjson.Get(refusal.Body, "field").String(),
	}, "%s", refusal)
}
