package console

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

var holdersTrail = []ui.Link{{Text: "Credit accounts", Href: ui.Address("/credit-accounts")}}

func holderName(account trade.CreditAccount) string {
	return cmp.Or(account.Name, account.ExternalID, "Account "+ui.ShortID(account.ID))
}

func holderTrail(account trade.CreditAccount) []ui.Link {
	return append(slices.Clone(holdersTrail),
		ui.Link{Text: holderName(account), Href: ui.At("credit-accounts", account.ID)})
}

func holderList(v *ui.Visit) error {
	f := v.Filter()
	f.Submit = "Search"
	wanted := f.Search("Name or token")
	found, totals, err := ui.Totalled(v, "Accounts",
		func(page db.Page) (db.Searched[trade.CreditAccount], error) {
			return v.Credit.Search(v.Ctx, v.Book, wanted, page)
		},
		ui.SumOf("Can be refunded", func(a trade.CreditAccount) domain.Money {
			return a.Currency.Of(max(a.Refundable(v.Now()), 0))
		}),
		ui.SumOf("Balance", func(a trade.CreditAccount) domain.Money { return a.Currency.Of(a.Balance) }))
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Account"), ui.Left("Token").Minor(), ui.Right("Limit").Minor(),
		ui.Right("Can be refunded"), ui.Right("Balance"))
	t.Class = "list"
	for _, account := range found.Items {
		of := account.Currency
		t.Add(ui.Text(holderName(account)).To(ui.At("credit-accounts", account.ID)),
			ui.Token(domain.Token(account.ID, account.ExternalID)),
			ui.Money(of, account.CreditLimit), ui.MoneyIfAny(of, max(account.Refundable(v.Now()), 0)),
			ui.Money(of, account.Balance))
	}
	t.OrElse("No credit accounts yet", "They are opened through the API, at /credit/accounts.", ui.ReferenceLink)
	if wanted != "" {
		t.OrElse("No account matches", "Try its whole token, or part of its name.",
			ui.Link{Text: "Clear the search", Href: ui.Address("/credit-accounts")})
	}
	return v.Show(&ui.Page{
		Section: "credit", Title: "Credit accounts",
		Subtitle: "A negative balance is money that you owe the holder.", Filter: f, Tiles: totals,
		Main: ui.Cards(ui.CardOf("", ui.Searched(v, t, found, "accounts"))),
	})
}

func findHolder(v *ui.Visit) (credit.AccountDetail, error) {
	id, err := v.ID()
	if err != nil {
		return credit.AccountDetail{}, err
	}
	return v.Credit.Account(v.Ctx, v.Book, id.String())
}

func feeName(fee trade.Activity) string {
	return cmp.Or(fee.Memo, ui.Words(fee.FeeSubtype), ui.Words(fee.Movement))
}

