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

// sourceOptions offers some of a payee's sources, each with what speaks against it.
func sourceOptions(
	v *ui.Visit, sources []trade.PaymentSource, name func(trade.PaymentSource) string,
) (options []ui.Option, _ error) {
	if len(sources) == 0 {
		return nil, nil
	}
	bounced, err := v.Refunds.BouncedSources(v.Ctx, v.Book, sources[0].PartyID)
	if len(sources) > 1 { // so that the first is not paid unless someone chose it
		options = append(options, ui.Option{Text: "Choose an account"})
	}
	for _, source := range sources {
		text := name(source)
		if slices.Contains(bounced, source.ID) {
			text = ui.Joined(text, "had a return")
		}
		if !source.IsCleared() {
			text = ui.Joined(text, "awaits approval")
		}
		options = append(options, ui.Option{Value: source.ID.String(), Text: text})
	}
	return options, err
}

// destinationField asks which bank account an ACH payment goes to, if the payee has several.
// Only a payment that has already been sent can do without.
func destinationField(f *ui.Form, sources []trade.PaymentSource, order *trade.RefundPaymentOrder) error {
	accounts := slices.DeleteFunc(slices.Clone(sources), func(source trade.PaymentSource) bool {
		return source.Status != trade.SourceActive || !source.Takes(trade.MethodACH)
	})
	if len(accounts) < 2 {
		return nil
	}
	options, err := sourceOptions(f.Viewer, accounts, placeOf)
	chosen := f.ChooseID(ui.Field{Name: "payment_source_id", Label: "If by ACH, into", Wide: true}, options...)
	if order.Method != trade.MethodACH {
		return err
	}
	order.Source.ID = chosen
	if f.Sent && chosen.IsZero() && order.Status == trade.Pending {
		f.Refuse(domain.AsRefusal(domain.Invalid("payment_source_id", "choose one, since the payee has several")))
	}
	return err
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
