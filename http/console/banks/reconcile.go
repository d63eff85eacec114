package banks

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

// BankOptions offers bank accounts in a list.
func BankOptions(accounts []banking.BankAccount) (options []ui.Option) {
	names := bankNames(accounts)
	for _, account := range accounts {
		options = append(options, ui.Option{Value: account.ID.String(), Text: names[account.ID]})
	}
	return options
}

// bankNames tells bank accounts apart by the ends of their numbers.
func bankNames(accounts []banking.BankAccount) map[domain.ID]string {
	named := make([]ui.Named, len(accounts))
	for i, account := range accounts {
		named[i] = ui.Named{ID: account.ID, Name: account.Name, Mark: ending(account)}
	}
	return ui.Apart(named)
}

func ending(account banking.BankAccount) string {
	if account.Suffix == "" {
		return ""
	}
	return "ending " + account.Suffix
}

var reconcileLink = ui.Link{Text: "Reconcile", Href: ui.Address("/reconcile")}

func bankTrail(account banking.BankAccount) []ui.Link {
	return []ui.Link{reconcileLink, {Text: account.Name, Href: ui.At("bank-accounts", account.ID)}}
}

func noBankAccount(v *ui.Visit) ui.Empty {
	return ui.Empty{
		Title: "No bank account yet", Text: "Add the account that refunds are paid from. Then upload its statements, " +
			"and Contra matches their lines to your payments.",
		Next: v.Action("Add a bank account", ui.Address("/bank-accounts/new")),
	}
}