func showHolder(v *ui.Visit) error {
	account, err := findHolder(v)
	if err != nil {
		return err
	}
	of := account.Currency
	id, own := account.ID.String(), ui.At("credit-accounts", account.ID)
	fees, err := v.Credit.Fees(v.Ctx, v.Book, id, db.Page{Limit: ui.PageSize, Descending: true})
	if err != nil {
		return err
	}
	refunds, err := latestRefundsOf(v, account.ID)
	if err != nil {
		return err
	}
	statement, err := v.Credit.Statement(v.Ctx, v.Book, id, credit.HolderEntryFilter{}, historyPaging(v))
	if err != nil {
		return err
	}
	sources, err := sourcesOf(v, account.ID, own)
	if err != nil {
		return err
	}
	charged := ui.TableOf(ui.Left("Fee"), ui.Left("Date").Minor(), ui.Right("Refunded").Minor(), ui.Right("Amount"),
		ui.Right(""))
	for _, fee := range fees.Items {
		refund := v.Action("Refund fee", own+"/refund-fee?fee="+fee.ID.String()).When(fee.Left() > 0)
		charged.Add(ui.Text(feeName(fee.Activity)).To(ui.At("journal", fee.EntryID)), v.DayOf(fee.ImpactAt),
			ui.MoneyIfAny(of, fee.GivenBack), ui.Money(of, fee.Amount), ui.Cell{Links: []ui.Link{refund}})
	}
	history := ui.TableOf(ui.Left("Date"), ui.Left("What"), ui.Left("Memo").Minor(), ui.Right("Amount"))
	history.Class = "list"
	for _, entry := range statement.Items {
		history.Add(ui.Day(entry.Date).To(ui.At("journal", entry.ID)), ui.Text(ui.Words(entry.Movement)),
			ui.Quiet(entry.Memo), ui.Money(of, entry.Amount))
	}
	history.OrElse("", "Nothing has been posted yet.", ui.Link{})
	events, err := partyTimeline(v, account.ID)
	if err != nil {
		return err
	}
	due, err := debtAlerts(v, account.ID)
	if err != nil {
		return err
	}
	payments, err := latestPaymentsOf(v, account.ID)
	if err != nil {
		return err
	}
	credited, err := v.Credit.Credited(v.Ctx, v.Book, id)
	if err != nil {
		return err
	}
	isOpened, err := v.Journal.HasOpenedSince(v.Ctx, v.Book, account.CreatedAt)
	if err != nil {
		return err
	}
	feeCard := ui.CardOf("Fees", charged.OrElse("", "No fee has been charged.", ui.Link{}))
	feeCard.ID = "fees"
	return v.Show(&ui.Page{
		Section: "credit", Trail: holdersTrail, Title: holderName(account.CreditAccount), Subtitle: account.Description,
		Actions: []ui.Link{
			v.Action("Take back a credit", own+"/undo-credit").When(credited > 0),
			v.Action("Credit the account", own+"/adjust"),
			v.Action("Refund the balance", own+"/refund").Primary().When(account.MostRefund > 0),
		},
		Tiles: []ui.Tile{
			{Label: "Balance", Value: ui.Price(of.Of(account.Balance))},
			{Label: "Available credit", Value: ui.Price(of.Of(account.Available))},
			{Label: "Can be refunded", Value: ui.Price(of.Of(max(account.MostRefund, 0)))},
		},
		Alerts: due,
		Main:   ui.Cards(refunds, payments, feeCard, ui.CardOf("History", ui.Paged(v, history, statement))),
		Side: ui.Cards(ui.CardOf("Details", ui.Facts{
			{Label: "Limit", Value: ui.Money(of, account.CreditLimit)},
			{Label: "Payments not yet cleared", Value: ui.MoneyIfAny(of, account.UnclearedAt(v.Now()))},
			{Label: "Opened", Value: v.DayOf(account.CreatedAt)}, {Label: "User", Value: ui.Token(account.UserToken)},
			openingFact(v, own, isOpened),
			{Label: "Token", Value: ui.Token(account.ExternalID)}, {Label: "Id", Value: ui.Token(id)},
		}), sources, chequesCard(v, own, account.Name, account.MailingAddress), events),
	})
}

// onHolder is the page of a form that refunds something of a credit account.
func onHolder(account trade.CreditAccount, title, subtitle string, f *ui.Form) *ui.Page {
	f.Previews, f.Cancel = true, ui.At("credit-accounts", account.ID)
	return &ui.Page{Section: "credit", Trail: holderTrail(account), Title: title, Subtitle: subtitle}
}

