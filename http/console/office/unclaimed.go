package office

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/writer"
)

var unclaimedTrail = []ui.Link{{Text: "Unclaimed", Href: ui.Address("/unclaimed")}}

func stateField(f *ui.Form, given ui.Field) string {
	given.Name, given.Label, given.Placeholder = "state", "State", "NY"
	return f.Text(given)
}

// movesTable lists the moves to unclaimed property that a filter picks.
func movesTable(v *ui.Visit, filter refunds.UnclaimedFilter) (*ui.Table, error) {
	found, err := v.Refunds.UnclaimedMoves(v.Ctx, v.Book, filter, v.Paging())
	if err != nil {
		return nil, err
	}
	parties, err := v.Sales.Parties(v.Ctx, v.Book,
		domain.IDsOf(found.Items, func(move trade.UnclaimedMove) domain.ID { return move.PartyID })...)
	t := ui.TableOf(ui.Left("Owner"), ui.Left("Owed since").Minor(), ui.Right("Amount"), ui.Right(""))
	for _, move := range found.Items {
		own, isClaimed := ui.At("unclaimed", move.ID), !move.ClaimedAt.IsZero()
		status := "Held"
		switch {
		case isClaimed:
			status = "Claimed"
		case move.IsRemitted():
			status = "Remitted"
		}
		t.Add(partyCell(parties[move.PartyID]).Noted(ui.Joined(ui.Words(move.Source), cmp.Or(move.State, "no state"))),
			ui.Day(move.OwedSince), ui.Money(move.Currency, move.Amount).Noted(status), ui.Cell{Links: []ui.Link{
				v.Action("Set state", own+"/state").When(!isClaimed && !move.IsRemitted()),
				v.Action("Claim", own+"/claim").When(!isClaimed),
			}})
	}
	return ui.Paged(v, t, found), err
}

func unclaimedList(v *ui.Visit) error {
	f := v.Filter()
	var filter refunds.UnclaimedFilter
	switch f.Choose(ui.Field{Name: "status", Label: "Status"},
		append([]ui.Option{{Text: "All"}}, ui.OptionsOf("HELD", "REMITTED", "CLAIMED")...)...) {
	case "HELD":
		filter.Claimed, filter.Remitted = new(false), new(false)
	case "REMITTED":
		filter.Claimed, filter.Remitted = new(false), new(true)
	case "CLAIMED":
		filter.Claimed = new(true)
	}
	filter.Source = ui.Narrow[trade.UnclaimedSource](f, "source", "From")
	t, err := movesTable(v, filter)
	if err != nil {
		return err
	}
	move := v.Action("Move money here", ui.Address("/unclaimed/new"))
	return v.Show(&ui.Page{
		Section: "refunds", Title: "Refunds", Filter: f,
		Subtitle: "Money that nobody collects is held here until you remit it to a state.",
		Actions:  []ui.Link{{Text: "Totals by state", Href: ui.Address("/reports/unclaimed-property")}, move.Primary()},
		Main:     ui.Cards(ui.CardOf("", t.OrElse("", "No such money has been moved here.", move))),
	})
}

// offerDebts lets a person choose whose money to move.
func offerDebts(v *ui.Visit, p *ui.Page) error {
	wanted, err := offerParties(v, p, true)
	if err != nil {
		return err
	}
	owed, err := v.Refunds.Search(v.Ctx, v.Book, refunds.Search{Owed: true, Text: wanted},
		db.Page{Limit: ui.ShortListLength})
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Refund"), ui.Left("Granted").Minor(), ui.Right("Owed"))
	for _, refund := range owed.Items {
		if !refund.UnclaimedAt.IsZero() {
			continue
		}
		payee := refund.Customer.Name()
		if refund.Customer.ID.IsZero() {
			payee = cmp.Or(refund.CreditAccount.Name, refund.CreditAccount.Token())
		}
		t.Add(refundCell(refund.Refund).To(v.Here("q", "", "refund", refund.ID.String())).Noted(payee),
			v.DayOf(refund.CompletedAt), ui.Money(refund.Currency, refund.Owed()))
	}
	p.Actions = []ui.Link{{Text: "All credit balances, by age", Href: ui.Address("/reports/credit-balances")}}
	p.Main = append(p.Main, choiceCard("Refunds that are still owed", t, owed.More))
	return v.Show(p)
}

