package banks

import (
	"cmp"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/store"
)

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
	return ui.Capitalized(strings.Join(all, "; "))
}

// pairsTable sets bank lines beside what they are, or might be.
func pairsTable(v *ui.Visit, lines []bank.LineDetail) *ui.Table {
	t := ui.TableOf(ui.Left("At the bank"), ui.Right("Amount"), ui.Left("In the books"), ui.Right("Amount"),
		ui.Right(""))
	t.Class = "pairs"
	for _, line := range lines {
		rows := suggestionRows(v, line)
		if line.Match != nil {
			rows = matchRows(v, line)
		}
		t.Add(append([]ui.Cell{bankLineCell(line.BankLine), ui.Money(line.Currency, line.Amount)}, rows[0]...)...)
		for _, more := range rows[1:] {
			t.AddAs("continued", append([]ui.Cell{{}, {}}, more...)...)
		}
	}
	return t
}

func suggestionRows(v *ui.Visit, line bank.LineDetail) (rows [][]ui.Cell) {
	own := ui.At("bank-lines", line.ID)
	for _, suggestion := range line.Suggested {
		var choice ui.Cell
		if suggestion.Difference != 0 {
			choice.Links = []ui.Link{v.AndBack(v.Action("Review", own+"/match?item="+suggestion.Item.ID.String()))}
		} else if v.Key.Can(domain.ScopeReconcile) {
			choice.Button = v.Button("Confirm", own+"/confirm", "suggestion", suggestion.ID.String())
			choice.Button.Style = "primary"
		}
		item := itemCell(suggestion.Item)
		item.Reason = explained(suggestion.Reasons...)
		rows = append(rows, []ui.Cell{item, ui.Money(suggestion.Item.Currency, suggestion.Item.Amount), choice})
	}
	if len(rows) == 0 {
		rows = append(rows, []ui.Cell{ui.Quiet("No suggestion").Noted(explained(line.Reason)), {}, {}})
	}
	rows[0][2].Links = append(rows[0][2].Links,
		v.AndBack(v.Action("Find", own+"/match")), v.AndBack(v.Action("Book", own+"/book")))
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
		return "Matched together with " + ui.Count(len(match.LineIDs)-1, "other line")
	}
	return ruleWords[match.Rule]
}

func matchRows(v *ui.Visit, line bank.LineDetail) (rows [][]ui.Cell) {
	match := line.Match
	for _, item := range match.Named[:min(len(match.Named), ui.ShortListLength)] {
		rows = append(rows, []ui.Cell{itemCell(item), ui.Money(item.Currency, item.Amount), {}})
	}
	if more := match.Named[len(rows):]; len(more) > 0 {
		rows = append(rows, []ui.Cell{
			ui.Quiet("And " + ui.Count(len(more), "other item")),
			ui.Money(match.Currency, domain.Sum(more, func(i store.ItemDetail) domain.Amount { return i.Amount })), {},
		})
	}
	if match.Difference != 0 && !match.IsPart() {
		booked := ui.Text("Booked to " + match.Chart.Account(match.AccountID).Name).
			To(ui.At("journal", match.EntryID)).Noted(match.Memo)
		rows = append(rows, []ui.Cell{booked, ui.Money(match.Currency, match.Difference), {}})
	}
	if len(rows) == 0 {
		rows = append(rows, []ui.Cell{ui.Quiet("Nothing to post"), {}, {}})
	}
	rows[0][0].Reason = howMatched(*match)
	if v.Key.Can(domain.ScopeReconcile) {
		rows[0][2].Button = v.Button("Undo", ui.At("bank-lines", line.ID)+"/undo")
	}
	return rows
}