func refundBalance(v *ui.Visit) error {
	account, err := findHolder(v)
	if err != nil {
		return err
	}
	id := account.ID.String()
	sources, err := v.Credit.Sources(v.Ctx, v.Book,
		credit.HolderSourceFilter{AccountToken: id, Statuses: []trade.SourceStatus{trade.SourceActive}},
		db.Page{Limit: ui.PageSize})
	if err != nil {
		return err
	}
	accounts := web.Map(sources.Items, func(source store.HolderSource) trade.PaymentSource {
		return source.PaymentSource
	})
	ways, err := sourceOptions(v, accounts, func(source trade.PaymentSource) string {
		return "ACH to the account ending " + source.Suffix
	})
	if err != nil {
		return err
	}
	f := v.Form("Issue refund")
	order := trade.BalanceRefundOrder{
		Kind: trade.BalanceRefund, Method: trade.MethodACH, Status: trade.Pending,
		Amount: f.UpTo(account.Currency.Of(max(account.MostRefund, 0)), "can be refunded"),
	}
	way := ui.Field{Name: "method", Label: "Pay by", Required: true, Hint: "The payment waits until it is sent."}
	if earlier := v.Query.Get("by"); earlier == string(trade.MethodCheck) {
		way.Value = earlier
	}
	if account.MailingAddress.IsZero() {
		way.Hint += " The holder has no address, so no cheque run can pay them yet."
	}
	source := f.Choose(way, append(ways, ui.OptionsOf(trade.MethodCheck)...)...)
	if source == string(trade.MethodCheck) {
		order.Method, source = trade.MethodCheck, ""
	}
	order.Description = f.Text(ui.Field{Name: "description", Label: "Description", Wide: true})
	p := onHolder(account.CreditAccount, "Refund the balance",
		"The balance is "+ui.Price(account.Currency.Of(account.Balance))+".", f)
	if order.ReplacesID, err = replacing(v, p, account.ID); err != nil {
		return err
	}
	return v.Submit(p, f, "The refund was issued.", func(request *writer.Request) (string, error) {
		refund, err := v.Credit.RefundBalance(v.Ctx, request, id, source, order)
		return ui.At("refunds", refund.ID), err
	})
}

func refundFee(v *ui.Visit) error {
	account, err := findHolder(v)
	if err != nil {
		return err
	}
	fee, err := v.Credit.Fee(v.Ctx, v.Book, account.ID.String(), v.Query.Get("fee"))
	if err != nil {
		return err
	}
	f := v.Form("Refund fee")
	adjustment := trade.Adjustment{
		Amount: -f.UpTo(fee.Currency.Of(fee.Left()), "can be refunded"),
		Description: f.Text(ui.Field{
			Name: "description", Label: "Description", Value: "Fee refund", Required: true, Wide: true,
		}),
	}
	p := onHolder(account.CreditAccount, "Refund a fee",
		ui.Joined(feeName(fee.Activity), v.DayOf(fee.ImpactAt).Text, "credited to the account at once"), f)
	return v.Submit(p, f, "The fee was refunded.", func(request *writer.Request) (string, error) {
		made, err := v.Credit.Adjust(v.Ctx, request, account.ID.String(), fee.EntryID.String(), adjustment)
		return ui.At("refunds", made.ID), err
	})
}

func adjustHolder(v *ui.Visit) error {
	account, err := findHolder(v)
	if err != nil {
		return err
	}
	f := v.Form("Credit the account")
	adjustment := trade.Adjustment{
		Amount:      -amountField(f, account.Currency),
		Description: f.Text(ui.Field{Name: "description", Label: "Description", Required: true, Wide: true}),
	}
	p := onHolder(account.CreditAccount, f.Submit,
		"It lowers what the holder owes. To give back a fee, refund that fee instead.", f)
	return v.Submit(p, f, "The account was credited.", func(request *writer.Request) (string, error) {
		_, err := v.Credit.Adjust(v.Ctx, request, account.ID.String(), "", adjustment)
		return f.Cancel, err
	})
}

func undoCredit(v *ui.Visit) error {
	account, err := findHolder(v)
	if err != nil {
		return err
	}
	credited, err := v.Credit.Credited(v.Ctx, v.Book, account.ID.String())
	if err != nil {
		return err
	}
	f := v.Form("Take it back")
	adjustment := trade.Adjustment{
		Amount:      f.UpTo(account.Currency.Of(credited), "can be taken back"),
		Description: f.Text(ui.Field{Name: "description", Label: "Description", Required: true, Wide: true}),
	}
	p := onHolder(account.CreditAccount, "Take back a credit that was keyed by mistake",
		"It raises what the holder owes.", f)
	return v.Submit(p, f, "The credit was taken back.", func(request *writer.Request) (string, error) {
		_, err := v.Credit.UndoCredit(v.Ctx, request, account.ID.String(), adjustment)
		return f.Cancel, err
	})
}
