package banks

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
)

type bankRuleBody struct {
	ExternalID    string                 `json:"external_id"`
	Name          string                 `json:"name" check:"required"`
	Priority      *int                   `json:"priority" check:"min=1,max=10000" doc:"Of the rules that fit a line, the lowest takes it, and then the oldest. 100 by default."`
	BankAccountID domain.ID              `json:"bank_account_id" doc:"Every bank account by default."`
	Direction     banking.Flow           `json:"direction"`
	Text          string                 `json:"text" doc:"Whole words in the line's description, counterparty or reference, in any case."`
	Counterparty  string                 `json:"counterparty" doc:"Whole words in the line's counterparty, in any case."`
	AmountMin     domain.Amount          `json:"amount_min" doc:"In the currency of the rule's bank account, or else the business's."`
	AmountMax     domain.Amount          `json:"amount_max" check:"min=1"`
	Account       rest.AccountIdentifier `json:"account_identifier" check:"required" doc:"Where the line is booked."`
	Memo          string                 `json:"memo" check:"max=2000" doc:"The line's description by default."`
	Tags          []rest.TagBody         `json:"tags" check:"max=10"`
}

func (r bankRuleBody) rule() banking.BankRule {
	return banking.BankRule{
		ExternalID: r.ExternalID, Name: r.Name, Priority: *cmp.Or(r.Priority, new(banking.DefaultPriority)),
		RuleConditions: banking.RuleConditions{
			BankAccountID: r.BankAccountID, Direction: r.Direction, Text: r.Text, Counterparty: r.Counterparty,
			AmountMin: r.AmountMin, AmountMax: r.AmountMax,
		},
		Memo: r.Memo, Tags: web.Map(r.Tags, rest.TagBody.Tag),
	}
}

type bankRulePatch struct {
	Name          *string                   `json:"name"`
	Priority      *int                      `json:"priority" check:"min=1,max=10000"`
	BankAccountID web.Patch[domain.ID]      `json:"bank_account_id"`
	Direction     web.Patch[banking.Flow]   `json:"direction"`
	Text          web.Patch[string]         `json:"text"`
	Counterparty  web.Patch[string]         `json:"counterparty"`
	AmountMin     web.Patch[domain.Amount]  `json:"amount_min"`
	AmountMax     web.Patch[domain.Amount]  `json:"amount_max" check:"min=1"`
	Account       *rest.AccountIdentifier   `json:"account_identifier"`
	Memo          web.Patch[string]         `json:"memo" check:"max=2000"`
	Tags          web.Patch[[]rest.TagBody] `json:"tags" check:"max=10"`
}

func (p bankRulePatch) change() banking.BankRuleChange {
	change := banking.BankRuleChange{
		Name: p.Name, Priority: p.Priority, BankAccountID: p.BankAccountID.Pointer(), Direction: p.Direction.Pointer(),
		Text: p.Text.Pointer(), Counterparty: p.Counterparty.Pointer(),
		AmountMin: p.AmountMin.Pointer(), AmountMax: p.AmountMax.Pointer(),
		Memo: p.Memo.Pointer(), Tags: rest.NotesPatch{Tags: p.Tags}.Change().Tags,
	}
	if p.Account != nil {
		change.Account = new(p.Account.Ref())
	}
	return change
}

type bankRuleView struct {
	Type          string           `json:"type" check:"oneof=Bank_Rule"`
	ID            domain.ID        `json:"id"`
	ExternalID    *string          `json:"external_id"`
	Name          string           `json:"name"`
	Priority      int              `json:"priority"`
	BankAccountID *domain.ID       `json:"bank_account_id"`
	Direction     *banking.Flow    `json:"direction"`
	Text          *string          `json:"text"`
	Counterparty  *string          `json:"counterparty"`
	AmountMin     *domain.Amount   `json:"amount_min"`
	AmountMax     *domain.Amount   `json:"amount_max"`
	Account       rest.AccountView `json:"account"`
	Memo          *string          `json:"memo"`
	Tags          []rest.TagView   `json:"transaction_tags"`
	CreatedAt     time.Time        `json:"created_at"`
	UpdatedAt     time.Time        `json:"updated_at"`
	RemovedAt     *time.Time       `json:"removed_at"`
}

func viewBankRule(r bank.RuleDetail) bankRuleView {
	return bankRuleView{
		Type: "Bank_Rule", ID: r.ID, ExternalID: web.OrNull(r.ExternalID), Name: r.Name, Priority: r.Priority,
		BankAccountID: web.OrNull(r.BankAccountID), Direction: web.OrNull(r.Direction),
		Text: web.OrNull(r.Text), Counterparty: web.OrNull(r.Counterparty),
		AmountMin: web.OrNull(r.AmountMin), AmountMax: web.OrNull(r.AmountMax),
		Account: rest.ViewAccount(r.Account), Memo: web.OrNull(r.Memo), Tags: rest.ViewTags(r.Identity, r.Tags),
		CreatedAt: r.CreatedAt, UpdatedAt: r.UpdatedAt, RemovedAt: web.OrNull(r.RemovedAt),
	}
}

