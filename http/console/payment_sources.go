package console

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/writer"
)

// sourceSwitch is the button that retires an active bank account, or activates any other.
func sourceSwitch(v *ui.Visit, source trade.PaymentSource) ui.Cell {
	own := ui.At("payment-sources", source.ID)
	switch {
	case !v.Key.Can(domain.ScopePay):
		return ui.Cell{}
	case source.Status == trade.SourceActive:
		return ui.Cell{Button: v.Button("Retire", own+"/retire")}
	}
	return ui.Cell{Button: v.Button("Activate", own+"/activate")}
}

func activateSource(v *ui.Visit) error {
	return switchSource(v, trade.SourceActive, "The bank account was activated.")
}

func retireSource(v *ui.Visit) error {
	return switchSource(v, trade.SourceInactive, "The bank account was retired.")
}

func switchSource(v *ui.Visit, to trade.SourceStatus, notice string) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	return v.Press(notice, func(request *writer.Request) (string, error) {
		source, err := v.Bank.ChangeSource(v.Ctx, request, id, bank.SourceEdit{Status: to})
		return ui.At("customers", source.PartyID), err
	})
}

func redirectPayment(v *ui.Visit) error {
	payment, err := ui.Find(v, v.Refunds.Payment)
	if err != nil {
		return err
	}
	sources, err := v.Refunds.Destinations(v.Ctx, v.Book, payment.ID)
	if err != nil {
		return err
	}
	f := v.Form("Send it there")
	p, _, err := onRefund(v, payment.RefundID, "Give a payment another destination", f)
	if err != nil {
		return err
	}
	var options []ui.Option
	for _, source := range sources {
		place := "account ending " + source.Suffix
		if source.IsAddress() {
			place = "by post"
		}
		options = append(options, ui.Option{Value: source.ID.String(), Text: ui.Joined(source.Name, place)})
	}
	chosen := f.ChooseID(ui.Field{
		Name: "payment_source_id", Label: "Pay to", Required: true, Wide: true,
		Hint: "Only the payee's active accounts and address are listed.",
	}, options...)
	return v.Submit(p, f, "The payment has its new destination.", func(request *writer.Request) (string, error) {
		_, err := v.Refunds.Redirect(v.Ctx, request, payment.ID, chosen)
		return f.Cancel, err
	})
}
