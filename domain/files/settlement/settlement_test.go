package settlement_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/files/table"
)

const (
	itemized = `balance_transaction_id,created_utc,currency,gross,fee,net,reporting_category,source_id,charge_id,` +
		`description,automatic_payout_id,automatic_payout_effective_at
t1,2026-03-02 09:00:00,usd,100.00,3.20,96.80,charge,ch_1,ch_1,Order #1001,po_1,2026-03-04 00:00:00
t2,2026-03-02 10:00:00,usd,-40.00,0.00,-40.00,refund,re_1,ch_1,,po_1,2026-03-04 00:00:00
t3,2026-03-02 11:00:00,usd,40.00,0.00,40.00,refund_failure,re_1,ch_1,,po_1,2026-03-04 00:00:00
t4,2026-03-02 12:00:00,usd,-40.00,0.00,-40.00,refund,re_2,,Refund of order 1001,po_1,2026-03-04 00:00:00
t5,2026-03-03 12:00:00,usd,-5.00,0.00,-5.00,partial_capture_reversal,re_3,ch_1,,,
t6,2026-03-04 12:00:00,jpy,-500,0,-500,charge,ch_2,ch_2,,,
`
	history = `id,Type,Source,Amount,Fee,Net,Currency,Created (UTC),Description,Transfer,Transfer Date (UTC)
t7,payout,po_2,"-20,00","0,50","-20,50",eur,2026-03-09 08:00,Instant,,
t6,payout,po_1,"-18,00","0,00","-18,00",eur,2026-03-07 08:00,,po_1,2026-03-09 00:00
t5,adjustment,du_1,"30,00","0,00","30,00",eur,2026-03-06 08:00,Chargeback reversal for ch_1,po_1,2026-03-09 00:00
t4,adjustment,du_1,"-30,00","15,00","-45,00",eur,2026-03-05 08:00,Chargeback withdrawal for ch_1,po_1,2026-03-09 00:00
t3,refund,ch_1,"-10,00","-0,30","-9,70",eur,2026-03-02 13:00,,po_1,2026-03-09 00:00
t2,reserved_funds,,"-5,30","0,00","-5,30",eur,2026-03-02 08:00,,po_1,2026-03-09 00:00
t1,payment,py_1,"50,00","2,00","48,00",eur,2026-03-02 08:00,,po_1,2026-03-09 00:00
`
	shopify = `Transaction Date,Type,Order,Payout Status,Payout Date,Available On,Amount,Fee,Net,Checkout,Currency
2026-03-05 10:00:00 +0100,refund,#7,pending,2026-03-09,2026-03-08,-5.00,0.00,-5.00,#70,EUR
2026-03-05 10:00:00 +0100,refund,#7,paid,2026-03-06,2026-03-06,-5.00,0.00,-5.00,#70,EUR
2026-03-04 10:00:00 +0100,shop_cash_credit,,paid,2026-03-06,2026-03-06,1.00,0.10,0.90,,EUR
2026-03-02 10:00:00 +0100,charge,#7,paid,2026-03-06,2026-03-06,20.00,1.00,19.00,#70,EUR
`
	adyen = `Merchant Account,Psp Reference,Merchant Reference,Creation Date,Type,Modification Reference,` +
		`Gross Currency,Gross Debit (GC),Gross Credit (GC),Net Currency,Net Debit (NC),Net Credit (NC),` +
		`Commission (NC),Interchange (NC),Batch Number
Shop,P1,o1,2026-03-02 10:00:00,Settled,M1,USD,,52,EUR,,44.50,.30,.20,4
Shop,P2,o2,2026-03-02 11:00:00,Settled,M2,EUR,,.10,EUR,.01,,.11,,4
Shop,P1,o1,2026-03-03 10:00:00,Chargeback,M3,EUR,10,,EUR,17.50,,7.50,,4
Shop,,,2026-03-04 10:00:00,Fee,Monthly,USD,,,EUR,1,,,,4
Shop,,,2026-03-04 10:00:00,Fee,Monthly,USD,,,EUR,1,,,,4
Shop,,,2026-03-05 10:00:00,MerchantPayout,"TX1XT batch 4, Shop",,,,EUR,24.99,,,,4
`
)

func read(t *testing.T, text string) (settlement.File, error) {
	return settlement.Read(t.Context(), []byte(text), table.Settings{})
}

// told gives each row as its kind, gross, fee and names, and then each payout.
func told(file settlement.File) (lines []string) {
	for _, r := range file.Rows {
		words := fmt.Sprintln(r.Kind, r.Gross, r.Fee, r.Reference, r.SaleReference, r.OrderNumber, r.PayoutReference)
		if r.Fails {
			words += "fails"
		}
		if r.Twin > 0 {
			words += "twin"
		}
		lines = append(lines, strings.Join(strings.Fields(words), " "))
	}
	for _, p := range file.Payouts {
		lines = append(lines, strings.TrimSpace(fmt.Sprintln(p.Reference, p.ArrivesOn, p.Sum, p.Stated, p.BankText)))
	}
	return lines
}