type trialQuery struct {
	StartDate domain.Date `query:"start_date"`
	EndDate   domain.Date `query:"end_date"`
	Limit     int         `query:"limit" check:"min=1,max=1000" doc:"How many lines of each outcome to list; 100 by default."`
}

// draftQuery is a rule that is not stored yet.
type draftQuery struct {
	trialQuery
	Priority      int           `query:"priority" check:"min=1,max=10000"`
	BankAccountID domain.ID     `query:"bank_account_id"`
	Direction     banking.Flow  `query:"direction"`
	Text          string        `query:"text"`
	Counterparty  string        `query:"counterparty"`
	AmountMin     domain.Amount `query:"amount_min"`
	AmountMax     domain.Amount `query:"amount_max" check:"min=1"`
}

func (q draftQuery) rule() banking.BankRule {
	return banking.BankRule{
		Priority: cmp.Or(q.Priority, banking.DefaultPriority),
		RuleConditions: banking.RuleConditions{
			BankAccountID: q.BankAccountID, Direction: q.Direction, Text: q.Text, Counterparty: q.Counterparty,
			AmountMin: q.AmountMin, AmountMax: q.AmountMax,
		},
	}
}

type trialView struct {
	Type           string                `json:"type" check:"oneof=Bank_Rule_Trial"`
	WouldBook      int                   `json:"would_book" doc:"The lines that fit, and that the rule would book."`
	Left           int                   `json:"left" doc:"Those that would be matched, booked by an earlier rule, or kept for a person."`
	Decided        int                   `json:"decided" doc:"Those that are already matched or booked."`
	WouldBookLines []bankTransactionView `json:"would_book_lines"`
	LeftLines      []bankTransactionView `json:"left_lines" doc:"As reconciling would leave them."`
	DecidedLines   []bankTransactionView `json:"decided_lines"`
}

func viewTrial(t bank.Trial) trialView {
	lines := rest.Each(viewBankTransaction)
	return trialView{
		"Bank_Rule_Trial", t.WouldBook.Count, t.Left.Count, t.Decided.Count,
		lines(t.WouldBook.Lines), lines(t.Left.Lines), lines(t.Decided.Lines),
	}
}

func mountBankRules(s rest.Section, service *bank.Service) {
	const rules, aRule = rest.Book + "/bank-rules", "bank rule"
	try := func(c *web.Call, rule banking.BankRule, in trialQuery) (bank.Trial, error) {
		dates, err := web.Dates(in.StartDate, in.EndDate)
		if err != nil {
			return bank.Trial{}, err
		}
		if err := c.Usage.AwaitSlot(c.Ctx()); err != nil {
			return bank.Trial{}, err
		}
		return service.TryRule(c.Ctx(), c.Business, rule, bank.TrialOptions{Dates: dates, Shown: cmp.Or(in.Limit, 100)})
	}
	rest.Serve(s.Create(rules, "Add a rule that books bank lines"), viewBankRule,
		func(c *web.Call, in bankRuleBody) (bank.RuleDetail, error) {
			return service.AddRule(c.Ctx(), c.Order, in.rule(), in.Account.Ref())
		})
	rest.Serve(s.Get(rules, "List the bank rules, in the order in which they are tried"), rest.Each(viewBankRule),
		rest.Get(service.Rules))
	rest.Serve(s.Get(rules+"/:id", "Get a bank rule"), viewBankRule, rest.GetByID(aRule, service.Rule))
	rest.Serve(s.Patch(rules+"/:id", "Change a bank rule"), viewBankRule,
		rest.WithID(aRule, func(c *web.Call, id domain.ID, in bankRulePatch) (bank.RuleDetail, error) {
			return service.ChangeRule(c.Ctx(), c.Order, id, in.change())
		}))
	rest.Serve(s.Delete(rules+"/:id", "Remove a bank rule, and keep its bookings"), viewBankRule,
		rest.ActByID(aRule, service.RemoveRule))
	rest.Serve(s.Get(rules+"/trial", "Try a rule on past lines before adding it"), viewTrial,
		func(c *web.Call, in draftQuery) (bank.Trial, error) { return try(c, in.rule(), in.trialQuery) })
	rest.Serve(s.Get(rules+"/:id/trial", "Try a bank rule on past lines"), viewTrial,
		rest.WithID(aRule, func(c *web.Call, id domain.ID, in trialQuery) (bank.Trial, error) {
			rule, err := service.Rule(c.Ctx(), c.Business, id)
			if err != nil {
				return bank.Trial{}, err
			}
			return try(c, rule.BankRule, in)
		}))
}
