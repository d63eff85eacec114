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
	"github.com/contraledger/contra/domain/statement"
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

func TestStatementGivesEachSampleItsCountSumAndFirstDate(t *testing.T) {
	const samples = "../../shared/statements"
	expected, err := os.ReadFile(filepath.Join(samples, "expected.tsv"))
	if err != nil && os.Getenv("CONTRA_TEST_ALL") != "1" {
		t.Skip("the sample statements are not in ../shared")
	}
	require.NoError(t, err)
	for _, row := range strings.Split(strings.TrimSpace(string(expected)), "\n")[1:] {
		want := strings.Split(row, "\t")
		t.Run(want[0], func(t *testing.T) {
			args := []string{filepath.Join(samples, want[0])}
			if strings.Contains(row, "currency not in file") {
				args = append(args, "--currency", want[5])
			}
			output, warnings, err := runStatement("", args...)
			require.NoError(t, err)
			var count int
			var sum domain.Amount
			var first domain.Date
			for text := range strings.Lines(output) {
				var line statement.Line
				require.NoError(t, json.Unmarshal([]byte(text), &line))
				require.EqualValues(t, want[5], line.Currency)
				count, sum, first = count+1, sum+line.Amount, min(cmp.Or(first, line.Date), line.Date)
			}
			require.Equal(t, []string{want[3], want[4], want[6]}, []string{fmt.Sprint(count), fmt.Sprint(sum), string(cmp.Or(first, "-"))})
			require.Equal(t, strings.Contains(row, "DO NOT TIE"), strings.Contains(warnings, "balance") || strings.Contains(warnings, "total"), warnings)
		})
	}
}

func TestStatementNamesTheFlagThatSettlesAFile(t *testing.T) {
	const card = "Date,Description,Spend\n01/02/2026,Books & more,12.50\n"
	args := []string{"-"}
	for _, step := range []struct{ asks, flag, value string }{
		{`set --amount-column to "Date" or "Description" or "Spend"`, "--amount-column", "spend"},
		{`set --date-order to "dmy" or "mdy"`, "--date-order", "dmy"},
		{"set --currency", "--currency", "gbp"},
	} {
		output, _, err := runStatement(card, args...)
		require.ErrorContains(t, err, step.asks)
		require.Empty(t, output)
		args = append(args, step.flag, step.value)
	}
	output, layout, err := runStatement(card, append(args, "--positive-is-out", "--show-layout")...)
	require.NoError(t, err)
	require.JSONEq(t, `{"account":"","date":"2026-02-01","amount":-1250,"currency":"GBP","reference":"","description":"Books & more"}`, output)
	require.Contains(t, layout, `"positive_is_out":true`)

	_, _, err = runStatement(card, "-", "--date-order", "american")
	require.EqualError(t, err, "--date-order must be dmy, mdy or ymd")
}
