package marqeta_test

import (
	"fmt"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/db"
)

// lists requires one field of the items that each query gives.
func lists(t *testing.T, s *server, path, field string, want map[string]string) {
	t.Helper()
	for query, items := range want {
		assert.Equal(t, items, column(s.Get(path+"?"+query), field), "%s?%s", path, query)
	}
}

func TestEveryListPagesAlike(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		for i := 1; i <= 7; i++ {
			token := fmt.Sprint(i)
			open(t, s, token)
			h := holder{s.Client, t, "1", "/credit/accounts/1"}
			s.Post("/credit/paymentsources", sourceJSON, token, "1", true)
			h.pay(token, "CASH", "10")
			h.refund(token, "1")
			s.Post(h.path+"/adjustments", adjustmentJSON, token, h.charge(token, "1"), "-1")
		}
		const first = "/credit/accounts/1"
		for path, field := range map[string]string{
			"/credit/accounts?": "token", "/credit/paymentsources?": "token", first + "/payments?": "token",
			first + "/refunds?": "token",
			first + "/fees?":    "token", first + "/adjustments?": "token",
			first + "/journalentries?groups=FEE&": "detail_token",
		} {
			for query, want := range map[string]struct{ items, frame string }{
				"":                                {"7 6 5 4 3", "[5, 0, 4, true]"},
				"count=2&start_index=3":           {"4 3", "[2, 3, 4, true]"},
				"count=2&start_index=5":           {"2 1", "[2, 5, 6, false]"},
				"count=100":                       {"7 6 5 4 3 2 1", "[7, 0, 6, false]"},
				"start_index=7":                   {"", "[0, 7, 7, false]"},
				"start_index=9223372036854775807": {"", "[0, 9223372036854775807, 9223372036854775807, false]"},
			} {
				page := s.Get(path+query).Has("[count,start_index,end_index,is_more]", "%s", want.frame)
				assert.Equal(t, want.items, column(page, field), path+query)
			}
			for query, field := range map[string]string{
				"count=0": "count", "count=few": "count", "start_index=-1": "start_index", "sort_by=amount": "sort_by",
			} {
				names(t, s.Refused(400, "GET "+path+query, ""), "SpecifiedBadRequest", field)
			}
			names(t, s.Refused(413, "GET "+path+"count=101", ""), "TooLarge", "count")
		}
		lists(t, s, first+"/fees", "token", map[string]string{"sort_by=createdTime": "1 2 3 4 5"})
		lists(t, s, first+"/adjustments", "token", map[string]string{"sort_by=createdTime": "1 2 3 4 5"})
	})
}

func TestRefundAndPaymentFilters(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		// The business's day is not UTC's, which the filters use.
		s.Client = s.NewBusiness(`{"legal_name": "Example Cards", "time_zone": "Asia/Tokyo"}`).As("writer")
		s.TravelTo("2026-03-01T00:00:00Z")
		ada, bob := open(t, s, "ada"), open(t, s, "bob")
		ada.addSource()
		bob.pay("bob's", "CASH", "10")
		bob.refund("bob's", "1")
		s.Post(ada.path+"/adjustments", `{"amount": -10, "currency_code": "USD", "description": "Goodwill"}`)
		for i, at := range []string{
			"2026-03-01T23:59:00Z", "2026-03-02T00:00:00Z", "2026-03-02T23:59:00Z", "2026-03-03T00:00:00Z",
		} {
			s.TravelTo(at)
			ada.refund(fmt.Sprint(i+1), "1")
			ada.payByACH(fmt.Sprint(i+1), "1")
		}
		for _, list := range []string{"refunds", "payments"} {
			ada.move(list+"/2", "CANCELLED")
			ada.move(list+"/1", "COMPLETED")
			lists(t, s, ada.path+"/"+list, "token", map[string]string{
				"":                                          "1 2 4 3",
				"sort_by=-lastModifiedTime":                 "1 2 4 3",
				"sort_by=lastModifiedTime":                  "3 4 2 1",
				"statuses=PENDING":                          "4 3",
				"statuses=CANCELLED&statuses=COMPLETED":     "1 2",
				"statuses=CANCELLED,PENDING":                "2 4 3",
				"statuses[]=CANCELLED":                      "2",
				"statuses%5B%5D=CANCELLED&statuses=PENDING": "2 4 3",
				"statuses=RETURNED":                         "",
				"start_date=2026-03-02":                     "2 4 3",
				"end_date=2026-03-02":                       "1 2 3",
				"start_date=2026-03-02&end_date=2026-03-02": "2 3",
				"end_date=2026-03-02&statuses=PENDING":      "3",
			})
			for query, field := range map[string]string{
				"statuses[]=PAID": "statuses",
				"statuses=PAID":   "statuses", "start_date=2026-02-30": "start_date",
				"start_date=2026-03-02&end_date=2026-03-01": "end_date",
			} {
				names(t, s.Refused(400, "GET "+ada.path+"/"+list+"?"+query, ""), "SpecifiedBadRequest", field)
			}
		}
		ada.move("payments/3", "ACH_ERROR")
		lists(t, s, ada.path+"/payments", "token", map[string]string{
			"statuses=ACH_ERROR": "3", "statuses=SYS_ERROR": "",
		})
	})
}

