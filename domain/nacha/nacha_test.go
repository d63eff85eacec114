package nacha_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/moov-io/ach"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/nacha"
)

func order() nacha.Order {
	return nacha.Order{
		Originator: nacha.Originator{
			RoutingNumber: "123456780", BankName: "Sample Bank", CompanyName: "Sample Widgets Incorporated",
			CompanyID: "1000000001", ImmediateOrigin: "1000000001",
		},
		Created: time.Date(2026, 3, 10, 9, 30, 0, 0, time.UTC), EarlierToday: 1, Effective: "2026-03-11",
		Payments: []nacha.Payment{
			{Trace: "123456780000009", Amount: 1250, RoutingNumber: "011111111", AccountNumber: "12-34", Name: "Café\r\nStraße Fictif 日本 and Partners", Reference: "rf-1001"},
			{Trace: "123456780000008", Amount: 9900, RoutingNumber: "011111111", AccountNumber: "55", Name: "Sample Ltd", Business: true},
			{Trace: "123456780000007", Amount: 5, RoutingNumber: "123456780", AccountNumber: "77", Name: "Sample Holder", Savings: true},
		},
	}
}

func requireValid(t *testing.T, data []byte) ach.File {
	lines := strings.Split(strings.TrimSuffix(string(data), "\n"), "\n")
	require.Zero(t, len(lines)%10)
	for _, line := range lines {
		require.Regexp(t, `^[ -~]{94}$`, line)
	}
	file, err := ach.NewReader(bytes.NewReader(data)).Read()
	require.NoError(t, err)
	require.NoError(t, file.Validate())
	return file
}

func TestWriteMakesAValidFileWithTheGivenTraces(t *testing.T) {
	written, err := nacha.Write(order())
	require.NoError(t, err)
	require.Equal(t, 11155, requireValid(t, written.Data).Control.TotalCreditEntryDollarAmountInFile)
	require.Equal(t, []nacha.Batch{
		{Number: 1, Class: "PPD", Total: 1255, Traces: []string{"123456780000007", "123456780000009"}},
		{Number: 2, Class: "CCD", Total: 9900, Traces: []string{"123456780000008"}},
	}, written.Batches)
	require.Equal(t, []string{
		"101 12345678010000000012603100930B094101SAMPLE BANK            SAMPLE WIDGETS INCORPOR        ",
		"5220SAMPLE WIDGETS I                    1000000001PPDREFUND          260311   1123456780000001",
		"63212345678077               0000000005               SAMPLE HOLDER           0123456780000007",
		"62201111111112-34            0000001250RF-1001        CAFE STRASSE FICTIF AN  0123456780000009",
	}, strings.Split(string(written.Data), "\n")[:4])

	reversed := order()
	slices.Reverse(reversed.Payments)
	again, err := nacha.Write(reversed)
	require.NoError(t, err)
	require.Equal(t, written, again)

	_, err = nacha.ReadReturns(written.Data)
	require.ErrorContains(t, err, "holds payments, not returns")
}

func TestWriteRefusesWhatABankWouldReject(t *testing.T) {
	for want, spoil := range map[string]func(*nacha.Order){
		"originator.routing_number: fails its check digit": func(o *nacha.Order) { o.Originator.RoutingNumber = "123456789" },
		"originator.routing_number: must be":               func(o *nacha.Order) { o.Originator.RoutingNumber = "000000000" },
		"originator.company_id":                            func(o *nacha.Order) { o.Originator.CompanyID = "12345678901" },
		"originator.company_name":                          func(o *nacha.Order) { o.Originator.CompanyName = "\n" },
		"effective_date":                                   func(o *nacha.Order) { o.Effective = "2026-03-09" },
		"only 36 ACH files":                                func(o *nacha.Order) { o.EarlierToday = 36 },
		"payments: an ACH file holds":                      func(o *nacha.Order) { o.Payments = nil },
		"payments[0].amount":                               func(o *nacha.Order) { o.Payments[0].Amount = nacha.MaxAmount + 1 },
		"payments[0].account_number":                       func(o *nacha.Order) { o.Payments[0].AccountNumber = "123456789012345678" },
		"payments[0].name":                                 func(o *nacha.Order) { o.Payments[0].Name = "日本" },
		"payments[0].trace":                                func(o *nacha.Order) { o.Payments[0].Trace = "999999990000001" },
		"payments[1].trace: 123456780000009 is used twice": func(o *nacha.Order) { o.Payments[1].Trace = o.Payments[0].Trace },
	} {
		spoiled := order()
		spoil(&spoiled)
		_, err := nacha.Write(spoiled)
		require.ErrorContains(t, err, want)
		require.NotNil(t, domain.AsRefusal(err))
	}
}

