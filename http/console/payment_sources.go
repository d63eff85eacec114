package console

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/writer"
)

// sourceSwitch is the button that retires an active bank account, or activates any other.
func (v *visit) sourceSwitch(source trade.PaymentSource) cell {
	own := at("payment-sources", source.ID)
	switch {
	case !v.Key.Can(domain.ScopePay):
		return cell{}
	case source.Status == trade.SourceActive:
		return cell{Button: v.button("Retire", own+"/retire")}
	}
	return cell{Button: v.button("Activate", own+"/activate")}
}

func activateSource(v *visit) error {
	return v.switchSource(trade.SourceActive, "The bank account was activated.")
}

func retireSource(v *visit) error {
	return v.switchSource(trade.SourceInactive, "The bank account was retired.")
}

func (v *visit) switchSource(to trade.SourceStatus, notice string) error {
	id, err := v.id()
	if err != nil {
		return err
	}
	return v.press(notice, func(request *writer.Request) (string, error) {
		source, err := v.bank.ChangeSource(v.ctx, request, id, bank.SourceEdit{Status: to})
		return at("customers", source.PartyID), err
	})
}

func redirectPayment(v *visit) error {
	payment, err := find(v, v.refunds.Payment)
	if err != nil {
		return err
	}
	sources, err := v.refunds.Destinations(v.ctx, v.book, payment.ID)
	if err != nil {
		return err
	}
	f := v.form("Send it there")
	p, _, err := v.onRefund(payment.RefundID, "Give a payment another destination", f)
	if err != nil {
		return err
	}
	var options []option
	for _, source := range sources {
		place := "account ending " + source.Suffix
		if source.IsAddress() {
			place = "by post"
		}
		options = append(options, option{Value: source.ID.String(), Text: joined(source.Name, place)})
	}
	chosen := f.chooseID(field{
		Name: "payment_source_id", Label: "Pay to", Required: true, Wide: true,
		Hint: "Only the payee's active accounts and address are listed.",
	}, options...)
	return v.submit(p, f, "The payment has its new destination.", func(request *writer.Request) (string, error) {
		_, err := v.refunds.Redirect(v.ctx, request, payment.ID, chosen)
		return f.Cancel, err
	})
}
