package console

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/writer"
)

var holdersTrail = []link{{Text: "Credit accounts", Href: address("/credit-accounts")}}

func holderList(v *visit) error {
	f := v.filter()
	f.Submit = "Search"
	wanted := f.search("Name or token")
	found, err := v.credit.Search(v.ctx, v.book, wanted, v.paging())
	if err != nil {
		return err
	}
	t := tableOf(left("Account"), left("Token").minor(), right("Limit").minor(),
		right("Can be refunded"), right("Balance"))
	t.Class = "list"
	for _, account := range found.Items {
		of := account.Currency
		t.add(text(holderName(account)).to(at("credit-accounts", account.ID)),
			token(domain.Token(account.ID, account.ExternalID)),
			money(of, account.CreditLimit), moneyIfAny(of, max(account.Refundable(v.now()), 0)),
			money(of, account.Balance))
	}
	t.orElse("No credit accounts yet", "They are opened through the API, at /credit/accounts.", referenceLink)
	if wanted != "" {
		t.orElse("No account matches", "Try its whole token, or part of its name.",
			link{Text: "Clear the search", Href: address("/credit-accounts")})
	}
	return v.show(&page{
		Section: "credit", Title: "Credit accounts",
		Subtitle: "A negative balance is money that you owe the holder.", Filter: f,
		Main: cards(cardOf("", searched(v, t, found, "accounts"))),
	})
}

func (v *visit) findHolder() (credit.AccountDetail, error) {
	id, err := v.id()
	if err != nil {
		return credit.AccountDetail{}, err
	}
	return v.credit.Account(v.ctx, v.book, id.String())
}

func feeName(fee trade.Activity) string {
	return cmp.Or(fee.Memo, words(fee.FeeSubtype), words(fee.Movement))
}

func showHolder(v *visit) error {
	account, err := v.findHolder()
	if err != nil {
		return err
	}
	of, id, own := account.Currency, account.ID.String(), at("credit-accounts", account.ID)
	fees, err := v.credit.Fees(v.ctx, v.book, id, db.Page{Limit: pageSize, Descending: true})
	if err != nil {
		return err
	}
	refunds, err := v.refundsOf(refunds.Search{Party: account.ID}, shortListLength, address("/refunds", "party", id))
	if err != nil {
		return err
	}
	statement, err := v.credit.Statement(v.ctx, v.book, id, credit.HolderEntryFilter{}, v.historyPaging())
	if err != nil {
		return err
	}
	charged := tableOf(left("Fee"), left("Date").minor(), right("Refunded").minor(), right("Amount"), right(""))
	for _, fee := range fees.Items {
		charged.add(text(feeName(fee.Activity)).to(at("journal", fee.EntryID)), v.dayOf(fee.ImpactAt),
			moneyIfAny(of, fee.GivenBack), money(of, fee.Amount),
			cell{Links: []link{v.action("Refund fee", own+"/refund-fee?fee="+fee.ID.String()).when(fee.Left() > 0)}})
	}
	history := tableOf(left("Date"), left("What"), left("Memo").minor(), right("Amount"))
	history.Class = "list"
	for _, entry := range statement.Items {
		history.add(day(entry.Date).to(at("journal", entry.ID)), text(words(entry.Movement)), quiet(entry.Memo),
			money(of, entry.Amount))
	}
	feeCard := cardOf("Fees", charged.orElse("", "No fee has been charged.", link{}))
	feeCard.ID = "fees"
	return v.show(&page{
		Section: "credit", Trail: holdersTrail, Title: holderName(account.CreditAccount), Subtitle: account.Description,
		Actions: []link{v.action("Refund the balance", own+"/refund").primary().when(account.MostRefund > 0)},
		Tiles: []tile{
			{Label: "Balance", Value: price(of.Of(account.Balance))},
			{Label: "Available credit", Value: price(of.Of(account.Available))},
			{Label: "Can be refunded", Value: price(of.Of(max(account.MostRefund, 0)))},
		},
		Main: cards(refunds, feeCard,
			cardOf("History", paged(v, history.orElse("", "Nothing has been posted yet.", link{}), statement))),
		Side: cards(cardOf("Details", facts{
			{"Limit", money(of, account.CreditLimit)}, {
				"Payments not yet cleared", moneyIfAny(of, account.UnclearedAt(v.now())),
			},
			{"Opened", v.dayOf(account.CreatedAt)}, {"User", token(account.UserToken)},
			{"Token", token(account.ExternalID)}, {"Id", token(id)},
		})),
	})
}

// onHolder is the page of a form that refunds something of a credit account.
func onHolder(account trade.CreditAccount, title, subtitle string, f *form) *page {
	f.Previews, f.Cancel = true, at("credit-accounts", account.ID)
	return &page{
		Section: "credit", Trail: append(slices.Clone(holdersTrail), link{Text: holderName(account), Href: f.Cancel}),
		Title: title, Subtitle: subtitle,
	}
}

func refundBalance(v *visit) error {
	account, err := v.findHolder()
	if err != nil {
		return err
	}
	id := account.ID.String()
	sources, err := v.credit.Sources(v.ctx, v.book,
		credit.HolderSourceFilter{AccountToken: id, Statuses: []trade.SourceStatus{trade.SourceActive}},
		db.Page{Limit: pageSize})
	if err != nil {
		return err
	}
	var ways []option
	for _, source := range sources.Items {
		ways = append(ways, option{Value: source.ID.String(), Text: "ACH to the account ending " + source.Suffix})
	}
	f := v.form("Issue refund")
	order := trade.BalanceRefundOrder{
		Kind: trade.BalanceRefund, Method: trade.MethodACH, Status: trade.Pending,
		Amount: f.upTo(account.Currency.Of(max(account.MostRefund, 0)), "can be refunded"),
	}
	source := f.choose(field{
		Name: "method", Label: "Pay by", Required: true, Hint: "The payment waits until it is sent.",
	}, append(ways, optionsOf(trade.MethodCheck)...)...)
	if source == string(trade.MethodCheck) {
		order.Method, source = trade.MethodCheck, ""
	}
	order.Description = f.text(field{Name: "description", Label: "Description", Wide: true})
	p := onHolder(account.CreditAccount, "Refund the balance",
		"The balance is "+price(account.Currency.Of(account.Balance))+".", f)
	return v.submit(p, f, "The refund was issued.", func(request *writer.Request) (string, error) {
		refund, err := v.credit.RefundBalance(v.ctx, request, id, source, order)
		return at("refunds", refund.ID), err
	})
}

func refundFee(v *visit) error {
	account, err := v.findHolder()
	if err != nil {
		return err
	}
	fee, err := v.credit.Fee(v.ctx, v.book, account.ID.String(), v.query.Get("fee"))
	if err != nil {
		return err
	}
	f := v.form("Refund fee")
	adjustment := trade.Adjustment{
		Amount: -f.upTo(fee.Currency.Of(fee.Left()), "can be refunded"),
		Description: f.text(field{
			Name: "description", Label: "Description", Value: "Fee refund", Required: true, Wide: true,
		}),
	}
	p := onHolder(account.CreditAccount, "Refund a fee",
		joined(feeName(fee.Activity), v.dayOf(fee.ImpactAt).Text, "credited to the account at once"), f)
	return v.submit(p, f, "The fee was refunded.", func(request *writer.Request) (string, error) {
		made, err := v.credit.Adjust(v.ctx, request, account.ID.String(), fee.EntryID.String(), adjustment)
		return at("refunds", made.ID), err
	})
}
