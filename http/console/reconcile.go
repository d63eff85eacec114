package console

import (
	"cmp"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
	"github.com/contraledger/contra/ledger/writer"
)

func bankOptions(accounts []banking.BankAccount) (options []option) {
	for _, account := range accounts {
		options = append(options, option{Value: account.ID.String(), Text: account.Name})
	}
	return options
}

func bankTrail(account banking.BankAccount) []link {
	return []link{
		{Text: "Reconcile", Href: address("/reconcile")}, {Text: account.Name, Href: at("bank-accounts", account.ID)},
	}
}

func (v *visit) noBankAccount() empty {
	return empty{
		"No bank account yet", "Add the account that refunds are paid from. Then upload its statements, " +
			"and Contra matches their lines to your payments.",
		v.action("Add a bank account", address("/bank-accounts/new")),
	}
}

func firstBankAccount(v *visit) error {
	accounts, err := v.bank.Accounts(v.ctx, v.book)
	if err != nil {
		return err
	}
	if len(accounts) > 0 {
		return v.redirect(at("bank-accounts", accounts[0].ID), "")
	}
	return v.show(&page{Section: "reconcile", Title: "Reconcile", Main: cards(cardOf("", v.noBankAccount()))})
}

// positionOf keeps what remains between the bank and the books in view.
func (v *visit) positionOf(p *page, id domain.ID) (banking.BankAccount, error) {
	position, err := v.bank.Position(v.ctx, v.book, id, "")
	if err != nil {
		return position.Account, err
	}
	of := position.Account.Currency
	remaining := position.Unmatched.Amount + position.Unexplained()
	stated := tile{Label: "At the bank", Value: "Not known", Note: "no statement has given a balance"}
	if position.KnowsBank() {
		stated.Value = price(of.Of(position.Bank))
		stated.Note = "from the statement of " + dayText(position.StatementDate)
	}
	difference := tile{
		Label: "Remaining difference", Value: price(of.Of(remaining)),
		Note: count(position.Unmatched.Count, "line") + " to match", Tone: waiting,
	}
	if remaining == 0 && position.Unmatched.Count == 0 {
		difference.Tone = good
	}
	p.Section = "reconcile"
	p.Pinned = true
	p.Tiles = []tile{
		stated,
		{
			Label: "In the books", Value: price(of.Of(position.Ledger)), Note: "the account's ledger balance",
			Href: address("/lines", "account", id.String(), "currency", string(of)),
		},
		{
			Label: "Booked ahead of the bank", Value: price(of.Of(position.Open.Amount)),
			Note: count(position.Open.Count, "item") + " of that balance", Href: at("open-items", id),
		},
		difference,
	}
	if position.Unexplained() != 0 {
		p.Alerts = append(p.Alerts,
			alert{Tone: waiting, Text: "No line explains " + price(of.Of(position.Unexplained())) +
				" of the bank's balance. A statement may be missing, or the account's opening balance."})
	}
	return position.Account, nil
}

// bankPage is what the views of one bank account share.
func (v *visit) bankPage(view string) (*page, banking.BankAccount, error) {
	id, err := v.id()
	if err != nil {
		return nil, banking.BankAccount{}, err
	}
	p, own := &page{Title: "Reconcile"}, at("bank-accounts", id)
	account, err := v.positionOf(p, id)
	if err != nil {
		return nil, account, err
	}
	accounts, err := v.bank.Accounts(v.ctx, v.book)
	for _, other := range accounts {
		if len(accounts) > 1 {
			p.Presets = append(p.Presets, link{
				Text: other.Name, Href: at("bank-accounts", other.ID) + view, Current: other.ID == id,
			})
		}
	}
	p.Subtitle = account.Name
	if account.Suffix != "" {
		p.Subtitle = joined(account.Name, "ending "+account.Suffix)
	}
	p.Tabs = tabs(own+view, link{Text: "To match", Href: own}, link{Text: "Matched", Href: own + "/matched"},
		link{Text: "Statements", Href: own + "/statements"})
	p.Actions = []link{
		v.action("Add an account", address("/bank-accounts/new")), v.action("Settings", own+"/settings"),
		v.action("Upload a statement", own+"/upload").primary(),
	}
	return p, account, err
}

func bankLineName(line banking.BankTransaction) string {
	return cmp.Or(line.Description, line.Counterparty, line.Reference, "Bank line")
}

func bankLineCell(line banking.BankLine) cell {
	return text(bankLineName(line.BankTransaction)).to(at("bank-lines", line.ID)).
		noted(joined(dayText(line.Date), line.Reference))
}

