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
		if err != nil {
			return "", err
		}
		return payeePage(v, source.PartyID)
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
	p, err := onRefund(v, payment.RefundID, "Give a payment another destination", f)
	if err != nil {
		return err
	}
	options, err := sourceOptions(v, sources, placeOf)
	if err != nil {
		return err
	}
	if len(options) == 0 {
		refund, err := v.Refunds.Refund(v.Ctx, v.Book, payment.RefundID)
		if err != nil {
			return err
		}
		p.Narrow, p.Main = true, ui.Cards(ui.CardOf("", ui.Empty{
			Text: "The payee has no active bank account or address for it. Add one first.",
			Next: ui.Link{Text: "Open the payee", Href: payee(refund).Href},
		}))
		return v.Show(p)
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
