package settling_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/settling"
	"github.com/contraledger/contra/domain/trade"
)

func identity() domain.Identity { return domain.Identity{ID: domain.NewID()} }

func rowOf(kind settlement.Kind, gross domain.Amount) settling.Row {
	return settling.Row{
		Processor: "Stripe", Row: settlement.Row{Kind: kind, Gross: gross, Currency: domain.USD, OrderNumber: "#7"},
	}
}

func TestAnOrderNumberMustLeadToOneSaleOfTheRightAmount(t *testing.T) {
	type payments = []trade.InvoicePayment
	invoice := domain.NewID()
	paid := func(amount domain.Amount, method trade.Method, processor string) trade.InvoicePayment {
		return trade.InvoicePayment{
			Identity: identity(), Amount: amount, Currency: domain.USD, Method: method, Processor: processor,
			Applications: []trade.Application{{InvoiceID: invoice}},
		}
	}
	card := func(amount domain.Amount) trade.InvoicePayment { return paid(amount, trade.MethodCard, "stripe") }
	inEuros, ofAnother, surcharged := card(50_00), card(50_00), card(48_00)
	inEuros.Currency = "EUR"
	ofAnother.Applications = []trade.Application{{InvoiceID: domain.NewID()}}
	surcharged.AdditionalFees = []trade.Fee{{Amount: 2_00, PassedToCustomer: true}}
	sale, refund := rowOf(settlement.Sale, 50_00), rowOf(settlement.Refund, -30_00)
	for name, c := range map[string]struct {
		row     settling.Row
		found   payments
		want    int
		refusal domain.Code
	}{
		"the one of its amount": {row: sale, found: payments{card(20_00), card(50_00)}, want: 1},
		"with a fee on top":     {row: sale, found: payments{surcharged}},
		"not the cash beside it": {row: sale, found: payments{paid(50_00, trade.MethodCash, ""), card(50_00)},
			want: 1},
		"two alike": {sale, payments{card(50_00), card(50_00)}, 0, settling.CodeSeveralSales},
		"another processor's": {sale, payments{paid(50_00, trade.MethodCard, "Adyen")}, 0,
			settling.CodeUnknownSale},
		"another amount":          {sale, payments{card(50_01)}, 0, settling.CodeDifferentAmount},
		"another currency":        {sale, payments{inEuros}, 0, settling.CodeDifferentAmount},
		"a refund of one invoice": {row: refund, found: payments{card(50_00), card(30_00)}, want: 1},
		"a refund of either":      {refund, payments{card(50_00), ofAnother}, 0, settling.CodeSeveralSales},
		"a refund above its sale": {refund, payments{card(29_00)}, 0, settling.CodeDifferentAmount},
	} {
		got, err := settling.ChooseSale(c.row, c.row.Candidates(slices.Clone(c.found)), nil, false)
		if c.refusal != (domain.Code{}) {
			require.True(t, domain.Refused(err, c.refusal), "%s: %v", name, err)
			continue
		}
		require.NoError(t, err, name)
		require.Equal(t, c.found[c.want].ID, got.ID, name)
	}
}

func TestARowTakesTheOldestRefundThatCanBeIts(t *testing.T) {
	type refunds = []trade.Refund
	taken := settling.Taken{}
	refund := func(amount domain.Amount, method trade.Method, processor string,
		status trade.PaymentStatus) trade.Refund {
		return trade.Refund{Identity: identity(), Currency: domain.USD, Amount: amount,
			Payments: []trade.RefundPayment{{
				Identity: identity(), Currency: domain.USD, Amount: amount, Method: method, Processor: processor,
				Status: status,
			}}}
	}
	card := func(status trade.PaymentStatus) trade.Refund { return refund(30_00, trade.MethodCard, "", status) }
	sent, hasRow := card(trade.Completed), card(trade.Completed)
	taken[hasRow.Payments[0].ID] = true
	const none = -1
	for name, c := range map[string]struct {
		refunds refunds
		fails   bool
		want    int
		paysIt  bool
	}{
		"the older of two":   {refunds: refunds{card(trade.Processing), sent}},
		"not one with a row": {refunds: refunds{hasRow, sent}, want: 1},
		"not another amount": {refunds: refunds{refund(30_01, trade.MethodCard, "", trade.Completed)}, want: none},
		"not another's": {refunds: refunds{refund(30_00, trade.MethodCard, "Adyen", trade.Completed)},
			want: none},
		"not a cheque":          {refunds: refunds{refund(30_00, trade.MethodCheck, "", trade.Completed)}, want: none},
		"not one that failed":   {refunds: refunds{card(trade.Failed), sent}, want: 1},
		"unless the row fails":  {refunds: refunds{sent, card(trade.Failed)}, fails: true, want: 1},
		"it pays one that owes": {refunds: refunds{refund(30_00, trade.MethodACH, "", trade.Pending)}, paysIt: true},
	} {
		row := rowOf(settlement.Refund, -30_00)
		row.Fails = c.fails
		got := settling.RefundOfSale(row, trade.InvoicePayment{}, c.refunds, taken)
		require.Equal(t, c.want, slices.Index(domain.KeysOf(c.refunds), got.Refund.ID), name)
		require.Equal(t, c.paysIt, !got.IsZero() && got.Payment.ID.IsZero(), name)
	}
}

func TestARefundAndAFailureShareAPaymentOnlyIfTheyAreOfOneAttempt(t *testing.T) {
	for name, c := range map[string]struct {
		refundID, failureID string
		refundedOn          domain.Date
		shares              bool
	}{
		"the same id":          {"re_1", "re_1", "2026-03-03", true},
		"another id":           {"re_2", "re_1", "2026-03-03", false},
		"no ids, the same day": {"", "", "2026-03-05", true},
		"no ids, a later day":  {"", "", "2026-03-06", false},
	} {
		refund, failure := rowOf(settlement.Refund, -30_00), rowOf(settlement.RefundFailure, 30_00)
		refund.Identity, failure.Identity = identity(), identity()
		refund.Reference, failure.Reference = c.refundID, c.failureID
		refund.Date, failure.Date = c.refundedOn, "2026-03-05"
		for _, pair := range [][2]settling.Row{{refund, failure}, {failure, refund}} {
			first, second := pair[0], pair[1]
			first.DocumentID = domain.NewID()
			require.Equal(t, c.shares, !second.TakenBy([]settling.Row{first})[first.DocumentID], name)
		}
	}
}

func TestARowTellsAFailedPaymentFromItsRetryByItsDate(t *testing.T) {
	sent := func(day domain.Date, status trade.PaymentStatus) trade.RefundPayment {
		return trade.RefundPayment{
			Identity: identity(), Amount: 30_00, Currency: domain.USD, Method: trade.MethodCard, Status: status,
			CompletedAt: day.Start(time.UTC),
		}
	}
	failed, retry := sent("2026-10-28", trade.Returned), sent("2026-11-05", trade.Completed)
	refunds := []trade.Refund{{Identity: identity(), Payments: []trade.RefundPayment{failed, retry}}}
	for day, want := range map[domain.Date]domain.ID{"2026-10-29": failed.ID, "2026-11-06": retry.ID} {
		row := rowOf(settlement.Refund, -30_00)
		row.Date = day
		require.Equal(t, want, settling.RefundOfSale(row, trade.InvoicePayment{}, refunds, nil).Payment.ID, day)
	}
}