var itemWords = map[banking.ItemKind]string{banking.ItemACHBatch: "ACH batch", banking.ItemManual: "Manual entry"}

func itemCell(item store.ItemDetail) cell {
	return text(joined(cmp.Or(itemWords[item.Kind], words(item.Kind)), cmp.Or(item.PartyName, item.Processor))).
		to(documentAt(item.SourceKind, item.SourceID)).
		noted(joined(dayText(item.Date), readableReference(item.Reference())))
}

// briefReasons are those that nearly every suggestion has.
var briefReasons = map[matching.Reason]string{
	matching.SameReference: "same reference", matching.SameAmount: "same amount", matching.SameName: "same name",
	matching.WithFees:     "with its fees",
	matching.WithinWindow: "close in date", matching.NoReference: "no shared reference",
}

func explained(reasons ...string) string {
	var all []string
	for _, reason := range reasons {
		all = append(all, cmp.Or(briefReasons[matching.Reason(reason)], matching.Reason(reason).Explain()))
	}
	return capitalized(strings.Join(all, "; "))
}

// pairsTable sets bank lines beside what they are, or might be.
func (v *visit) pairsTable(lines []bank.LineDetail) *table {
	t := tableOf(left("At the bank"), right("Amount"), left("In the books"), right("Amount"), right(""))
	t.Class = "pairs"
	for _, line := range lines {
		rows := v.suggestionRows(line)
		if line.Match != nil {
			rows = v.matchRows(line)
		}
		t.add(append([]cell{bankLineCell(line.BankLine), money(line.Currency, line.Amount)}, rows[0]...)...)
		for _, more := range rows[1:] {
			t.addAs("continued", append([]cell{{}, {}}, more...)...)
		}
	}
	return t
}

func (v *visit) suggestionRows(line bank.LineDetail) (rows [][]cell) {
	own := at("bank-lines", line.ID)
	for _, suggestion := range line.Suggested {
		var choice cell
		if suggestion.Difference != 0 {
			choice.Links = []link{v.action("Review", own+"/match?item="+suggestion.Item.ID.String())}
		} else if v.Key.Can(domain.ScopeReconcile) {
			choice.Button = v.button("Confirm", own+"/confirm", "suggestion", suggestion.ID.String())
			choice.Button.Style = "primary"
		}
		item := itemCell(suggestion.Item)
		item.Reason = explained(suggestion.Reasons...)
		rows = append(rows, []cell{item, money(suggestion.Item.Currency, suggestion.Item.Amount), choice})
	}
	if len(rows) == 0 {
		rows = append(rows, []cell{quiet("No suggestion").noted(explained(line.Reason)), {}, {}})
	}
	rows[0][2].Links = append(rows[0][2].Links, v.action("Find", own+"/match"), v.action("Book", own+"/book"))
	return rows
}

var ruleWords = map[banking.MatchRule]string{
	banking.ByReference: "Matched by amount and reference", banking.ByConfirming: "A suggestion, confirmed",
	banking.ByHand: "Matched by hand",
}

func howMatched(match bank.MatchDetail) string {
	switch {
	case match.Rule == banking.ByBankRule:
		return "By the rule “" + match.BankRuleName + "”"
	case len(match.LineIDs) > 0:
		return "Matched together with " + count(len(match.LineIDs)-1, "other line")
	}
	return ruleWords[match.Rule]
}

func (v *visit) matchRows(line bank.LineDetail) (rows [][]cell) {
	match := line.Match
	for _, item := range match.Named[:min(len(match.Named), shortListLength)] {
		rows = append(rows, []cell{itemCell(item), money(item.Currency, item.Amount), {}})
	}
	if more := match.Named[len(rows):]; len(more) > 0 {
		rows = append(rows, []cell{
			quiet("And " + count(len(more), "other item")),
			money(match.Currency, domain.Sum(more, func(i store.ItemDetail) domain.Amount { return i.Amount })), {},
		})
	}
	if match.Difference != 0 && !match.IsPart() {
		booked := text("Booked to " + match.Chart.Account(match.AccountID).Name).
			to(at("journal", match.EntryID)).noted(match.Memo)
		rows = append(rows, []cell{booked, money(match.Currency, match.Difference), {}})
	}
	if len(rows) == 0 {
		rows = append(rows, []cell{quiet("Nothing to post"), {}, {}})
	}
	rows[0][0].Reason = howMatched(*match)
	if v.Key.Can(domain.ScopeReconcile) {
		rows[0][2].Button = v.button("Undo", at("bank-lines", line.ID)+"/undo")
	}
	return rows
}

