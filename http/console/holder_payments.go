package console

import (
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/writer"
)

func holderPaymentTable(v *ui.Visit, payments []credit.HolderPaymentDetail) (*ui.Table, error) {
	t := ui.TableOf(ui.Left("Paid by"), ui.Left("Date").Minor(), ui.Left("Status"), ui.Right("Amount"), ui.Right(""))
	t.Class = "folded"
	for _, payment := range payments {
		own := ui.At("credit-accounts", payment.CreditAccountID)
		form := func(name string) string { return own + "/" + name + "?payment=" + payment.ID.String() }
		actions := []ui.Link{v.Action("Release", form("release-payment")).When(payment.OnHold)}
		for _, move := range moveVerbs {
			actions = append(actions, v.Action(move.verb, form("move-payment")+"&status="+string(move.status)).
				When(payment.CanMove(move.status)))
		}
		awaitsFee, err := awaitsFee(v, payment.HolderPayment)
		if err != nil {
			return nil, err
		}
		actions = append(actions, v.Action("Charge a fee", form("fee")).When(awaitsFee),
			v.Action("Take back", form("undo-payment")).When(payment.Status == trade.Completed))
		status := ui.Badge(payment.Status).Noted(payment.ReturnCode)
		if payment.OnHold {
			status.Note = "held until " + v.DayOf(payment.HoldEndsAt).Text
		}
		t.Add(ui.Text(ui.Words(payment.Method)).To(ui.At("journal", payment.EntryID)).Noted(payment.Description),
			v.DayOf(payment.Transitions[0].At), status, ui.Money(payment.Currency, payment.Amount),
			ui.Cell{Links: actions})
	}
	return t.OrElse("", "The holder has made no payment.", ui.Link{}), nil
}

// feeToken names the fee for a payment's return, so that there is only one.
func feeToken(payment trade.HolderPayment) string { return payment.ID.Derive("fee").String() }

func awaitsFee(v *ui.Visit, payment trade.HolderPayment) (bool, error) {
	if payment.Status != trade.Returned {
		return false, nil
	}
	_, err := v.Credit.Fee(v.Ctx, v.Book, payment.CreditAccountID.String(), feeToken(payment))
	if domain.Refused(err, domain.CodeNotFound) {
		return true, nil
	}
	return false, err
}

// latestPaymentsOf is the card of a holder's payments on their own page.
func latestPaymentsOf(v *ui.Visit, account domain.ID) (*ui.Card, error) {
	own := ui.At("credit-accounts", account)
	found, err := v.Credit.Payments(v.Ctx, v.Book, account.String(), credit.HolderFilter{},
		db.Page{Limit: ui.ShortListLength, Descending: true})
	if err != nil {
		return nil, err
	}
	t, err := holderPaymentTable(v, found.Items)
	return ui.CardOf("Payments", t).With(
		ui.Link{Text: "See all", Href: own + "/payments"}.When(found.More),
		v.Action("Record a payment", own+"/payment")), err
}

func holderPaymentList(v *ui.Visit) error {
	account, err := findHolder(v)
	if err != nil {
		return err
	}
	found, err := v.Credit.Payments(v.Ctx, v.Book, account.ID.String(), credit.HolderFilter{}, v.Paging())
	if err != nil {
		return err
	}
	t, err := holderPaymentTable(v, found.Items)
	if err != nil {
		return err
	}
	return v.Show(&ui.Page{
		Section: "credit", Trail: holderTrail(account.CreditAccount), Title: "Payments",
		Main: ui.Cards(ui.CardOf("", ui.Paged(v, t, found))),
	})
}

func receiveHolderPayment(v *ui.Visit) error {
	account, err := findHolder(v)
	if err != nil {
		return err
	}
	f := v.Form("Record payment")
	order := trade.HolderPaymentOrder{
		Amount:   amountField(f, account.Currency),
		ImpactAt: f.Instant(),
		Method: trade.Method(f.Choose(ui.Field{Name: "method", Label: "Paid by", Required: true},
			ui.OptionsOf(trade.MethodCheck, trade.MethodCash)...)),
		Description: f.Text(ui.Field{
			Name: "description", Label: "Description", Value: "Payment", Required: true, Wide: true,
		}),
	}
	p := onHolder(account.CreditAccount, "Record a payment",
		"Record only what reached you directly, and that the card programme will not report.", f)
	return v.Submit(p, f, "The payment was recorded.", func(request *writer.Request) (string, error) {
		_, err := v.Credit.ReceivePayment(v.Ctx, request, account.ID.String(), "", order)
		return f.Cancel, err
	})
}