func TestTraceNumbersNeverWrap(t *testing.T) {
	trace, err := order().Originator.Trace(42)
	require.NoError(t, err)
	require.Equal(t, "123456780000042", trace)
	_, err = order().Originator.Trace(nacha.MaxSequence + 1)
	require.True(t, domain.Refused(err, nacha.CodeTracesUsedUp))
}

const returnFile = `101 123456780 0111111112603130600A094101SAMPLE BANK
5200SAMPLE WIDGETS                      1000000001PPDREFUND          000101   1011111110000001
62112345678012-34            0000001250RF-1001        CAFE FICTIF             1011111110000501
799R03123456780000009      01111111                                            011111110000501
62612345678055               0000000300               SAMPLE LTD              1011111110000502
799R69123456780000003      01111111   01111111000040007001                     011111110000502
63112345678077               0000000000               SAMPLE HOLDER           1011111110000503
798C02123456780000007      01111111123456780                                   011111110000503
820000000600370370340000000003000000000012501000000001                         011111110000001
9000001000001000000060037037034000000000300000000001250
`

func TestReadReturnsSortsReturnsDisputesAndNotices(t *testing.T) {
	var unbroken strings.Builder
	for line := range strings.Lines(returnFile) {
		fmt.Fprintf(&unbroken, "%-94s", strings.TrimSpace(line))
	}
	for _, text := range []string{returnFile, "\uFEFF" + strings.ReplaceAll(returnFile, "\n", "   \r\n"), unbroken.String()} {
		require.True(t, nacha.Recognises([]byte(text)))
		file, err := nacha.ReadReturns([]byte(text))
		require.NoError(t, err)
		require.Equal(t, []nacha.Return{{
			Line: file.Returns[0].Line, OriginalTrace: "123456780000009", Trace: "011111110000501", Amount: 1250, Code: "R03",
			Reason: ach.LookupReturnCode("R03").Reason, Date: "2026-03-13", CompanyID: "1000000001", Name: "CAFE FICTIF", Reference: "RF-1001",
		}}, file.Returns)
		require.Len(t, file.Disputes, 1)
		require.Equal(t, domain.Amount(-300), file.Disputes[0].Amount)
		require.Len(t, file.Notices, 1)
		require.Equal(t, "123456780000007", file.Notices[0].OriginalTrace)
		require.Equal(t, "123456780", file.Notices[0].RoutingNumber)
	}
}

func TestReadReturnsRefusesADamagedFile(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"0000001250RF", "00000012x0RF", "line 3, amount"},
		{"0000001250RF", "0000001251RF", "line 9: the control record states debits of 3.00 USD and credits of 12.50 USD"},
		{"R03123456780000009", "R03               ", "line 4, original trace number"},
		{"9000001000001000000060037037034000000000300000000001250", "", "cut short"},
		{"2603130600", "2613130600", "line 1, file creation date"},
	} {
		_, err := nacha.ReadReturns([]byte(strings.Replace(returnFile, c.from, c.to, 1)))
		require.ErrorContains(t, err, c.want)
	}
}

func FuzzReadReturns(f *testing.F) {
	f.Add([]byte(returnFile))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := nacha.ReadReturns(data)
		if err != nil {
			require.NotNil(t, domain.AsRefusal(err), err)
		}
		for _, returned := range file.Returns {
			require.Regexp(t, `^\d{15}$`, returned.OriginalTrace)
		}
	})
}

func FuzzWrite(f *testing.F) {
	f.Add("Café Fictif", "Sample\nHolder", "rf_1001~`")
	f.Add("1", "0", "0")
	f.Fuzz(func(t *testing.T, company, name, reference string) {
		o := order()
		o.Originator.CompanyName, o.Originator.BankName, o.Payments[0].Name, o.Payments[0].Reference = company, reference, name, reference
		written, err := nacha.Write(o)
		if err != nil {
			require.NotNil(t, domain.AsRefusal(err), err)
			return
		}
		requireValid(t, written.Data)
	})
}
