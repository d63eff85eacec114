package verify

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

func init() { register(documentsStage, "charges", inTurn(checkCharges, checkChargeRefunds)) }

// checkCharges ties each charge to its invoice, whose cap is then the charge's.
func checkCharges(a *audit) error {
	return a.tx.EachCharge(func(charge store.InvoicedCharge) error {
		a.counted()
		of, invoice := charge.Currency.Of, charge.Invoice
		name := named("charge", domain.Ref{ID: charge.ID, ExternalID: charge.ExternalID})
		switch {
		case charge.Captured < 0 || charge.Captured > charge.Amount || charge.Tax < 0 || charge.Tax > charge.Amount:
			return faultf("%s captured %s and has %s of tax, but authorized %s", name, of(charge.Captured), of(charge.Tax), of(charge.Amount))
		case charge.Captured == 0 && !charge.IsCaptured():
			return nil
		case len(invoice.Lines) != 1:
			return faultf("%s captured %s, but has no invoice of one line", name, of(charge.Captured))
		case invoice.CustomerID != charge.CustomerID || invoice.Currency.Of(invoice.Total) != of(charge.Captured):
			return faultf("%s captured %s from %s, but its invoice is for %s to %s",
				name, of(charge.Captured), charge.CustomerID, invoice.Currency.Of(invoice.Total), invoice.CustomerID)
		case domain.TotalTax(invoice.Lines[0].Taxes) != charge.CapturedTax():
			return faultf("%s captured %s of tax, but its invoice has %s", name, of(charge.CapturedTax()), of(domain.TotalTax(invoice.Lines[0].Taxes)))
		}
		return nil
	})
}

func checkChargeRefunds(a *audit) error {
	stray, err := a.tx.FirstChargelessRefund()
	if stray == nil {
		return err
	}
	return faultf("refund %s was made through the %s API, but gives back none of its charges", stray.ID, stray.Origin)
}
