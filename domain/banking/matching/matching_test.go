package matching_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking/matching"
)

const sent domain.Date = "2026-03-10"

func refund(amount domain.Amount, references ...string) matching.Candidate {
	return matching.Candidate{Money: domain.USD.Of(-amount), Date: sent, References: references}
}

func debit(amount domain.Amount, days int, description string) matching.Line {
	return matching.Line{Money: domain.USD.Of(-amount), Date: sent.AddDays(days), Description: description}
}

func match(line matching.Line, candidates ...matching.Candidate) matching.Outcome {
	return matching.Match([]matching.Line{line}, candidates, matching.DefaultWindow())[0]
}

func TestOnlyAWholeReferenceMatches(t *testing.T) {
	for reference, c := range map[string]struct{ whole, not []string }{
		"1001": {
			[]string{"1001", "REFUND 1001.", "ref:1001,thanks", "/EREF/1001/NAME/X", "(#1001)", "SVWZ+1001"},
			[]string{
				"10012", "21001", "1001A", "RF-1001", "1001-2", "1001.50", "7,1001", "2026/1001", "01001",
				"100 1", "re_1001",
			},
		},
		"rf-1001":         {[]string{"ACH RF-1001 - SAMPLE"}, []string{"RF-10012", "RF-1001-2", "XRF-1001", "1001"}},
		"INV 2026 7":      {[]string{"paid inv  2026 7 today"}, []string{"INV 2026 77", "INV 2026"}},
		"12":              {[]string{"REF 12", "order #12", "12"}, []string{"12 MAIN ST"}},
		"091400600000001": {[]string{"TRACE#091400600000001", "91400600000001"}, []string{"0914006000000012"}},
		"NONREF":          {nil, []string{"NONREF"}},
		"000":             {nil, []string{"000"}},
	} {
		for _, text := range c.whole {
			require.Equal(t, matching.Outcome{Status: matching.Matched, Reference: reference},
				match(debit(500, 0, text), refund(500, reference)), text)
		}
		for _, text := range c.not {
			require.Equal(t, matching.Suggested, match(debit(500, 0, text), refund(500, reference)).Status, text)
		}
	}
}

func TestAReferenceCountsInTheCounterpartysName(t *testing.T) {
	line := debit(500, 0, "Downloaded")
	line.Counterparty = "ACH DEBIT REFUND RF-9100"
	require.Equal(t, matching.Outcome{Status: matching.Matched, Reference: "RF-9100"},
		match(line, refund(500, "RF-9100")))
}

func cheque(number string) matching.Candidate {
	c := refund(500, number, "RF-77")
	c.Cheque = true
	return c
}

func TestAStrayNumberOnlySuggests(t *testing.T) {
	for number, c := range map[string]struct{ whole, not []string }{
		"1001": {
			[]string{"REFUND 1001", "CHECK 1001", "ACME 1001", "CHECK 1001 06 JUN 2026", "CARD REFUND 1001"},
			[]string{"WALMART STORE #1001"},
		},
		"2026": {[]string{"CHECK 2026", "CHECK NO. 2026 JUN 6"}, []string{"ATM WITHDRAWAL 06 JUN 2026", "TAX 2026"}},
		"2019": {
			[]string{"ACME 2019"}, []string{"FEE JUNE 6, 2019", "FEE 06JUN 2019", "FEE 06 06 2019", "FEE 2019 JUN 06"},
		},
		"4821": {
			nil, []string{
				"POS SHELL CARD ****4821", "****4821", "VISA *4821", "XXXX XXXX 4821", "CARD ENDING IN 4821",
				"4821 **** **** 0000", "POS ...4821",
			},
		},
		"12": {
			[]string{"CHK#12", "CHK12", "CHECK0012", "CHECK-12", "CHECKNO12", "CHECK NO12", "CHEQUE NO 000012"},
			[]string{
				"WALMART STORE #12", "LANE #12", "REFUND 12 JUN", "POS 0012 SHELL",
			},
		},
	} {
		for _, text := range c.whole {
			require.Equal(t, matching.Matched, match(debit(500, 0, text), cheque(number)).Status, text)
		}
		for _, text := range c.not {
			require.Equal(t, matching.PartialReference, match(debit(500, 0, text), cheque(number)).Reason, text)
		}
	}
}