func firstBankAccount(v *ui.Visit) error {
	accounts, err := v.Bank.Accounts(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	if len(accounts) > 0 {
		return v.Redirect(ui.At("bank-accounts", accounts[0].ID), "")
	}
	return v.Show(&ui.Page{
		Section: "reconcile", Title: "Reconcile", Actions: []ui.Link{payoutsLink, rulesLink},
		Main: ui.Cards(ui.CardOf("", noBankAccount(v))),
	})
}

// positionOf keeps what remains between the bank and the books in view.
func positionOf(v *ui.Visit, p *ui.Page, id domain.ID) (banking.BankAccount, error) {
	position, err := v.Bank.Position(v.Ctx, v.Book, id, "")
	if err != nil {
		return position.Account, err
	}
	of := position.Account.Currency
	remaining := position.Unmatched.Amount + position.Unexplained()
	stated := ui.Tile{Label: "At the bank", Value: "Not known", Note: "no statement has given a balance"}
	if position.KnowsBank() {
		stated.Value = ui.Price(of.Of(position.Bank))
		stated.Note = "from the statement of " + ui.DayText(position.StatementDate)
	}
	difference := ui.Tile{
		Label: "Remaining difference", Value: ui.Price(of.Of(remaining)),
		Note: ui.Count(position.Unmatched.Count, "line") + " to match", Tone: ui.Waiting,
	}
	if remaining == 0 && position.Unmatched.Count == 0 {
		difference.Tone = ui.Good
	}
	p.Section = "reconcile"
	p.Pinned = true
	p.Tiles = []ui.Tile{
		stated,
		{
			Label: "In the books", Value: ui.Price(of.Of(position.Ledger)), Note: "the account's ledger balance",
			Href: ui.Address("/lines", "account", id.String(), "currency", string(of)),
		},
		{
			Label: "Booked ahead of the bank", Value: ui.Price(of.Of(position.Open.Amount)),
			Note: ui.Count(position.Open.Count, "item") + " of that balance",
			Href: ui.Address("/open-items/"+id.String(), ui.AddUp, "yes"),
		},
		difference,
	}
	if position.Unexplained() != 0 {
		p.Alerts = append(p.Alerts, ui.Alert{
			Tone: ui.Waiting,
			Text: "No line explains " + ui.Price(of.Of(position.Unexplained())) + " of the bank's balance. " +
				"A statement may be missing, or the account's opening balance.",
		})
	}
	return position.Account, nil
}

// bankPage is what the views of one bank account share.
func bankPage(v *ui.Visit, view string) (*ui.Page, banking.BankAccount, error) {
	id, err := v.ID()
	if err != nil {
		return nil, banking.BankAccount{}, err
	}
	p, own := &ui.Page{Title: "Reconcile"}, ui.At("bank-accounts", id)
	account, err := positionOf(v, p, id)
	if err != nil {
		return nil, account, err
	}
	accounts, err := v.Bank.Accounts(v.Ctx, v.Book)
	names := bankNames(accounts)
	for _, other := range accounts {
		if len(accounts) > 1 {
			p.Presets = append(p.Presets, ui.Link{
				Text: names[other.ID], Href: ui.At("bank-accounts", other.ID) + view, Current: other.ID == id,
			})
		}
	}
	p.Subtitle = ui.Joined(account.Name, ending(account))
	p.Tabs = ui.Tabs(own+view, ui.Link{Text: "To match", Href: own}, ui.Link{Text: "Matched", Href: own + "/matched"},
		ui.Link{Text: "Statements", Href: own + "/statements"}, payoutsLink, rulesLink)
	p.Actions = []ui.Link{
		v.Action("Add an account", ui.Address("/bank-accounts/new")), v.Action("Settings", own+"/settings"),
		v.Action("Upload a statement", own+"/upload").Primary(),
	}
	return p, account, err
}

func bankLineCell(line banking.BankLine) ui.Cell {
	return ui.Text(ui.BankLineName(line.BankTransaction)).To(ui.At("bank-lines", line.ID)).
		Noted(ui.Joined(ui.DayText(line.Date), line.Reference))
}

var itemWords = map[banking.ItemKind]string{banking.ItemACHBatch: "ACH batch", banking.ItemManual: "Manual entry"}

func kindWords(kind banking.ItemKind) string { return cmp.Or(itemWords[kind], ui.Words(kind)) }

func itemCell(item store.ItemDetail) ui.Cell {
	return ui.Text(ui.Joined(kindWords(item.Kind), cmp.Or(item.PartyName, item.Processor))).
		To(ui.DocumentAt(item.SourceKind, item.SourceID)).
		Noted(ui.Joined(ui.DayText(item.Date), ui.ReadableReference(item.Reference())))
}

func reconcile(v *ui.Visit) error {
	p, account, err := bankPage(v, "")
	if err != nil {
		return err
	}
	paging := db.Page{Limit: ui.PageSize, Cursor: v.Query.Get("cursor"), Sort: db.ByDate}
	own := ui.At("bank-accounts", account.ID)
	found, err := v.Bank.Lines(v.Ctx, v.Book, store.BankLineFilter{
		BankAccountID: account.ID, Matched: new(false),
	}, paging)
	if err != nil {
		return err
	}
	t := ui.Paged(v, pairsTable(v, found.Items), found).OrElse("Nothing is left to match",
		"Upload the bank's next statement when it arrives.", v.Action("Upload a statement", own+"/upload"))
	if len(found.Items) > 0 && v.Key.Can(domain.ScopeReconcile) {
		t.Foot, t.Button = "Posted something since the upload?", v.Button("Match again", own+"/run")
	}
	p.Main = ui.Cards(ui.CardOf("", t))
	return v.Show(p)
}

func matchedLines(v *ui.Visit) error {
	p, account, err := bankPage(v, "/matched")
	if err != nil {
		return err
	}
	paging := v.Paging()
	paging.Sort = db.ByDate
	found, err := v.Bank.Lines(v.Ctx, v.Book, store.BankLineFilter{
		BankAccountID: account.ID, Matched: new(true),
	}, paging)
	if err != nil {
		return err
	}
	p.Main = ui.Cards(ui.CardOf("", ui.Paged(v, pairsTable(v, found.Items), found).
		OrElse("No line is matched yet", "Matches appear here, where they can be undone.", ui.Link{})))
	return v.Show(p)
}

// matchAll matches what leaves no doubt, and says what came of it.
func matchAll(v *ui.Visit, account domain.ID) (string, error) {
	run, err := v.Bank.Reconcile(v.Ctx, &writer.Request{Business: v.Book, KeyID: v.Key.ID}, account,
		bank.Options{Window: matching.DefaultWindow()})
	done := "Matched " + ui.Count(run.Matched.Count, "line")
	if run.Booked.Count > 0 {
		done += ", booked " + ui.Count(run.Booked.Count, "line") + " by rule"
	}
	return done + ", and left " + ui.Count(run.Suggested.Count+run.Unmatched.Count, "line") + " for you.", err
}

func runMatching(v *ui.Visit) error {
	account, err := ui.Find(v, v.Bank.Account)
	if err != nil {
		return err
	}
	outcome, err := matchAll(v, account.ID)
	if err != nil {
		return err
	}
	return v.Redirect(ui.At("bank-accounts", account.ID), outcome)
}

// openItems lists what waits on one account to be seen at the bank.
func openItems(v *ui.Visit) error {
	account, err := ui.Find(v, v.Journal.Account)
	if err != nil {
		return err
	}
	found, totals, err := ui.Totalled(v, "Items", func(page db.Page) (db.Searched[store.ItemDetail], error) {
		return ui.Whole(v.Bank.OpenItems(v.Ctx, v.Book, bank.ItemFilter{AccountID: account.ID}, page))
	}, ui.SumOf("Net, coming in", func(item store.ItemDetail) domain.Money { return item.Currency.Of(item.Amount) }))
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("What"), ui.Left("Entry").Minor(), ui.Right("Coming in"), ui.Right("Going out"))
	t.Class = "list"
	for _, item := range found.Items {
		in, out := ui.Sides(item.Currency, item.Amount)
		t.Add(itemCell(item),
			ui.Text(ui.EntryNumber(domain.Entry{Number: item.EntryNumber})).To(ui.At("journal", item.EntryID)),
			in, out)
	}
	t.OrElse("Nothing is waiting", "All that was posted here has been seen at the bank.", ui.Link{})
	return v.Show(&ui.Page{
		Section: "reconcile", Trail: []ui.Link{reconcileLink},
		Title: "Not yet seen at the bank", Subtitle: account.Name, Tiles: totals,
		Main: ui.Cards(ui.CardOf("", ui.Paged(v, t, found.Paged))),
	})
}

// BankLinesOf is the bank lines of a refund's payments, or no card.
func BankLinesOf(v *ui.Visit, payments []trade.RefundPayment) (*ui.Card, error) {
	t := ui.TableOf(ui.Left("Bank line"), ui.Left("Through"), ui.Right("Amount"))
	for _, payment := range payments {
		through := ui.Cell{}
		if !payment.PayoutID.IsZero() {
			through = ui.Text("A payout").To(ui.DocumentAt(banking.KindPayout, payment.PayoutID))
		} else if file := payment.ACHFileID(); !file.IsZero() {
			through = ui.Text("An ACH file").To(ui.At("ach", file))
		}
		switch {
		case !payment.MatchID.IsZero():
			line, err := v.Bank.LineOfMatch(v.Ctx, v.Book, payment.MatchID)
			if err != nil {
				return nil, err
			}
			t.Add(bankLineCell(line.BankLine), through, ui.Money(line.Currency, line.Amount))
		case payment.Status.IsSent() && payment.Method != trade.MethodStoreCredit && payment.Method != trade.MethodCash:
			t.Add(ui.Quiet("Not yet seen at the bank"), through)
		}
	}
	return t.Card("At the bank"), nil
}
