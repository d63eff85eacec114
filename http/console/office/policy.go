package office

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/writer"
)

func limitsText(limits domain.Limits) (listed string) {
	for _, of := range slices.Sorted(maps.Keys(limits)) {
		listed = ui.Joined(listed, "Over "+ui.Price(of.Of(limits[of])))
	}
	return listed
}

func policyCard(v *ui.Visit) (*ui.Card, error) {
	policy, err := v.Approvals.Policy(v.Ctx, v.Book)
	edit := v.Action("Set the policy", ui.Address("/approval-policy"))
	if !policy.HasRules() {
		return ui.CardOf("Policy", ui.Empty{Text: "There is none, so nothing new waits for approval.", Next: edit}), err
	}
	whether := map[bool]string{true: "Always", false: "Never"}
	return ui.CardOf("Policy", ui.Facts{
		{Label: "Refunds", Value: ui.Text(cmp.Or(limitsText(policy.RefundsOver), "Never"))},
		{Label: "Goodwill", Value: ui.Text(cmp.Or(limitsText(policy.GoodwillOver), "As other refunds"))},
		{Label: "Payees' accounts", Value: ui.Text(whether[policy.PayeeAccounts])},
		{Label: "Payment files", Value: ui.Text(whether[policy.PaymentFiles])},
	}).Noted("What needs a second person").With(edit), err
}

// limitField asks for a rule's limit in one currency, and puts it among the limits unless it is left empty.
func limitField(f *ui.Form, given ui.Field, of domain.Currency, was, limits domain.Limits) {
	if limit, isSet := was[of]; isSet {
		given.Value = of.Of(limit).Major()
	}
	in := f.Add(given)
	if limit := in.Amount(of); in.IsUsable() {
		limits[of] = limit
	}
}

func editPolicy(v *ui.Visit) error {
	was, err := v.Approvals.Policy(v.Ctx, v.Book)
	if err != nil {
		return err
	}
	f := v.Form("Save the policy")
	f.Cancel, f.Others = ui.Address("/approvals"), []ui.Option{{Value: "add", Text: "Add that currency"}}
	policy := domain.ApprovalPolicy{RefundsOver: domain.Limits{}, GoodwillOver: domain.Limits{}}
	for _, of := range policyCurrencies(v, was) {
		limitField(f, ui.Field{Name: "refunds_over_" + string(of), Label: "Refunds over"},
			of, was.RefundsOver, policy.RefundsOver)
		limitField(f, ui.Field{Name: "goodwill_over_" + string(of), Label: "Goodwill over"},
			of, was.GoodwillOver, policy.GoodwillOver)
	}
	policy.PayeeAccounts = f.Ticked(ui.Field{
		Name: "payee_accounts", Label: "A payee's new bank account or address", Value: ui.Tick(was.PayeeAccounts),
		Hint: "Nothing is sent to it until it is approved.",
	})
	policy.PaymentFiles = f.Ticked(ui.Field{
		Name: "payment_files", Label: "An ACH file or a cheque run", Value: ui.Tick(was.PaymentFiles),
		Hint: "Nobody can download it until it is approved.",
	})
	another := f.Add(ui.Field{
		Name: "another", Label: "Limits in another currency", Placeholder: "EUR",
		Hint: "Once a rule has a limit, every currency without one has a limit of 0.",
	})
	if another.IsUsable() {
		_, err := domain.ParseCurrency(strings.ToUpper(another.Value))
		another.Refuse(err)
	}
	p := &ui.Page{
		Section: "approvals", Trail: approvalsTrail, Title: "What needs approval",
		Subtitle: "A limit counts one payee's refunds of 24 hours together. Leave it empty for no rule.",
	}
	return v.Submit(p, f, "The policy was saved.", func(request *writer.Request) (string, error) {
		_, err := v.Approvals.SetPolicy(v.Ctx, request, policy)
		return f.Cancel, err
	})
}

// policyCurrencies is the business's currency, and then those that the policy or its form has gained.
func policyCurrencies(v *ui.Visit, was domain.ApprovalPolicy) []domain.Currency {
	others := slices.AppendSeq(slices.Collect(maps.Keys(was.RefundsOver)), maps.Keys(was.GoodwillOver))
	codes := []string{strings.ToUpper(strings.TrimSpace(v.Posted.Get("another")))}
	for name := range v.Posted {
		codes = append(codes, strings.TrimPrefix(name, "refunds_over_"))
	}
	for _, code := range codes {
		if of, err := domain.ParseCurrency(code); err == nil {
			others = append(others, of)
		}
	}
	slices.Sort(others)
	isOwn := func(of domain.Currency) bool { return of == v.Business.Currency }
	others = slices.DeleteFunc(slices.Compact(others), isOwn)
	return append([]domain.Currency{v.Business.Currency}, others...)
}