func TestAnotherChequeOrTheBanksIDOnlySuggests(t *testing.T) {
	for _, c := range []struct {
		number, reference, id, text string
		reason                      matching.Reason
	}{
		{"2210", "", "1005", "LANDLORD", matching.PartialReference},
		{"2210", "", "", "Rent 1005 Main St", matching.PartialReference},
		{"", "", "1005", "CHECK 2210 LANDLORD", matching.PartialReference},
		{"", "RENT-3", "1005", "LANDLORD", matching.PartialReference},
		{"2210", "1005", "", "LANDLORD", matching.OtherCheque},
		{"", "", "", "CHECK 2210 RF-77", matching.OtherCheque},
		{"001005", "", "2210", "Paid at 2210 Main St", ""},
		{"", "", "1005", "Paid", ""},
	} {
		line := debit(500, 0, c.text)
		line.ChequeNumber, line.BankID, line.References = c.number, c.id, []string{c.reference, c.number}
		require.Equal(t, c.reason, match(line, cheque("1005")).Reason, c)
	}
}

func TestTheWindowIsLongerForACheque(t *testing.T) {
	for days, want := range map[int][2]bool{
		-4: {}, -3: {true, true}, 10: {true, true}, 11: {false, true}, 180: {false, true}, 181: {},
	} {
		require.Equal(t, want[0], match(debit(500, days, "CHECK 204"), refund(500, "204")).Status == matching.Matched,
			days)
		require.Equal(t, want[1], match(debit(500, days, "CHECK 0000204"), cheque("204")).Status == matching.Matched,
			days)
	}
	wider := matching.Match([]matching.Line{debit(500, 30, "1001")}, []matching.Candidate{refund(500, "1001")},
		matching.Window{After: 30})
	require.Equal(t, matching.Matched, wider[0].Status)
	require.NoError(t, matching.DefaultWindow().Validate())
	require.ErrorContains(t, matching.Window{After: -1}.Validate(), "days_after")
}

func TestEachLineLeftOverHasItsReason(t *testing.T) {
	euros := debit(100, 0, "A100")
	euros.Currency = "EUR"
	cases := []struct {
		line   matching.Line
		status matching.Status
		reason matching.Reason
	}{
		{debit(100, 0, "A100"), matching.Matched, ""},
		{debit(100, 40, "A100"), matching.Unmatched, matching.ItemTaken},
		{debit(-100, 0, "A100"), matching.Unmatched, matching.OppositeDirection},
		{euros, matching.Unmatched, matching.NoItem},
		{debit(200, 0, "B200 C200"), matching.Suggested, matching.SeveralItems},
		{debit(200, 0, ""), matching.Suggested, matching.NoReference},
		{debit(200, 40, ""), matching.Unmatched, matching.OutsideWindow},
		{debit(200, 40, "B200"), matching.Suggested, matching.OutsideWindow},
		{debit(205, 0, "B200"), matching.Suggested, matching.AmountDiffers},
		{debit(200, 0, "B200-1"), matching.Suggested, matching.PartialReference},
		{debit(300, 0, "D300"), matching.Suggested, matching.SeveralLines},
		{debit(300, 1, "E300"), matching.Suggested, matching.SeveralLines},
	}
	var lines []matching.Line
	for _, c := range cases {
		lines = append(lines, c.line)
	}
	candidates := []matching.Candidate{
		refund(100, "A100"), refund(200, "B200"), refund(200, "C200"), refund(300, "D300", "E300"),
	}
	for i, outcome := range matching.Match(lines, candidates, matching.DefaultWindow()) {
		require.Equal(t, cases[i].status, outcome.Status, cases[i])
		require.Equal(t, cases[i].reason, outcome.Reason, cases[i])
		require.Equal(t, outcome.Reason == "", outcome.Reason.Explain() == "")
	}
}

