package nacha_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/moov-io/ach"
	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/nacha"
)

func order() nacha.Order {
	return nacha.Order{
		Originator: nacha.Originator{
			RoutingNumber: "123456780", BankName: "Sample Bank", CompanyName: "Sample Widgets Incorporated",
			CompanyID: "1000000001", ImmediateOrigin: "1000000001",
		},
		Created: time.Date(2026, 3, 10, 9, 30, 0, 0, time.UTC), Effective: "2026-03-11",
		After: nacha.History{LastSequence: 6, MadeToday: 1},
		Payments: []nacha.Payment{
			{Amount: 5, RoutingNumber: "123456780", AccountNumber: "77", Name: "Sample Holder", Savings: true},
			{Amount: 9900, RoutingNumber: "011111111", AccountNumber: "55", Name: "Sample Ltd", Business: true},
			{
				Amount: 1250, RoutingNumber: "011111111", AccountNumber: "12-34",
				Name: "Café\r\nStraße Fictif 日本 and Partners", Reference: "rf-1001",
			},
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

func TestWriteMakesAValidFileWhoseTracesRise(t *testing.T) {
	written, err := nacha.Write(order())
	require.NoError(t, err)
	require.Equal(t, 11155, requireValid(t, written.Data).Control.TotalCreditEntryDollarAmountInFile)
	require.Equal(t, []nacha.Batch{
		{
			Number: 1, Class: "PPD", Total: 1255, Entries: []nacha.Entry{
				{Payment: 0, Trace: "123456780000007"}, {Payment: 2, Trace: "123456780000008"},
			},
		},
		{Number: 2, Class: "CCD", Total: 9900, Entries: []nacha.Entry{{Payment: 1, Trace: "123456780000009"}}},
	}, written.Batches)
	require.Equal(t, []string{
		"101 12345678010000000012603100930B094101SAMPLE BANK            SAMPLE WIDGETS INCORPOR        ",
		"5220SAMPLE WIDGETS I                    1000000001PPDREFUND          260311   1123456780000001",
		"63212345678077               0000000005               SAMPLE HOLDER           0123456780000007",
		"62201111111112-34            0000001250RF-1001        CAFE STRASSE FICTIF AN  0123456780000008",
	}, strings.Split(string(written.Data), "\n")[:4])

	_, err = nacha.ReadReturns(written.Data)
	require.ErrorContains(t, err, "holds payments, not returns")
}

func TestWriteRefusesWhatABankWouldReject(t *testing.T) {
	for want, spoil := range map[string]func(*nacha.Order){
		"originator.routing_number: fails its check digit": func(o *nacha.Order) {
			o.Originator.RoutingNumber = "123456789"
		},
		"originator.routing_number: must be": func(o *nacha.Order) {
			o.Originator.RoutingNumber = "000000000"
		},
		"originator.company_id": func(o *nacha.Order) {
			o.Originator.CompanyID = "12345678901"
		},
		"originator.company_name":     func(o *nacha.Order) { o.Originator.CompanyName = "\n" },
		"effective_date":              func(o *nacha.Order) { o.Effective = "2026-03-09" },
		"only 36 ACH files":           func(o *nacha.Order) { o.After.MadeToday = 36 },
		"payments: an ACH file holds": func(o *nacha.Order) { o.Payments = nil },
		"payments[0].amount": func(o *nacha.Order) {
			o.Payments[0].Amount = nacha.MaxAmount + 1
		},
		"payments[0].account_number": func(o *nacha.Order) {
			o.Payments[0].AccountNumber = "123456789012345678"
		},
		"payments[0].name": func(o *nacha.Order) { o.Payments[0].Name = "日本" },
		"originator.offset": func(o *nacha.Order) {
			o.Originator.Offset = domain.Checking
		},
		"one offset record holds": func(o *nacha.Order) {
			o.Originator.Offset, o.OwnAccount = domain.Checking, "12345678"
			o.Payments[0].Amount = nacha.MaxAmount
		},
	} {
		spoiled := order()
		spoil(&spoiled)
		_, err := nacha.Write(spoiled)
		require.ErrorContains(t, err, want)
		require.NotNil(t, domain.AsRefusal(err))
	}
}

func TestTraceNumbersNeverWrap(t *testing.T) {
	o := order()
	o.After.LastSequence = nacha.MaxSequence - len(o.Payments)
	written, err := nacha.Write(o)
	require.NoError(t, err)
	require.Equal(t, "123456789999999", written.Batches[1].Entries[0].Trace)
	o.After.LastSequence++
	_, err = nacha.Write(o)
	require.True(t, domain.Refused(err, nacha.CodeTracesUsedUp))
}

func TestOffsetBalancesEachBatchAndDropsNoPayee(t *testing.T) {
	o := order()
	o.Originator.Offset, o.OwnAccount = domain.Savings, "12345678"
	o.Payments[0].Name = "Offset"
	written, err := nacha.Write(o)
	require.NoError(t, err)
	var entries []string
	for _, batch := range requireValid(t, written.Data).Batches {
		require.Equal(t, ach.MixedDebitsAndCredits, batch.GetHeader().ServiceClassCode)
		for _, e := range batch.GetEntries() {
			entries = append(entries,
				fmt.Sprintln(e.TransactionCode, strings.TrimSpace(e.DFIAccountNumber), e.Amount, e.TraceNumber[13:]))
		}
	}
	require.Equal(t, "32 77 5 07\n22 12-34 1250 08\n37 12345678 1255 09\n22 55 9900 10\n37 12345678 9900 11\n",
		strings.Join(entries, ""))
	require.Equal(t, 11, written.LastSequence)
}

func TestNextBankingDayFollowsTheFederalReserve(t *testing.T) {
	for day, next := range map[domain.Date]domain.Date{
		"2026-03-13": "2026-03-16", // a weekend
		"2026-11-25": "2026-11-27", // Thanksgiving
		"2026-06-18": "2026-06-22", // Juneteenth
		"2026-07-02": "2026-07-03", // a Saturday's holiday closes no Friday
		"2027-12-30": "2027-12-31",
		"2027-07-02": "2027-07-06", // a Sunday's closes the Monday
	} {
		require.Equal(t, next, nacha.NextBankingDay(day))
	}
}

func TestNoticesAreReadByPosition(t *testing.T) {
	const long, routing = "12345678901234567", "011111111"
	correction := func(notice string) (nacha.BankDetails, error) {
		addenda := fmt.Sprintf("798%s123456780000007      01111111%-44s", notice[:3], notice[4:])
		at := strings.Index(returnFile, "798C02")
		file, err := nacha.ReadReturns([]byte(returnFile[:at] + addenda + returnFile[at+len(addenda):]))
		require.NoError(t, err)
		return file.Notices[0].Correction()
	}
	for notice, want := range map[string]nacha.BankDetails{
		"C01 " + long:                  {AccountNumber: long},
		"C02 " + routing:               {RoutingNumber: routing},
		"C03 " + routing + "   12 345": {RoutingNumber: routing, AccountNumber: "12345"},
		"C04 SAMPLE NEW NAME":          {Name: "SAMPLE NEW NAME"},
		"C05 32":                       {Type: domain.Savings},
		"C06 " + long + "   22":        {AccountNumber: long, Type: domain.Checking},
		"C07 " + routing + long + "32": {RoutingNumber: routing, AccountNumber: long, Type: domain.Savings},
	} {
		got, err := correction(notice)
		require.NoError(t, err, notice)
		require.Equal(t, want, got, notice)
	}
	for notice, want := range map[string]string{
		"C01 ":                      "not laid out",
		"C01 " + long + "8":         "not laid out",
		"C03 " + routing + " 12345": "not laid out",
		"C03 " + routing:            "the new account number",
		"C02 011111112":             "check digit",
		"C05 52":                    "checking or a savings",
		"C09 12345":                 "corrects nothing",
	} {
		_, err := correction(notice)
		require.ErrorContains(t, err, want, notice)
	}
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
	for _, text := range []string{
		returnFile, "\uFEFF" + strings.ReplaceAll(returnFile, "\n", "   \r\n"), unbroken.String(),
	} {
		require.True(t, nacha.Recognises([]byte(text)))
		file, err := nacha.ReadReturns([]byte(text))
		require.NoError(t, err)
		require.Equal(t, []nacha.Return{{
			Line: file.Returns[0].Line, Trace: "011111110000501", Code: "R03",
			Reason: ach.LookupReturnCode("R03").Reason, Date: "2026-03-13", Name: "CAFE FICTIF",
			Quote: nacha.Quote{
				OriginalTrace: "123456780000009", CompanyID: "1000000001", AccountNumber: "12-34", Amount: 1250,
			},
		}}, file.Returns)
		require.Len(t, file.Disputes, 1)
		require.Equal(t, domain.Amount(-300), file.Disputes[0].Amount)
		require.Len(t, file.Notices, 1)
		require.Equal(t, "123456780000007", file.Notices[0].OriginalTrace)
		require.Equal(t, "123456780", file.Notices[0].Corrected.RoutingNumber)
	}
}

func TestReadReturnsRefusesADamagedFile(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"0000001250RF", "00000012x0RF", "line 3, amount"},
		{
			"0000001250RF", "0000001251RF",
			"line 9: the control record states debits of 3.00 USD and credits of 12.50 USD",
		},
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
		o.Originator.CompanyName = company
		o.Originator.BankName = reference
		o.Payments[0].Name = name
		o.Payments[0].Reference = reference
		written, err := nacha.Write(o)
		if err != nil {
			require.NotNil(t, domain.AsRefusal(err), err)
			return
		}
		requireValid(t, written.Data)
	})
}
