package app

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/statement"
)

func runStatement(input string, args ...string) (output, warnings string, err error) {
	var stdout, stderr bytes.Buffer
	cmd := statementCommand()
	cmd.SilenceUsage, cmd.SilenceErrors = true, true
	cmd.SetArgs(args)
	cmd.SetIn(strings.NewReader(input))
	cmd.SetOut(&stdout)
	cmd.SetErr(&stderr)
	err = cmd.Execute()
	return stdout.String(), stderr.String(), err
}

// sampleRows reads what is expected of a folder of shared samples.
func sampleRows(t *testing.T, folder string) []string {
	expected, err := os.ReadFile(filepath.Join(folder, "expected.tsv"))
	if err != nil && os.Getenv("CONTRA_TEST_ALL") != "1" {
		t.Skip("the sample statements are not in ../shared")
	}
	require.NoError(t, err)
	return strings.Split(strings.TrimSpace(string(expected)), "\n")[1:]
}

// totalsOf gives the count, the sum and the first date of printed lines, which must be in one currency.
func totalsOf(t *testing.T, output, currency string) []string {
	var count int
	var sum domain.Amount
	var first domain.Date
	for text := range strings.Lines(output) {
		var line statement.Line
		require.NoError(t, json.Unmarshal([]byte(text), &line))
		require.EqualValues(t, currency, line.Currency)
		count++
		sum += line.Amount
		first = min(cmp.Or(first, line.Date), line.Date)
	}
	return []string{fmt.Sprint(count), fmt.Sprint(sum), string(cmp.Or(first, "-"))}
}

func TestStatementGivesEachSampleItsCountSumAndFirstDate(t *testing.T) {
	const samples = "../../shared/statements"
	for _, row := range sampleRows(t, samples) {
		want := strings.Split(row, "\t")
		t.Run(want[0], func(t *testing.T) {
			args := []string{filepath.Join(samples, want[0])}
			if strings.Contains(row, "currency not in file") {
				args = append(args, "--currency", want[5])
			}
			output, warnings, err := runStatement("", args...)
			require.NoError(t, err)
			require.Equal(t, []string{want[3], want[4], want[6]}, totalsOf(t, output, want[5]))
			warned := strings.Contains(warnings, "balance") || strings.Contains(warnings, "total")
			require.Equal(t, strings.Contains(row, "DO NOT TIE"), warned, warnings)
		})
	}
}

func TestStatementReadsEachHardSampleOrAsks(t *testing.T) {
	const samples = "../../shared/hard-statements"
	answers := map[string][]string{
		"direction-column-unknown.csv": {"--meaning=K=in"},
		"direction-words-unknown.csv": {
			"--direction-column=Transaction Type", "--meaning=ACH Debit=out", "--meaning=ACH Credit=in",
		},
		"headerless-debits-only.csv":  {"--debit-column=3", "--credit-column=4"},
		"headerless-pair.csv":         {"--debit-column=4", "--credit-column=5"},
		"card-spending-positive.csv":  {"--positive-is-out"},
		"ofx-debits-without-sign.ofx": {"--meaning=DEBIT=out"},
		"status-word-unknown.csv":     {"--meaning=Sent=booked", "--meaning=Blocked=not_booked"},
	}
	for _, row := range sampleRows(t, samples) {
		want := strings.Split(row, "\t")
		t.Run(want[0], func(t *testing.T) {
			args := append(strings.Fields(want[1]), filepath.Join(samples, want[0]))
			output, _, err := runStatement("", args...)
			if answer := answers[want[0]]; answer != nil {
				flag, _, _ := strings.Cut(answer[0], "=")
				require.Equal(t, "yes", want[6], "it may ask")
				require.ErrorContains(t, err, "set "+flag)
				output, _, err = runStatement("", append(args, answer...)...)
			}
			require.NoError(t, err)
			require.Equal(t, want[2:5], totalsOf(t, output, want[5]))
		})
	}
}

func TestStatementNamesTheFlagThatSettlesAFile(t *testing.T) {
	const card = "Date,Description,Spend\n01/02/2026,Books & more,12.50\n"
	args := []string{"-"}
	for _, step := range []struct{ asks, flag, value string }{
		{`set --date-order to "dmy" or "mdy"`, "--date-order", "dmy"},
		{"set --currency", "--currency", "gbp"},
		{`set --amount-column to "Spend" or "none", or else set --debit-column and --credit-column`,
			"--amount-column", "spend"},
	} {
		output, _, err := runStatement(card, args...)
		require.ErrorContains(t, err, step.asks)
		require.Empty(t, output)
		args = append(args, step.flag, step.value)
	}
	output, layout, err := runStatement(card, append(args, "--positive-is-out", "--show-layout")...)
	require.NoError(t, err)
	require.JSONEq(t,
		`{"account":"","date":"2026-02-01","amount":-1250,"currency":"GBP","reference":"","description":"Books & more"}`, output)
	require.Contains(t, layout, `"positive_is_out":true`)

	_, _, err = runStatement(card, "-", "--date-order", "american")
	require.EqualError(t, err, "--date-order must be dmy, mdy or ymd")
}
