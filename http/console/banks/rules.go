package banks

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/writer"
)

var (
	rulesLink  = ui.Link{Text: "Rules", Href: ui.Address("/bank-rules")}
	rulesTrail = []ui.Link{reconcileLink, rulesLink}
	flowWords  = map[banking.Flow]string{banking.Inflow: "money in", banking.Outflow: "money out"}
)

// ruleAccount is the one bank account of a rule or, if it is for all, none in the business's currency.
func ruleAccount(v *ui.Visit, accounts []banking.BankAccount, id domain.ID) banking.BankAccount {
	if at := slices.Index(domain.KeysOf(accounts), id); at >= 0 {
		return accounts[at]
	}
	return banking.BankAccount{Currency: v.Business.Currency}
}

func conditionWords(rule banking.RuleConditions, account banking.BankAccount) string {
	words := []string{flowWords[rule.Direction]}
	add := func(applies bool, condition string) {
		if applies {
			words = append(words, condition)
		}
	}
	add(rule.Text != "", "says “"+rule.Text+"”")
	add(rule.Counterparty != "", "with “"+rule.Counterparty+"”")
	add(rule.AmountMin != 0, "at least "+ui.Price(account.Currency.Of(rule.AmountMin)))
	add(rule.AmountMax != 0, "at most "+ui.Price(account.Currency.Of(rule.AmountMax)))
	add(account.Name != "", "on "+account.Name)
	return ui.Capitalized(ui.Joined(words...))
}

