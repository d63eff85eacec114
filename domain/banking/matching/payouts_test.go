package matching_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking/matching"
)

func TestAPayoutMatchesTheOneLineThatNamesItsProcessor(t *testing.T) {
	type lines = []matching.Line
	type payouts = []matching.Candidate
	const arrival domain.Date = "2026-03-10"
	deposit := func(days int, amount domain.Amount, text string) matching.Line {
		return matching.Line{Money: domain.USD.Of(amount), Date: arrival.AddDays(days), Description: text}
	}
	payout := func(id string) matching.Candidate {
		return matching.Candidate{Money: domain.USD.Of(500), Date: arrival, References: []string{id},
			Processor: "Stripe"}
	}
	one, two := payouts{payout("po_1")}, payouts{payout("po_1"), payout("po_2")}
	named := deposit(0, 500, "STRIPE TRANSFER ST-K2")
	undone, elsewhere := named, named
	undone.Rejected = []int{0}
	elsewhere.Elsewhere = true
	for name, c := range map[string]struct {
		lines   lines
		payouts payouts
		want    []int
	}{
		"3 days early":     {lines{deposit(-3, 500, "Stripe")}, one, []int{0}},
		"10 days late":     {lines{deposit(10, 500, "ACH/STRIPEPAYMENTS-UK")}, one, []int{0}},
		"4 days early":     {lines{deposit(-4, 500, "Stripe")}, one, []int{-1}},
		"11 days late":     {lines{deposit(11, 500, "Stripe")}, one, []int{-1}},
		"a cent off":       {lines{deposit(0, 501, "Stripe")}, one, []int{-1}},
		"another name":     {lines{deposit(0, 500, "PINSTRIPE STRIPES LTD")}, one, []int{-1}},
		"two payouts":      {lines{named}, two, []int{-1}},
		"two lines":        {lines{named, named}, one, []int{-1, -1}},
		"another account":  {lines{named, elsewhere}, one, []int{-1, -1}},
		"undone before":    {lines{undone}, one, []int{-1}},
		"an id goes first": {lines{named, deposit(0, 500, "STRIPE po_1")}, two, []int{1, 0}},
	} {
		var got []int
		for _, outcome := range matching.Match(c.lines, c.payouts, matching.DefaultWindow()) {
			got = append(got, outcome.Candidate)
		}
		require.Equal(t, c.want, got, name)
	}
}