func TestEachFormatBecomesTheSameRows(t *testing.T) {
	for text, want := range map[string][]string{
		itemized: {
			"SALE 10000 320 ch_1 1001 po_1", "REFUND -4000 0 re_1 ch_1 po_1 fails",
			"REFUND_FAILURE 4000 0 re_1 ch_1 po_1",
			"REFUND -4000 0 re_2 1001 po_1", "UNKNOWN -500 0 re_3 ch_1", "UNKNOWN -500 0 ch_2",
			"po_1 2026-03-04 5680 0",
		},
		history: {
			"SALE 5000 200 py_1 po_1", "RESERVE -530 0 po_1", "REFUND -1000 -30 ch_1 po_1",
			"DISPUTE -3000 1500 du_1 ch_1 po_1", "DISPUTE_WON 3000 0 du_1 ch_1 po_1", "TRANSFER -2000 50 po_2",
			"po_1 2026-03-09 1800 1800 po_1",
		},
		shopify: {
			"SALE 2000 100 #7 shopify-2026-03-06-EUR", "UNKNOWN 100 10 shopify-2026-03-06-EUR",
			"REFUND -500 0 #7 shopify-2026-03-06-EUR", "REFUND -500 0 #7 twin",
			"shopify-2026-03-06-EUR 2026-03-06 1490 0",
		},
		adyen: {
			"SALE 4500 50 M1 P1 shop-4", "SALE 10 11 M2 P2 shop-4", "DISPUTE -1000 750 M3 P1 shop-4",
			"FEE -100 0 shop-4",
			"FEE -100 0 shop-4 twin", "shop-4 2026-03-05 2499 2499 TX1XT",
		},
	} {
		lines := strings.Split(strings.TrimSpace(text), "\n")
		slices.Reverse(lines[1:])
		for _, saved := range []string{text, "\ufeff" + strings.Join(lines, "\r\n")} {
			file, err := read(t, saved)
			require.NoError(t, err)
			require.Equal(t, want, told(file))
		}
	}
}

func TestABadFileIsRefusedWithItsCause(t *testing.T) {
	swap := func(text, old, with string) string { return strings.Replace(text, old, with, 1) }
	for text, want := range map[string]string{
		swap(itemized, "96.80", "96.81"):                `line 2, net: "96.81" is not "100.00" less the fee of "3.20"`,
		swap(itemized, "t2", "t1"):                      `line 3: "t1" is also on line 2, with another amount`,
		swap(itemized, "t2", ""):                        "line 3, balance_transaction_id: the id is missing",
		swap(itemized, "usd", "$"):                      `line 2, currency: "$" is not a currency code`,
		swap(itemized, "automatic_payout_id", "payout"): `the column "automatic_payout_id" is missing`,
		swap(shopify, "2026-03-02", "2026-02-30"):       "line 5, Transaction Date",
		swap(adyen, "P1", "8.81612E+15"):                "a spreadsheet has rounded",
		swap(adyen, ".10,EUR,.01", ".10,EUR,"):          "line 3, Net Credit (NC): the net amount is missing",
		strings.SplitAfter(history, "\n")[0]:            "no rows",
		"Date,Amount\n2026-03-02,1.00\n":                "the header is not that of Stripe's",

		strings.NewReplacer(",P1,", ",8816178914130010,", ",P2,", ",8816178914130020,", ",M1,", ",8826178914130010,",
			",M2,", ",8826178914130020,", ",M3,", ",8836178914130010,", "Shop,,,2026-03-04",
			"Shop,8816178914130030,,2026-03-04").Replace(adyen): "a spreadsheet has cut the file's ids to 15 digits",
		"Date,TimeZone,Gross,Transaction ID\n2026-03-02,PST,1.00,A\n": "import it as the statement of a bank account",
	} {
		_, err := read(t, text)
		require.ErrorContains(t, err, want)
		require.NotNil(t, domain.AsRefusal(err))
	}
}

func fuzz(f *testing.F, seed string) {
	f.Add(seed)
	f.Fuzz(func(t *testing.T, text string) {
		file, err := read(t, text)
		if err != nil {
			require.NotNil(t, domain.AsRefusal(err), err)
			return
		}
		inPayouts := domain.Sum(file.Payouts, func(p settlement.Payout) domain.Amount { return p.Sum })
		for _, row := range file.Rows {
			require.Contains(t, row.Kind.Values(), string(row.Kind))
			require.NotEmpty(t, row.Date)
			if row.PayoutReference != "" {
				inPayouts -= row.Net()
			}
		}
		require.Zero(t, inPayouts)
	})
}

func FuzzStripeItemized(f *testing.F) { fuzz(f, itemized) }
func FuzzStripeHistory(f *testing.F)  { fuzz(f, history) }
func FuzzShopify(f *testing.F)        { fuzz(f, shopify) }
func FuzzAdyen(f *testing.F)          { fuzz(f, adyen) }
