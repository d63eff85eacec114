package console

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
)

// showDocument leads to the page that shows a document which has none of its own.
func showDocument(v *ui.Visit) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	to, err := pageShowing(v, domain.Kind(v.Echo.Param("kind")), id)
	if err != nil {
		return err
	}
	return v.Redirect(to, "")
}

func pageShowing(v *ui.Visit, kind domain.Kind, id domain.ID) (string, error) {
	switch kind {
	case trade.KindCreditNote:
		note, err := v.Sales.CreditNote(v.Ctx, v.Book, id)
		return ui.At("invoices", note.InvoiceID), err
	case trade.KindPaymentReturn:
		back, err := v.Sales.Return(v.Ctx, v.Book, id)
		return ui.At("payments", back.PaymentID), err
	case banking.KindMatch:
		line, err := v.Bank.LineOfMatch(v.Ctx, v.Book, id)
		if !domain.Refused(err, domain.CodeNotFound) {
			return ui.At("bank-lines", line.ID), err
		}
	case domain.KindRefundPayment:
		payment, err := v.Refunds.Payment(v.Ctx, v.Book, id)
		return ui.At("refunds", payment.RefundID), err
	}
	entries, err := v.Journal.EntriesOf(v.Ctx, v.Book, id)
	switch {
	case err != nil:
		return "", err
	case len(entries) == 0:
		return "", ui.ErrNoPage
	case !entries[0].Customer.ID.IsZero() && kind != domain.KindManualEntry:
		return ui.At("customers", entries[0].Customer.ID), nil
	case entries[0].Movement != "":
		return ui.At("credit-accounts", entries[0].Party()), nil
	}
	return ui.Address("/journal", "source", id.String()), nil
}
