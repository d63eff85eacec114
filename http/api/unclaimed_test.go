package api_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestUnclaimedMoneyMovesOutAndBack(t *testing.T) {
	eachShop(t, func(t *testing.T, s shop) {
		s.open(holderRow, `{"type": "STORE_CREDIT", "customer": "ada", "amount": 4000}`)
		refund := s.refund(`"customer_external_id": "ada"`, 600, "")
		before := s.TrialBalance("")

		var moves []string
		for _, debt := range []string{
			`"credit_account_token": "grace"`, `"customer_external_id": "ada", "amount": 1500`,
			fmt.Sprintf(`"refund_id": %q`, s.Get(refund).ID()),
		} {
			body := fmt.Sprintf(`{%s, "external_id": "move %d"}`, debt, len(moves))
			s.Unchanged(func() {
				s.Post("B/unclaimed?dry_run=true", "%s", body).Has("meta.entries.#.entry_type", `["UNCLAIMED"]`)
			})
			move := s.Post("B/unclaimed", "%s", body)
			s.Unchanged(func() { require.Equal(t, move.Body, s.Post("B/unclaimed", "%s", body).Body) })
			moves = append(moves, "B/unclaimed/"+move.ID())
		}
		s.HasBalances(balances{
			"UNCLAIMED_PROPERTY": -27100, "CUSTOMER_CREDIT": -2500, "CUSTOMER_REFUNDS": 600,
			"OPENING_BALANCE_EQUITY": 29000,
		})
		s.Get("B/unclaimed?claimed=false").Has("data.#.source", `["CREDIT_BALANCE", "STORE_CREDIT", "REFUND"]`).
			Has("data.#.amount", "[25000, 1500, 600]")
		s.Refused(422, "POST /credit/accounts/grace/refunds", holderRefundJSON, "0.01")
		for request, body := range map[string]string{
			"POST " + refund + "/payments": paidBy("CASH", "COMPLETED", 1), "PATCH " + refund: `{"memo": "x"}`,
			"DELETE " + refund: "",
			"POST B/unclaimed": fmt.Sprintf(`{"refund_id": %q}`, s.Get(refund).ID()),
		} {
			s.Refused(422, request, "%s", body).Names("RefundUnclaimed", "")
		}

		for _, move := range moves {
			s.Post(move+"/claim", "")
			s.Get(move).Has("data.status", `"CLAIMED"`)
			s.Refused(422, "POST "+move+"/claim", "").Names("AlreadyClaimed", "")
		}
		s.HasBalances(before)
		s.Get("/credit/accounts/grace/journalentries?sort_by=createdTime").Has("data.#.amount", "[-250, 250, -250]")
		s.Post(refund+"/payments", "%s", paidBy("CASH", "COMPLETED", 600))
	})
}

func TestUnclaimedRefusals(t *testing.T) {
	eachShop(t, func(_ *testing.T, s shop) {
		s.open(holderRow, `{"type": "STORE_CREDIT", "customer": "ada", "amount": 4000}`)
		unpaid := fmt.Sprintf(`"refund_id": %q`, s.Get(s.refund(`"customer_external_id": "ada"`, 600, "")).ID())
		pending := fmt.Sprintf(`"refund_id": %q`,
			s.Get(s.refund(`"customer_external_id": "ada"`, 600, paidBy("ACH", "PENDING", 1))).ID())
		for body, want := range map[string]struct {
			status      int
			code, field string
		}{
			``: {400, "SpecifiedBadRequest", ""},
			`"credit_account_token": "grace", ` + unpaid:       {400, "SpecifiedBadRequest", ""},
			`"credit_account_token": "grace", "amount": 25001`: {422, "UnclaimedExceedsOwed", "amount"},
			`"credit_account_token": "none"`:                   {404, "SpecifiedIdNotFound", "credit_account_token"},
			`"customer_external_id": "ada", "amount": 4001`:    {422, "UnclaimedExceedsOwed", "amount"},
			`"customer_external_id": "ada", "currency": "EUR"`: {422, "UnclaimedExceedsOwed", "amount"},
			`"customer_external_id": "none"`:                   {404, "SpecifiedIdNotFound", "customer_id"},
			pending:                                            {422, "RefundHasLivePayment", ""},
			unpaid + `, "amount": 599`:                         {400, "SpecifiedBadRequest", "amount"},
			unpaid + `, "currency": "EUR"`:                     {422, "MixedCurrencies", "currency"},
			unpaid + `, "moved_at": "2026-03-01T12:00:00Z"`:    {400, "SpecifiedBadRequest", "moved_at"},
		} {
			s.Refused(want.status, "POST B/unclaimed", "{%s}", body).Names(want.code, want.field)
		}
	})
}