// onHolderPayment finds the payment that the address names, and gives the page of a form that changes it.
func onHolderPayment(v *ui.Visit, title string, f *ui.Form) (*ui.Page, credit.HolderPaymentDetail, error) {
	account, err := findHolder(v)
	if err != nil {
		return nil, credit.HolderPaymentDetail{}, err
	}
	payment, err := v.Credit.Payment(v.Ctx, v.Book, account.ID.String(), v.Query.Get("payment"))
	about := ui.Joined(ui.Words(payment.Method), ui.Price(account.Currency.Of(payment.Amount)), payment.Description)
	return onHolder(account.CreditAccount, title, about, f), payment, err
}

func moveHolderPayment(v *ui.Visit) error {
	f := v.Form("Update payment")
	p, payment, err := onHolderPayment(v, "Update a holder's payment", f)
	if err != nil {
		return err
	}
	var next []trade.PaymentStatus
	for _, move := range moveVerbs {
		if f.Sent || payment.CanMove(move.status) { // a second click must get as far as its key
			next = append(next, move.status)
		}
	}
	move := trade.HolderPaymentMove{Transition: trade.Transition{
		Status: trade.PaymentStatus(f.Choose(ui.Field{
			Name: "status", Label: "New status", Value: v.Query.Get("status"), Required: true,
			Hint: "A return holds the unsent refunds that the payment funded.",
		}, ui.OptionsOf(next...)...)),
		At: f.Instant(), ReturnCode: returnCodeField(f),
	}}
	return v.Submit(p, f, "The payment is now "+strings.ToLower(ui.Words(move.Status))+".",
		func(request *writer.Request) (string, error) {
			_, err := v.Credit.MovePayment(v.Ctx, request, payment.CreditAccountID.String(), payment.ID.String(), move)
			return f.Cancel, err
		})
}

func releaseHolderPayment(v *ui.Visit) error {
	f := v.Form("Release the payment")
	p, payment, err := onHolderPayment(v, "End a payment's hold days", f)
	if err != nil {
		return err
	}
	f.Previews = false
	p.Alerts = []ui.Alert{{Tone: ui.Waiting, Text: "Its money can then be refunded, though it may yet bounce."}}
	return v.Submit(p, f, "The payment was released.", func(request *writer.Request) (string, error) {
		_, err := v.Credit.ReleasePayment(v.Ctx, request, payment.CreditAccountID.String(), payment.ID.String())
		return f.Cancel, err
	})
}

func undoHolderPayment(v *ui.Visit) error {
	f := v.Form("Take it back")
	f.Style = "danger"
	p, payment, err := onHolderPayment(v, "Take back a payment that was keyed by mistake", f)
	if err != nil {
		return err
	}
	p.Alerts = []ui.Alert{{Tone: ui.Waiting, Text: "The unsent refunds that it funded are put on hold. " +
		"If the money arrived and then bounced, record a return instead."}}
	return v.Submit(p, f, "The payment was taken back.", func(request *writer.Request) (string, error) {
		_, err := v.Credit.TakeBackPayment(v.Ctx, request, payment.CreditAccountID.String(), payment.ID.String())
		return f.Cancel, err
	})
}

func chargeReturnFee(v *ui.Visit) error {
	f := v.Form("Charge the fee")
	p, payment, err := onHolderPayment(v, "Charge a fee for a returned payment", f)
	if err != nil {
		return err
	}
	fee := trade.Activity{
		ExternalID: feeToken(payment.HolderPayment),
		Movement:   domain.MoveReturnedPaymentFee,
		Amount:     amountField(f, payment.Currency),
		ImpactAt:   f.Instant(),
		Memo:       f.Text(ui.Field{Name: "memo", Label: "Memo", Value: "Returned payment fee", Wide: true}),
	}
	return v.Submit(p, f, "The fee was charged.", func(request *writer.Request) (string, error) {
		_, err := v.Credit.ChargeFee(v.Ctx, request, payment.CreditAccountID.String(), fee)
		if domain.Refused(err, domain.CodeKeyReused) {
			err = domain.Invalid("", "a fee was already charged for this payment")
		}
		return f.Cancel, err
	})
}