func reconcile(v *visit) error {
	p, account, err := v.bankPage("")
	if err != nil {
		return err
	}
	paging := db.Page{Limit: pageSize, Cursor: v.query.Get("cursor"), Sort: db.ByDate}
	own := at("bank-accounts", account.ID)
	found, err := v.bank.Lines(v.ctx, v.book, store.BankLineFilter{
		BankAccountID: account.ID, Matched: new(false),
	}, paging)
	if err != nil {
		return err
	}
	t := paged(v, v.pairsTable(found.Items), found).orElse("Nothing is left to match",
		"Upload the bank's next statement when it arrives.", v.action("Upload a statement", own+"/upload"))
	if len(found.Items) > 0 && v.Key.Can(domain.ScopeReconcile) {
		t.Foot, t.Button = "Posted something since the upload?", v.button("Match again", own+"/run")
	}
	p.Main = cards(cardOf("", t))
	return v.show(p)
}

func matchedLines(v *visit) error {
	p, account, err := v.bankPage("/matched")
	if err != nil {
		return err
	}
	paging := v.paging()
	paging.Sort = db.ByDate
	found, err := v.bank.Lines(v.ctx, v.book, store.BankLineFilter{
		BankAccountID: account.ID, Matched: new(true),
	}, paging)
	if err != nil {
		return err
	}
	p.Main = cards(cardOf("", paged(v, v.pairsTable(found.Items), found).
		orElse("No line is matched yet", "Matches appear here, where they can be undone.", link{})))
	return v.show(p)
}

// matchAll matches what leaves no doubt, and says what came of it.
func (v *visit) matchAll(account domain.ID) (string, error) {
	run, err := v.bank.Reconcile(v.ctx, &writer.Request{Business: v.book, KeyID: v.Key.ID}, account,
		bank.Options{Window: matching.DefaultWindow()})
	done := "Matched " + count(run.Matched.Count, "line")
	if run.Booked.Count > 0 {
		done += ", booked " + count(run.Booked.Count, "line") + " by rule"
	}
	return done + ", and left " + count(run.Suggested.Count+run.Unmatched.Count, "line") + " for you.", err
}

func runMatching(v *visit) error {
	account, err := find(v, v.bank.Account)
	if err != nil {
		return err
	}
	outcome, err := v.matchAll(account.ID)
	if err != nil {
		return err
	}
	return v.redirect(at("bank-accounts", account.ID), outcome)
}

// openItems lists what waits on one account to be seen at the bank.
func openItems(v *visit) error {
	account, err := find(v, v.journal.Account)
	if err != nil {
		return err
	}
	found, err := v.bank.OpenItems(v.ctx, v.book, bank.ItemFilter{AccountID: account.ID}, v.paging())
	if err != nil {
		return err
	}
	t := tableOf(left("What"), left("Entry").minor(), right("Coming in"), right("Going out"))
	t.Class = "list"
	for _, item := range found.Items {
		in, out := sides(item.Currency, item.Amount)
		t.add(itemCell(item), text(entryNumber(domain.Entry{Number: item.EntryNumber})).to(at("journal", item.EntryID)),
			in, out)
	}
	return v.show(&page{
		Section: "reconcile", Trail: []link{{Text: "Reconcile", Href: address("/reconcile")}},
		Title: "Not yet seen at the bank", Subtitle: account.Name,
		Main: cards(cardOf("", paged(v,
			t.orElse("Nothing is waiting", "All that was posted here has been seen at the bank.", link{}), found))),
	})
}

// bankLinesOf is the bank lines of a refund's payments, or no card.
func (v *visit) bankLinesOf(payments []trade.RefundPayment) (*card, error) {
	t := tableOf(left("Bank line"), left("Through"), right("Amount"))
	for _, payment := range payments {
		through := cell{}
		if !payment.PayoutID.IsZero() {
			through = text("A payout").to(documentAt(banking.KindPayout, payment.PayoutID))
		} else if file := payment.ACHFileID(); !file.IsZero() {
			through = text("An ACH file").to(at("ach", file))
		}
		switch {
		case !payment.MatchID.IsZero():
			line, err := v.bank.LineOfMatch(v.ctx, v.book, payment.MatchID)
			if err != nil {
				return nil, err
			}
			t.add(bankLineCell(line.BankLine), through, money(line.Currency, line.Amount))
		case payment.Status.IsSent() && payment.Method != trade.MethodStoreCredit && payment.Method != trade.MethodCash:
			t.add(quiet("Not yet seen at the bank"), through)
		}
	}
	return t.card("At the bank"), nil
}