func ruleList(v *ui.Visit) error {
	rules, err := v.Bank.Rules(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	accounts, err := v.Bank.Accounts(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Rule"), ui.Left("Books to").Minor(), ui.Right(""), ui.Right(""))
	t.Class = "ordered"
	for i, rule := range rules {
		own := ui.At("bank-rules", rule.ID)
		move := func(applies bool, way string) (cell ui.Cell) {
			if applies && v.Key.Can(domain.ScopeReconcile) {
				cell.Button = v.Button(ui.Capitalized(way), own+"/move", "way", way)
			}
			return cell
		}
		name := ui.Text(rule.Name).To(v.Action("", own+"/edit").Href).
			Noted(conditionWords(rule.RuleConditions, ruleAccount(v, accounts, rule.BankAccountID)))
		t.Add(name, ui.Text(rule.Account.Name).Noted(rule.Memo), move(i > 0, "up"), move(i < len(rules)-1, "down"))
	}
	add := v.Action("Add a rule", ui.Address("/bank-rules/new"))
	t.OrElse("No rule yet", "A rule books the bank lines that no payment explains, such as a bank's fees.", add)
	return v.Show(&ui.Page{
		Section: "reconcile", Trail: []ui.Link{reconcileLink}, Title: "Bank rules", Actions: []ui.Link{add.Primary()},
		Subtitle: "The first rule that fits a line books it, whenever lines are matched.",
		Main:     ui.Cards(ui.CardOf("", t)),
	})
}

// ruleFields asks for a rule, and shows what it would book if that was asked for.
func ruleFields(p *ui.Page, f *ui.Form, rule banking.BankRule) (banking.BankRule, error) {
	v := f.Viewer
	chart, err := v.Journal.Chart(v.Ctx, v.Book)
	if err != nil {
		return rule, err
	}
	accounts, err := v.Bank.Accounts(v.Ctx, v.Book)
	if err != nil {
		return rule, err
	}
	f.Cancel, f.Others = rulesLink.Href, []ui.Option{{Value: ui.Browse, Text: "Try it"}}
	rule.Name = f.Text(ui.Field{Name: "name", Label: "Name", Value: rule.Name, Required: true, Wide: true})
	rule.Text = f.Text(ui.Field{
		Name: "text", Label: "The line says", Value: rule.Text, Hint: "Whole words, in any case.",
	})
	rule.Counterparty = f.Text(ui.Field{Name: "counterparty", Label: "The other party is", Value: rule.Counterparty})
	rule.BankAccountID = f.ChooseID(
		ui.Field{Name: "bank_account_id", Label: "Bank account", Value: ui.IDText(rule.BankAccountID)},
		append([]ui.Option{{Text: "Any"}}, BankOptions(accounts)...)...)
	rule.Direction = flowField(f, rule.Direction)
	of := ruleAccount(v, accounts, rule.BankAccountID).Currency
	bound := func(name, label string, was domain.Amount) domain.Amount {
		in := ui.Field{Name: name, Label: label}
		if was != 0 {
			in.Value = of.Of(was).Major()
		}
		return f.Add(in).Amount(of)
	}
	rule.AmountMin = bound("amount_min", "Least amount", rule.AmountMin)
	rule.AmountMax = bound("amount_max", "Greatest amount", rule.AmountMax)
	rule.AccountID = f.ChooseID(
		ui.Field{Name: "account_identifier", Label: "Book it to", Value: ui.IDText(rule.AccountID), Required: true},
		ui.AccountOptions(chart, "")...)
	rule.Memo = f.Text(ui.Field{Name: "memo", Label: "Memo", Value: rule.Memo, Limit: domain.MaxMemo})
	if !f.IsBrowsing() {
		return rule, nil
	}
	trial, err := v.Bank.TryRule(v.Ctx, v.Book, rule, bank.TrialOptions{Shown: ui.ShortListLength})
	if refusal := domain.AsRefusal(err); refusal != nil {
		f.Refuse(refusal)
		return rule, nil
	}
	showTrial(p, trial)
	return rule, err
}

func showTrial(p *ui.Page, trial bank.Trial) {
	show := func(title, note string, outcome bank.Outcome) {
		p.Tiles = append(p.Tiles, ui.Tile{Label: title, Value: ui.Digits(outcome.Count), Note: note})
		t := ui.TableOf(ui.Left("Bank line"), ui.Right("Amount"))
		for _, line := range outcome.Lines {
			t.Add(bankLineCell(line.BankLine), ui.Money(line.Currency, line.Amount))
		}
		if more := outcome.Count - len(outcome.Lines); more > 0 {
			t.Foot = "And " + ui.Count(more, "other line") + "."
		}
		p.Side = append(p.Side, ui.Cards(t.Card(title))...)
	}
	show("Would book", "of the lines to match", trial.WouldBook)
	show("Would leave", "to a payment, an earlier rule or you", trial.Left)
	show("Already matched", "these stay as they are", trial.Decided)
}

func addRule(v *ui.Visit) error {
	others, err := v.Bank.Rules(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	rule := banking.BankRule{Priority: banking.DefaultPriority}
	for _, other := range others {
		rule.Priority = max(rule.Priority, other.Priority)
	}
	p := &ui.Page{
		Section: "reconcile", Trail: rulesTrail, Title: "Add a rule",
		Subtitle: "A line must meet every condition that you fill in.",
	}
	f := v.Form("Add rule")
	if rule, err = ruleFields(p, f, rule); err != nil {
		return err
	}
	return v.Submit(p, f, "The rule was added. It books lines when they are next matched.",
		func(request *writer.Request) (string, error) {
			_, err := v.Bank.AddRule(v.Ctx, request, rule, domain.AccountRef{ID: rule.AccountID})
			return f.Cancel, err
		})
}

func editRule(v *ui.Visit) error {
	was, err := ui.Find(v, v.Bank.Rule)
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "reconcile", Trail: rulesTrail, Title: "Edit " + was.Name,
		Subtitle: "What the rule has booked stays as it is.",
		Actions:  []ui.Link{v.Action("Delete", ui.At("bank-rules", was.ID)+"/delete")},
	}
	f := v.Form("Save")
	rule, err := ruleFields(p, f, was.BankRule)
	if err != nil {
		return err
	}
	change := banking.BankRuleChange{
		Name: &rule.Name, BankAccountID: &rule.BankAccountID, Direction: &rule.Direction, Text: &rule.Text,
		Counterparty: &rule.Counterparty, AmountMin: &rule.AmountMin, AmountMax: &rule.AmountMax,
		Account: &domain.AccountRef{ID: rule.AccountID}, Memo: &rule.Memo,
	}
	return v.Submit(p, f, "The rule was saved.", func(request *writer.Request) (string, error) {
		_, err := v.Bank.ChangeRule(v.Ctx, request, rule.ID, change)
		return f.Cancel, err
	})
}

func moveRule(v *ui.Visit) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	return v.Press("The rule was moved.", func(request *writer.Request) (string, error) {
		_, err := v.Bank.MoveRule(v.Ctx, request, id, v.Posted.Get("way") == "up")
		return rulesLink.Href, err
	})
}

func deleteRule(v *ui.Visit) error {
	rule, err := ui.Find(v, v.Bank.Rule)
	if err != nil {
		return err
	}
	f := v.Form("Delete rule")
	f.Style, f.Cancel = "danger", rulesLink.Href
	p := &ui.Page{
		Section: "reconcile", Trail: rulesTrail, Title: "Delete " + rule.Name,
		Subtitle: "What the rule has booked stays as it is.",
	}
	return v.Submit(p, f, "The rule was deleted.", ui.Act(v, v.Bank.RemoveRule, rule.ID, f.Cancel))
}