func TestSuggestionsAreRankedAndBounded(t *testing.T) {
	named := refund(500)
	named.Name = "Sample Widgets"
	candidates := append(slices.Repeat([]matching.Candidate{refund(500)}, 50), named, refund(500, "1002"),
		refund(490, "1001"))
	suggestions := match(debit(500, 2, "SAMPLE WIDGETS 1001 RF1002"), candidates...).Suggestions
	require.Len(t, suggestions, matching.MaxSuggestions)
	require.Equal(t, []int{52, 51, 50}, []int{
		suggestions[0].Candidate, suggestions[1].Candidate, suggestions[2].Candidate,
	})
	require.Equal(t, []matching.Reason{matching.SameReference, matching.AmountDiffers, matching.WithinWindow},
		suggestions[0].Reasons())
	require.Equal(t, []matching.Reason{
		matching.NoReference, matching.SameAmount, matching.WithinWindow, matching.SameName,
	}, suggestions[2].Reasons())
	require.Equal(t, domain.Amount(-10), suggestions[0].Difference)
	require.Equal(t, 2, suggestions[0].Days)
}

// The pools are small, so that ties, look-alikes and near misses are common.
// The answer comes from comparing every pair.
func TestMatchesAreExactlyThePairsThatTheRuleAllows(t *testing.T) {
	pool := []string{"1001", "10012", "21001", "RF-1001", "RF-1001-2", "1002", "1001A", "re_1001"}
	matched := 0
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		draw := func() (domain.Money, domain.Date, []string) {
			money := []domain.Money{
				domain.USD.Of(-500), domain.USD.Of(-500), domain.USD.Of(500), domain.USD.Of(-501),
				domain.Currency("EUR").Of(-500),
			}
			references := []string{pool[random.IntN(len(pool))], pool[random.IntN(len(pool))]}
			return money[random.IntN(len(money))], sent.AddDays(random.IntN(25)), references[:random.IntN(3)]
		}
		lines, candidates, held := make([]matching.Line, 20), make([]matching.Candidate, 20), make([][]string, 20)
		for i := range lines {
			l, c := &lines[i], &candidates[i]
			c.Money, c.Date, c.References = draw()
			c.Cheque = random.IntN(4) == 0
			l.Money, l.Date, held[i] = draw()
			if random.IntN(2) == 0 {
				l.References = held[i]
			} else {
				l.Description = fmt.Sprint("ACH ", held[i], " SAMPLE")
			}
		}
		ofLine, ofCandidate := map[int][]int{}, map[int]int{}
		for i, l := range lines {
			for j, c := range candidates {
				days := l.Date.DaysSince(c.Date)
				shared := slices.ContainsFunc(c.References, func(r string) bool { return slices.Contains(held[i], r) })
				if shared && l.Money == c.Money && days >= -3 && (days <= 10 || c.Cheque) {
					ofLine[i] = append(ofLine[i], j)
					ofCandidate[j]++
				}
			}
		}
		outcomes := matching.Match(lines, candidates, matching.DefaultWindow())
		for i, outcome := range outcomes {
			want := -1
			if len(ofLine[i]) == 1 && ofCandidate[ofLine[i][0]] == 1 {
				want = ofLine[i][0]
				matched++
			} else if len(ofLine[i]) > 0 {
				require.Contains(t, ofLine[i], outcome.Suggestions[0].Candidate, "seed %d, line %d", seed, i)
			}
			require.Equal(t, want, outcome.Candidate, "seed %d, line %d", seed, i)
			for _, s := range outcome.Suggestions {
				require.False(t, slices.ContainsFunc(outcomes, func(o matching.Outcome) bool {
					return o.Candidate == s.Candidate
				}))
			}
		}
	}
	require.Greater(t, matched, 300)
}

func BenchmarkEqualAmounts(b *testing.B) {
	for name, reference := range map[string]func(int) string{
		"own references": func(i int) string { return fmt.Sprint("RF-", i) },
		"one reference":  func(int) string { return "RF-1" },
		"no reference":   func(int) string { return "" },
	} {
		for _, size := range []int{10_000, 100_000} {
			lines, candidates := make([]matching.Line, size), make([]matching.Candidate, size)
			for i := range size {
				lines[i], candidates[i] = debit(500, i%5, "ACH REFUND "+reference(i)+" SAMPLE CUSTOMER"),
					refund(500, reference(i))
			}
			b.Run(fmt.Sprint(name, "/", size), func(b *testing.B) {
				for b.Loop() {
					matching.Match(lines, candidates, matching.DefaultWindow())
				}
			})
		}
	}
}
