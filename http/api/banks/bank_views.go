package banks

import (
	"cmp"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/store"
)

type openItemView struct {
	Type        string           `json:"type" check:"oneof=Refund_Payment_Match|Invoice_Match|Payout_Match|Transfer_Match|Journal_Entry_Match|Ach_Batch_Match"`
	ID          domain.ID        `json:"id" doc:"For item_ids."`
	Kind        banking.ItemKind `json:"kind"`
	Amount      domain.Amount    `json:"amount"`
	Direction   string           `json:"direction" check:"oneof=CREDIT|DEBIT" doc:"As the bank would show it: CREDIT is money in."`
	Currency    domain.Currency  `json:"currency"`
	Date        domain.Date      `json:"date"`
	Reference   string           `json:"reference"`
	Description *string          `json:"description"`
	Processor   *string          `json:"processor"`
	PartyName   *string          `json:"party_name"`
	AccountID   domain.ID        `json:"account_id" doc:"Its clearing account."`
	SourceKind  domain.Kind      `json:"source_kind"`
	SourceID    domain.ID        `json:"source_id" doc:"The document behind it, such as a refund."`
	PaymentID   *domain.ID       `json:"refund_payment_id"`
	EntryID     *domain.ID       `json:"entry_id" doc:"Null for a batch, and for a payment that is not sent yet."`
}

var matchTypes = map[banking.ItemKind]string{
	banking.ItemInvoicePayment: "Invoice_Match", banking.ItemPayout: "Payout_Match",
	banking.ItemTransfer: "Transfer_Match", banking.ItemACHBatch: "Ach_Batch_Match",
	banking.ItemRefundPayment: "Refund_Payment_Match",
}

func viewOpenItem(d store.ItemDetail) openItemView {
	return openItemView{
		Type: cmp.Or(matchTypes[d.Kind], "Journal_Entry_Match"), ID: d.ID, Kind: d.Kind, Amount: d.Amount.Abs(),
		Direction: bankDirection(d.Amount), Currency: d.Currency, Date: d.Date, Reference: d.Reference(),
		Description: web.OrNull(d.Memo), PartyName: web.OrNull(d.PartyName), Processor: web.OrNull(d.Processor),
		AccountID: d.AccountID, SourceKind: d.SourceKind, SourceID: d.SourceID,
		PaymentID: web.OrNull(d.RefundPaymentID()), EntryID: web.OrNull(d.EntryID),
	}
}

// bankDirection is a side of the bank's own books, where our money is a credit.
func bankDirection(amount domain.Amount) string {
	if amount < 0 {
		return "DEBIT"
	}
	return "CREDIT"
}

type bankTransactionView struct {
	Type          string             `json:"type" check:"oneof=Bank_Transaction"`
	ID            domain.ID          `json:"id"`
	BankAccountID domain.ID          `json:"bank_account_id"`
	StatementID   domain.ID          `json:"statement_id" doc:"The import that brought it."`
	Source        string             `json:"source" check:"oneof=CUSTOM"`
	SourceID      *string            `json:"source_transaction_id" doc:"Its external id, or the bank's own."`
	Date          domain.Date        `json:"date"`
	Direction     string             `json:"direction" check:"oneof=CREDIT|DEBIT" doc:"CREDIT is money in."`
	Amount        domain.Amount      `json:"amount"`
	Currency      domain.Currency    `json:"currency"`
	Reference     *string            `json:"reference"`
	Description   *string            `json:"description"`
	Counterparty  *string            `json:"counterparty_name"`
	Status        banking.LineStatus `json:"status"`
	Categorized   string             `json:"categorization_status" check:"oneof=PENDING|READY_FOR_INPUT|MATCHED|CATEGORIZED"`
	Reason        *reasonView        `json:"reason" doc:"Why the last run did not match it."`
	Suggestions   []suggestionView   `json:"suggested_matches" doc:"Best first."`
	Match         *matchView         `json:"match"`
	Category      *rest.AccountView  `json:"category" doc:"The account that it was booked to."`
}

type reasonView struct {
	Code        string `json:"code"`
	Description string `json:"description"`
}

func viewReason(code string) reasonView { return reasonView{code, matching.Reason(code).Explain()} }

type suggestionView struct {
	ID         domain.ID     `json:"id"`
	Details    openItemView  `json:"details"`
	Difference domain.Amount `json:"difference" doc:"The line less the item, with money in positive."`
	Reasons    []reasonView  `json:"reasons"`
}