func TestRefundTransitionsAreListed(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		ada := open(t, s, "ada")
		ada.pay("cash", "CASH", "10")
		ada.refund("r", "1")
		ada.move("refunds/r", "PROCESSING", "SUBMITTED")
		path := ada.path + "/refunds/r/transitions"
		s.Post(path, `{"token": "done", "status": "COMPLETED"}`).Has("token", `"r"`)
		lists(t, s, path, "status", map[string]string{
			"":                      "COMPLETED SUBMITTED PROCESSING PENDING",
			"sort_by=createdTime":   "PENDING PROCESSING SUBMITTED COMPLETED",
			"count=2&start_index=1": "SUBMITTED PROCESSING",
			"count=500":             "COMPLETED SUBMITTED PROCESSING PENDING",
			"start_index=9":         "",
		})
		s.Get(path+"?count=1").
			Has("[data.0.token,data.0.refund_token,data.0.account_token,is_more]", `["done", "r", "ada", true]`)
		s.Get(path+"?count=4").Has("is_more", "false")
	})
}

func TestAccountAndSourceFilters(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		s.Post("/credit/accounts",
			`{"token": "ada", "name": "Ada Example", "credit_limit": 500.5, "user_token": "u1", "usages": [{"type": "PURCHASE"}],
			"config": {"billing_cycle_day": 28, "card_level": "PREMIUM"}}`).
			Has("[type,available_credit,config.billing_cycle_day,config.card_level]",
				`["CONSUMER", 500.5, 28, "PREMIUM"]`)
		s.Post("/credit/accounts", `{"token": "firm", "credit_limit": 1000000, "business_token": "b1"}`).
			Has("type", `"BUSINESS"`)
		names(t, s.Refused(400, "POST /credit/accounts",
			`{"credit_limit": 1, "user_token": "u", "business_token": "b"}`), "SpecifiedBadRequest", "business_token")
		lists(t, s, "/credit/accounts", "token", map[string]string{
			"sort_by=lastModifiedTime": "ada firm", "user_token=u1": "ada", "business_token=b1": "firm",
			"user_token=b1": "", "card_token=c": "", "secured_account_token=s": "",
		})
		for _, path := range []string{"/credit/accounts", "/credit/accounts/ada"} {
			require.Contains(t, s.Get(path+"?light_response=false").Body, "current_balance")
			require.NotRegexp(t, "current_balance|available_credit|credit_limit",
				s.Get(path+"?light_response=true").Body)
		}

		s.Post("/credit/paymentsources", sourceJSON, "1", "ada", true).Has("user_token", `"u1"`)
		s.Post("/credit/paymentsources", sourceJSON, "2", "ada", false)
		s.Post("/credit/paymentsources", sourceJSON, "3", "firm", true)
		s.Put("/credit/paymentsources/1", `{"status": "INACTIVE"}`)
		lists(t, s, "/credit/paymentsources", "token", map[string]string{
			"": "1 3 2", "sort_by=lastModifiedTime": "2 3 1", "account_token=ada": "1 2", "account_token=nobody": "",
			"user_token=u1": "1 2", "business_token=b1": "3", "statuses=ACTIVE,PENDING": "3 2",
			"statuses[]=ACTIVE&statuses[]=PENDING": "3 2",
		})

		s.Post("/credit/accounts/firm/payments",
			`{"method": "CASH", "amount": 5, "currency_code": "USD", "description": "Payment"}`)
		lists(t, s, "/credit/accounts", "current_balance", map[string]string{"": "-5.00 0.00"})
		firm, err := credit.New(s.Router.Writer).Account(t.Context(), s.Business, "firm")
		require.NoError(t, err)
		for filter, want := range map[credit.AccountFilter]string{
			{Search: "a exam"}: "ada", {Search: "B1"}: "firm", {Search: firm.ID.String()}: "firm",
			{InCredit: true}: "firm",
		} {
			found, err := credit.New(s.Router.Writer).Accounts(t.Context(), s.Business, filter, db.Page{Limit: 5})
			require.NoError(t, err)
			require.Len(t, found.Items, 1, filter)
			require.Equal(t, want, found.Items[0].Token())
		}
	})
}