func moveToUnclaimed(v *ui.Visit) error {
	p := &ui.Page{
		Section: "refunds", Trail: unclaimedTrail, Title: "Move to unclaimed property",
		Subtitle: "Choose a credit balance, a customer's store credit or a refund.",
	}
	f := v.Form("Move the money")
	f.Previews, f.Cancel = true, ui.Address("/unclaimed")
	var debt refunds.Debt
	var order trade.UnclaimedOrder
	switch {
	case v.Query.Has("refund"):
		debt.Refund, _ = domain.ParseID(v.Query.Get("refund")) // anything else is not found
		story, err := v.Refunds.Story(v.Ctx, v.Book, debt.Refund)
		if err != nil {
			return err
		}
		p.Subtitle = "Refund " + ui.RefundName(story.Refund) + " then cannot be paid, until it is claimed."
	case v.Query.Has("party"):
		party, err := namedParty(v)
		if err != nil {
			return err
		}
		of := domain.USD
		debt.CreditAccount = party.ID.String()
		p.Subtitle = "The credit balance of " + party.Name + "."
		if party.Kind == domain.KindCustomer {
			of = currencyField(f)
			debt = refunds.Debt{Customer: domain.Ref{ID: party.ID}}
			order.Currency = of
			p.Subtitle = "The store credit of " + party.Name + "."
		}
		order.Amount = f.Add(ui.Field{Name: "amount", Label: "Amount", Hint: "If empty, all of it."}).Amount(of)
	default:
		return offerDebts(v, p)
	}
	order.State = stateField(f, ui.Field{Hint: "If empty, that of the owner's address, or else your own."})
	order.MovedAt = f.Instant()
	order.Notes = f.Notes()
	return v.Submit(p, f, "The money was moved.", func(request *writer.Request) (string, error) {
		_, err := v.Refunds.MoveToUnclaimed(v.Ctx, request, debt, order)
		return f.Cancel, err
	})
}

// onMove starts the page and the form of something that is done to a move.
func onMove(v *ui.Visit, title string) (trade.UnclaimedMove, *ui.Page, *ui.Form, error) {
	move, err := ui.Find(v, v.Refunds.UnclaimedMove)
	if err != nil {
		return move, nil, nil, err
	}
	owner, err := findParty(v, move.PartyID)
	f := v.Form(title)
	f.Cancel = ui.Address("/unclaimed")
	return move, &ui.Page{
		Section: "refunds", Trail: unclaimedTrail, Title: title,
		Subtitle: ui.Price(move.Currency.Of(move.Amount)) + " that belongs to " + owner.Name + ".",
	}, f, err
}

func claim(v *ui.Visit) error {
	move, p, f, err := onMove(v, "Record the claim")
	if err != nil {
		return err
	}
	f.Previews = true
	p.Subtitle += " It goes back to where it was owed, and you then refund it as usual."
	if move.IsRemitted() {
		p.Alerts = []ui.Alert{{Tone: ui.Waiting, Text: "The state has this money, so ask it to repay you. " +
			"If the owner claims from the state instead, record nothing."}}
	}
	at := f.Instant()
	return v.Submit(p, f, "The money is owed to its owner again.", func(request *writer.Request) (string, error) {
		_, err := v.Refunds.Claim(v.Ctx, request, move.ID, at)
		if !move.RefundID.IsZero() {
			return ui.At("refunds", move.RefundID), err
		}
		if move.Source == trade.UnclaimedBalance {
			return ui.At("credit-accounts", move.PartyID), err
		}
		return ui.At("customers", move.PartyID), err
	})
}

func correctState(v *ui.Visit) error {
	move, p, f, err := onMove(v, "Set the state")
	if err != nil {
		return err
	}
	state := stateField(f, ui.Field{Value: move.State, Required: true, Focus: true})
	return v.Submit(p, f, "The state was saved.", func(request *writer.Request) (string, error) {
		_, err := v.Refunds.SetUnclaimedState(v.Ctx, request, move.ID, state)
		return f.Cancel, err
	})
}
