package console

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/banks"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/refunds"
)

// canReach reports whether a payee has somewhere that an ACH file, or a cheque run, could send money.
func canReach(sources []trade.PaymentSource, by trade.Method) bool {
	return slices.ContainsFunc(sources, func(source trade.PaymentSource) bool {
		return source.Status == trade.SourceActive && source.Takes(by)
	})
}

// lackOfDestination says which ways of paying would not reach a payee.
func lackOfDestination(sources []trade.PaymentSource) string {
	hasAccount, hasAddress := canReach(sources, trade.MethodACH), canReach(sources, trade.MethodCheck)
	switch {
	case !hasAccount && !hasAddress:
		return "The payee has no bank account or address, so no ACH file or cheque run can pay them yet."
	case !hasAccount:
		return "The payee has no bank account, so no ACH file can pay them yet."
	case !hasAddress:
		return "The payee has no address, so no cheque run can pay them yet."
	}
	return ""
}

// chequeFields asks for the number of a cheque that was written by hand, and for its bank if there are several.
func chequeFields(f *ui.Form) (order trade.ChequeOrder, _ error) {
	v := f.Viewer
	accounts, err := v.Bank.Accounts(v.Ctx, v.Book)
	order.Number = f.Text(ui.Field{Name: "cheque_number", Label: "Cheque number", Hint: "If you wrote one by hand."})
	if len(accounts) < 2 {
		return order, err
	}
	drawnOn := f.ChooseID(ui.Field{Name: "bank_account_id", Label: "That cheque is drawn on"},
		append([]ui.Option{{Text: "Choose"}}, banks.BankOptions(accounts)...)...)
	if order.Number != "" {
		order.BankAccountID = drawnOn
	}
	return order, err
}

// strandedAlerts tells of each payment that waits for a file or a run, and has nowhere to go.
func strandedAlerts(v *ui.Visit, story refunds.Story, sources []trade.PaymentSource) (alerts []ui.Alert) {
	for _, payment := range story.Payments {
		_, err := trade.Filing{Payment: payment, Sources: sources}.Account()
		if why := domain.AsRefusal(err); why != nil && payment.MayLackDestination() && payment.SourceID.IsZero() {
			alerts = append(alerts, ui.Alert{
				Tone: ui.Waiting, Actions: []ui.Link{{Text: "Open the payee", Href: payee(story.RefundDetail).Href}},
				Text: ui.Price(payment.Currency.Of(payment.Amount)) + " has nowhere to go yet: " +
					v.Worded(why.Message).String() + ".",
			})
		}
	}
	return alerts
}