func TestJournal(t *testing.T) {
	each(t, func(t *testing.T, s *server) {
		s.TravelTo("2026-03-01T12:00:00Z")
		ada, bob := open(t, s, "ada"), open(t, s, "bob")
		path := ada.path + "/journalentries"
		ada.spend("shoes", "PURCHASE", "1").Has("token", `"shoes"`).Has("user_token", `"ada"`).Has("id", `"00000001"`)
		bob.spend("hat", "PURCHASE", "99")
		ada.spend("back", "REFUND", "2")
		s.TravelTo("2026-03-02T12:00:00Z")
		late := s.Post(path,
			`{"token": "interest", "group": "INTEREST", "amount": 3, "memo": "February", "impact_time": "2026-02-28T09:00:00+01:00"}`).
			Has("impact_time", `"2026-02-28T08:00:00Z"`).Has("memo", `"February"`)
		fee := ada.charge("fee", "4")
		s.Post(ada.path+"/fees",
			`{"token": "nsf", "type": "RETURNED_PAYMENT_FEE", "amount": 5, "currency_code": "USD"}`)
		s.TravelTo("2026-03-03T12:00:00Z")
		ada.pay("cheque", "CHECK", "60")
		ada.refund("r", "7")
		ada.move("refunds/r", "SUBMITTED", "RETURNED")
		ada.move("payments/cheque", "RETURNED")
		s.Post(ada.path+"/adjustments", adjustmentJSON, "a1", "shoes", "-0.1")
		s.Post(ada.path+"/adjustments", adjustmentJSON, "a2", fee, "-0.2")
		s.Post(ada.path+"/adjustments", adjustmentJSON, "a3", "interest", "-0.3")
		s.Post(ada.path+"/adjustments",
			`{"token": "a4", "amount": -0.4, "currency_code": "USD", "description": "Goodwill"}`)

		all := s.Get(path + "?count=100&sort_by=createdTime&expand=detailObject")
		require.Len(t, all.Get("data").Array(), 13)
		for i, want := range []string{
			`["PURCHASE", "authorization.clearing", 1, "shoes"]`,
			`["REFUND", "refund", -2, "back"]`,
			`["INTEREST", "account.interest", 3, "interest"]`,
			`["FEE", "account.fee", 4, "fee"]`,
			`["FEE", "account.fee.payment.returned", 5, "nsf"]`,
			`["PAYMENT", "account.payment.completed", -60, "cheque"]`,
			`["BALANCE_REFUND", "account.balancerefund", 7, "r"]`,
			`["BALANCE_REFUND", "account.balancerefund", -7, "r"]`,
			`["PAYMENT", "account.payment.returned", 60, "cheque"]`,
			`["ADJUSTMENT", "account.adjustment.purchase", -0.1, "a1"]`,
			`["ADJUSTMENT", "account.adjustment.fee", -0.2, "a2"]`,
			`["ADJUSTMENT", "account.adjustment.interest", -0.3, "a3"]`,
			`["ADJUSTMENT", "account.adjustment", -0.4, "a4"]`,
		} {
			item := fmt.Sprint("data.", i)
			all.Has(item+".[group,type,amount,detail_token]", "%s", want)
			one := s.Get(path + "/" + all.Text(item+".token"))
			all.Has(item, "%s", one.Body)
			require.Equal(t, one.Text("detail_token"), one.Text("detail_object.token"))
		}
		ada.hasBalance("10.00")
		for later, earlier := range map[int]int{7: 6, 8: 5, 9: 0, 10: 3, 11: 2} {
			all.Has(fmt.Sprintf("data.%d.[related_token,root_token]", later), "[%[1]q, %[1]q]",
				all.Text(fmt.Sprintf("data.%d.token", earlier)))
		}
		require.NotContains(t, s.Get(path).Body, "detail_object")

		created := url.QueryEscape(late.Text("created_time"))
		lists(t, s, path, "detail_token", map[string]string{
			"sort_by=impactTime&count=3":                                         "interest shoes back",
			"sort_by=-impactTime&end_date=2026-03-02":                            "nsf fee back shoes interest",
			"start_date=2026-03-02&end_date=2026-03-02":                          "nsf fee interest",
			"end_date=2026-03-02T11:00:00Z":                                      "back shoes",
			"start_created_time=" + created + "&end_date=2026-03-02":             "nsf fee interest",
			"end_created_time=2026-03-01&end_date=2026-03-03":                    "back shoes",
			"end_created_time=" + created + "&groups=INTEREST":                   "interest",
			"start_date=2026-03-01&start_created_time=2026-03-04":                "",
			"end_impact_time=2026-02-28T08:00:00Z":                               "interest",
			"start_impact_time=2026-03-01&end_impact_time=2026-03-01":            "back shoes",
			"groups=FEE&groups=REFUND":                                           "nsf fee back",
			"groups=ADJUSTMENT":                                                  "a4 a3 a2 a1",
			"groups=ADJUSTMENT,PURCHASE":                                         "a4 a3 a2 a1 shoes",
			"groups=REWARD":                                                      "",
			"types=account.adjustment":                                           "a4",
			"types=account.payment.returned,refund":                              "cheque back",
			"types=account.payment":                                              "",
			"groups=FEE&types=account.fee.payment.returned&types=account.refund": "nsf",
			"detail_token=r":                                                     "r r",
			"detail_token=a2":                                                    "a2",
			"detail_token=shoes":                                                 "shoes",
			"detail_token=hat":                                                   "",
			"detail_token=unknown":                                               "",
			"statuses=POSTED&count=1":                                            "a4",
			"statuses=PENDING":                                                   "",
			"user_tokens=ada,bob&count=1":                                        "a4",
			"user_tokens=bob":                                                    "",
			"card_tokens=card":                                                   "",
		})
		names(t, s.Refused(400, "GET "+path+"?start_impact_time=2026-03-02&end_impact_time=2026-03-01", ""),
			"SpecifiedBadRequest", "end_impact_time")
		names(t, s.Refused(400, "GET "+path+"?groups=FEES", ""), "SpecifiedBadRequest", "groups")
		s.Refused(404, "GET "+path+"/hat", "")
		s.Refused(404, "GET /credit/accounts/nobody/journalentries?statuses=PENDING", "")
	})
}