type matchView struct {
	ID         *domain.ID        `json:"id" doc:"Null in a dry run of reconcile."`
	MatchType  string            `json:"match_type" doc:"The kind of its one item; or SEVERAL, or NONE."`
	Rule       banking.MatchRule `json:"rule"`
	BankRule   *bankRuleNameView `json:"bank_rule" doc:"The one that booked the line."`
	LineIDs    []domain.ID       `json:"transaction_ids" doc:"Its line, with any that were matched together with it."`
	Reference  *string           `json:"reference" doc:"The one that agreed."`
	KeyID      *domain.ID        `json:"key_id"`
	Date       domain.Date       `json:"date"`
	EntryID    *domain.ID        `json:"entry_id" doc:"Null if its items were already on the bank account."`
	Details    *openItemView     `json:"details" doc:"The first of its items."`
	Items      []openItemView    `json:"items"`
	Adjustment *differenceView   `json:"adjustment" doc:"What its items leave of the line."`
	CreatedAt  time.Time         `json:"created_at"`
}

type bankRuleNameView struct {
	ID   domain.ID `json:"id"`
	Name string    `json:"name"`
}

type differenceView struct {
	Amount      domain.Amount    `json:"amount" doc:"Money in is positive."`
	Account     rest.AccountView `json:"account"`
	Description *string          `json:"description"`
}

var categorizations = map[banking.LineStatus]string{
	banking.LineUnmatched: "PENDING", banking.LineSuggested: "READY_FOR_INPUT", banking.LineMatched: "MATCHED",
	banking.LineBooked: "CATEGORIZED",
}

func viewBankTransaction(l bank.LineDetail) bankTransactionView {
	view := bankTransactionView{
		Type: "Bank_Transaction", ID: l.ID, BankAccountID: l.BankAccountID, StatementID: l.ImportID, Source: "CUSTOM",
		SourceID: web.OrNull(l.OwnID()), Date: l.Date, Direction: bankDirection(l.Amount), Amount: l.Amount.Abs(),
		Currency: l.Currency, Reference: web.OrNull(l.Reference), Description: web.OrNull(l.Description),
		Counterparty: web.OrNull(l.Counterparty), Status: l.Status, Categorized: categorizations[l.Status],
		Suggestions: web.Map(l.Suggested, func(s bank.SuggestionDetail) suggestionView {
			return suggestionView{s.ID, viewOpenItem(s.Item), s.Difference, web.Map(s.Reasons, viewReason)}
		}),
	}
	if l.Reason != "" {
		view.Reason = new(viewReason(l.Reason))
	}
	if l.Match != nil {
		view.Match = new(viewMatch(*l.Match))
	}
	if l.Status == banking.LineBooked {
		view.Category = rest.ViewAccountIfAny(l.Match.Chart, l.Match.AccountID)
	}
	return view
}

func viewMatch(m bank.MatchDetail) matchView {
	view := matchView{
		ID: web.OrNull(m.ID), MatchType: "NONE", Rule: m.Rule, Reference: web.OrNull(m.Reference),
		KeyID: web.OrNull(m.KeyID), LineIDs: m.Lines(),
		Date: m.Date, EntryID: web.OrNull(m.EntryID), Items: web.Map(m.Named, viewOpenItem), CreatedAt: m.CreatedAt,
	}
	if len(m.Named) > 0 {
		view.MatchType, view.Details = string(m.Named[0].Kind), &view.Items[0]
	}
	if len(m.Named) > 1 {
		view.MatchType = "SEVERAL"
	}
	if !m.BankRuleID.IsZero() {
		view.BankRule = &bankRuleNameView{m.BankRuleID, m.BankRuleName}
	}
	if m.Difference != 0 && !m.IsPart() {
		account := rest.ViewAccount(m.Chart.Account(m.AccountID))
		view.Adjustment = &differenceView{m.Difference, account, web.OrNull(m.Memo)}
	}
	return view
}

// decidedView is a match with its line.
type decidedView struct {
	Type string `json:"type" check:"oneof=Match"`
	matchView
	BankTransaction bankTransactionView `json:"bank_transaction"`
}

// viewDecided shows no match for a repeated request whose match has since been undone.
func viewDecided(l bank.LineDetail) decidedView {
	match := cmp.Or(l.Match, &bank.MatchDetail{
		Match: banking.Match{Identity: l.Identity, LineID: l.ID, Rule: banking.ByHand, Date: l.Date},
	})
	if l.Match == nil {
		match.ID = domain.ID{}
	}
	return decidedView{"Match", viewMatch(*match), viewBankTransaction(l)}
}
