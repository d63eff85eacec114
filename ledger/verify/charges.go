package verify

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/store"
)

func init() { register(documentsStage, "charges", inTurn(checkCharges, checkChargeRefunds)) }

// invoicedCharge is a charge with its invoice, which is the zero Invoice if there is none.
type invoicedCharge struct {
	trade.Charge
	Invoice trade.Invoice
}

// checkCharges ties each charge to its invoice, whose cap is then the charge's.
func checkCharges(a *audit) error {
	return eachCharge(a.tx, func(charge invoicedCharge) error {
		a.counted()
		of := charge.Currency.Of
		invoice := charge.Invoice
		name := named("charge", domain.Ref{ID: charge.ID, ExternalID: charge.ExternalID})
		switch {
		case charge.Captured < 0 || charge.Captured > charge.Amount || charge.Tax < 0 || charge.Tax > charge.Amount:
			return faultf("%s captured %s and has %s of tax, but authorized %s",
				name, of(charge.Captured), of(charge.Tax), of(charge.Amount))
		case charge.Captured == 0 && !charge.IsCaptured():
			return nil
		case len(invoice.Lines) != 1:
			return faultf("%s captured %s, but has no invoice of one line", name, of(charge.Captured))
		case invoice.CustomerID != charge.CustomerID || invoice.Currency.Of(invoice.Total) != of(charge.Captured):
			return faultf("%s captured %s from %s, but its invoice is for %s to %s",
				name, of(charge.Captured), charge.CustomerID, invoice.Currency.Of(invoice.Total), invoice.CustomerID)
		case trade.TotalTax(invoice.Lines[0].Taxes) != charge.CapturedTax():
			return faultf("%s captured %s of tax, but its invoice has %s", name, of(charge.CapturedTax()),
				of(trade.TotalTax(invoice.Lines[0].Taxes)))
		}
		return nil
	})
}

// eachCharge visits every charge, oldest first.
func eachCharge(tx *store.Tx, visit func(invoicedCharge) error) error {
	return eachCompleted(tx, store.Charges, func(tx *store.Tx, chunk []trade.Charge) ([]invoicedCharge, error) {
		found, err := tx.InvoicesNamed(domain.RefsTo(domain.IDsOf(chunk, func(c trade.Charge) domain.ID {
			return c.InvoiceID
		}))...)
		byID := map[domain.ID]trade.Invoice{}
		for _, invoice := range found {
			byID[invoice.ID] = invoice
		}
		invoiced := make([]invoicedCharge, len(chunk))
		for i, charge := range chunk {
			invoiced[i] = invoicedCharge{charge, byID[charge.InvoiceID]}
		}
		return invoiced, err
	}, visit)
}

// chargelessRefund is a customer's refund that a vendor's API made of something other than one of its own charges.
type chargelessRefund struct {
	ID     domain.ID
	Origin trade.Origin
}

func checkChargeRefunds(a *audit) error {
	stray, err := firstChargelessRefund(a.tx)
	if stray == nil {
		return err
	}
	return faultf("refund %s was made through the %s API, but gives back none of its charges", stray.ID, stray.Origin)
}

// firstChargelessRefund finds the oldest chargelessRefund, or nil.
func firstChargelessRefund(tx *store.Tx) (*chargelessRefund, error) {
	return sweepFirst[chargelessRefund](tx, `
		SELECT r.id, r.origin FROM refunds r CROSS JOIN allocations a
		WHERE r.business_id = $1 AND r.kind = $2 AND r.origin NOT IN ($3, $4)
		AND a.business_id = $1 AND a.refund_id = r.id
		AND NOT EXISTS (SELECT 1 FROM charges c WHERE c.business_id = $1 AND c.invoice_id = a.invoice_id
		AND c.origin = r.origin)
		ORDER BY r.id`, string(trade.CustomerRefund), string(trade.FromLayer), string(trade.FromSettlement))
}
