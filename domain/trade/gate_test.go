package trade

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/contraledger/contra/domain"
)

type codeNames = []string

func TestTheGate(t *testing.T) {
	owed := story{paidSale(100_00), refunded(70_00, theInvoice)}
	with := func(first story, then ...step) story { return slices.Concat(first, then) }
	held := with(owed, chargedBack(60_00))
	credit70 := with(owed, paidOut(70_00, MethodStoreCredit, Completed))
	credit70Held30 := with(credit70, chargedBack(60_00))
	// A second sale of 50.00 is paid with 40.00 of the credit and 10.00 in cash, and is refunded.
	creditSale := with(credit70Held30,
		sold(item(50_00, 0)), received(40_00, MethodStoreCredit), received(10_00, MethodCash),
		refunded(50_00, theInvoice))

	for _, row := range []struct {
		rule      string
		given     story
		request   step
		stoppedBy codeNames
	}{
		{"a refund whose sale is sound can be paid",
			owed, paidOut(70_00, MethodACH, Pending), nil},
		{"a hold of 30.00 stops even one cent of a refund of 70.00",
			held, paidOut(1, MethodACH, Pending), codeNames{"RefundOnHold"}},
		{"a new payment that already says COMPLETED is stopped too",
			held, paidOut(70_00, MethodCard, Completed), codeNames{"RefundOnHold"}},
		{"so is paying it as store credit",
			held, paidOut(70_00, MethodStoreCredit, Completed), codeNames{"RefundOnHold"}},
		{"a payment that was waiting cannot be sent",
			with(owed, paidOut(70_00, MethodACH, Pending), chargedBack(60_00)),
			paymentBecomes(Submitted), codeNames{"RefundOnHold"}},
		{"but it can be cancelled",
			with(owed, paidOut(70_00, MethodACH, Pending), chargedBack(60_00)), paymentBecomes(Cancelled), nil},
		{"a card payment in flight completes, though the rest of its refund is held",
			with(owed, paidOut(50_00, MethodCard, Processing), chargedBack(60_00)), paymentBecomes(Completed), nil},
		{"a release opens the gate",
			with(held, holdReleased), paidOut(70_00, MethodACH, Completed), nil},
		{"a won dispute does not",
			with(held, disputeWon), paidOut(70_00, MethodACH, Completed), codeNames{"RefundOnHold"}},

		{"store credit of 70.00 can be paid out",
			credit70, refunded(70_00, theCredit), nil},
		{"one cent more cannot",
			credit70, refunded(70_01, theCredit), codeNames{"StoreCreditInsufficient"}},
		{"with 30.00 of it on hold, 40.00 can be spent",
			with(credit70Held30, sold(item(50_00, 0))), received(40_00, MethodStoreCredit), nil},
		{"one cent more cannot be spent",
			with(credit70Held30, sold(item(50_00, 0))), received(40_01, MethodStoreCredit),
			codeNames{"StoreCreditInsufficient"}},
		{"a refund whose credit was partly spent cannot be undone",
			with(credit70, sold(item(5_00, 0)), received(5_00, MethodStoreCredit)), refundUndone,
			codeNames{"StoreCreditInsufficient"}},

		{"while credit is on hold, the 10.00 that a sale received in cash can go back as cash",
			creditSale, paidOut(10_00, MethodCash, Completed), nil},
		{"what it received in store credit cannot",
			creditSale, paidOut(10_01, MethodCash, Completed), codeNames{"StoreCreditOnHold"}},
		{"all of it can go back as store credit",
			creditSale, paidOut(50_00, MethodStoreCredit, Completed), nil},
	} {
		t.Run(row.rule, func(t *testing.T) {
			s := after(t, row.given)
			gate := Gate{Credit: s.storeCredit()}
			require.NoError(t, row.request(s))
			changes := s.record()

			var stoppedBy codeNames
			for _, order := range StoreCreditUses(changes, s.book.Chart) {
				stoppedBy = append(stoppedBy, reasonsGiven(gate, order)...)
			}
			gate.Refund = *s.refund()
			if gate.Credit.IsOnHold() {
				gate.CreditSales = s.lastSale()
				for n := range gate.CreditSales {
					gate.CreditSales[n].OnHold = true
				}
			}
			for _, order := range changes.Orders {
				stoppedBy = append(stoppedBy, reasonsGiven(gate, order)...)
			}
			require.Equal(t, row.stoppedBy, stoppedBy)
		})
	}
}

func TestTheGateGivesEveryReason(t *testing.T) {
	s := after(t, story{paidSale(100_00), refunded(70_00, theInvoice), chargedBack(60_00)})
	held := *s.refund()
	bankLine := []Evidence{{LineID: s.book.NewIdentity().ID, Money: held.Currency.Of(70_00)}}
	account := PaymentSource{RoutingNumber: "123456780", Status: SourceActive}
	oneAccount, twoAccounts := []PaymentSource{account}, []PaymentSource{account, account}
	restored := domain.Restore{Mark: "restore-1"}
	confirmed := domain.Restore{Mark: "restore-1", ConfirmationID: domain.ID{}.Derive("confirmation")}
	noAccount, bookRestored := CodeSourceUnusable.Name, domain.CodeRestored.Name

	for _, row := range []struct {
		rule      string
		gate      Gate
		stoppedBy codeNames
	}{
		{"a bank line that may have paid the refund stops it",
			Gate{Evidence: bankLine}, codeNames{"RefundMayBePaid"}},
		{"so does a payout that had paid it and was voided",
			Gate{Evidence: []Evidence{{StepBack: domain.StepBack{WasCleared: true}}}}, codeNames{"RefundMayBePaid"}},
		{"a payment goes in an ACH file if its payee has one active bank account",
			Gate{File: &Filing{Sources: oneAccount}}, nil},
		{"it stays out if the payee has none",
			Gate{File: &Filing{}}, codeNames{noAccount}},
		{"it stays out if the payee has two, and it names neither",
			Gate{File: &Filing{Sources: twoAccounts}}, codeNames{noAccount}},
		{"it stays out of the files of a restored book",
			Gate{File: &Filing{Sources: oneAccount, Restore: restored}}, codeNames{bookRestored}},
		{"it goes in once an admin has confirmed the restore",
			Gate{File: &Filing{Sources: oneAccount, Restore: confirmed}}, nil},
		{"four reasons are all given at once",
			Gate{Refund: held, Evidence: bankLine, File: &Filing{Restore: restored}},
			codeNames{"RefundOnHold", "RefundMayBePaid", noAccount, bookRestored}},
	} {
		t.Run(row.rule, func(t *testing.T) {
			require.ElementsMatch(t, row.stoppedBy, reasonsGiven(row.gate, held.Order()))
			require.Equal(t, row.stoppedBy == nil, row.gate.Check(held.Order()) == nil)
		})
	}
}

func reasonsGiven(gate Gate, order domain.Order) (names codeNames) {
	for _, reason := range gate.Reasons(order) {
		names = append(names, reason.Code.Name)
	}
	return names
}

func (s *shop) lastSale() []CreditSale {
	sale := CreditSale{Invoice: *lastOf(s.invoices), Refunds: allSaved[Refund](s)}
	for _, payment := range s.payments {
		if payment.application(sale.Invoice.ID) != nil {
			sale.Payments = append(sale.Payments, *payment)
		}
	}
	return []CreditSale{sale}
}
