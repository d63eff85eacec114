package marqeta

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/db"
)

// entryClass is how Marqeta files a journal entry.
type entryClass struct{ group, kind string }

// entryClasses files each movement. Any that is not here is otherEntries.
var (
	entryClasses = map[domain.Movement]entryClass{
		domain.MovePurchase:           {"PURCHASE", "authorization.clearing"},
		domain.MoveMerchantRefund:     {"REFUND", "refund"},
		domain.MoveInterest:           {"INTEREST", "account.interest"},
		domain.MoveFee:                {"FEE", "account.fee"},
		domain.MoveReturnedPaymentFee: {"FEE", "account.fee.payment.returned"},
		domain.MovePayment:            {"PAYMENT", "account.payment.completed"},
		domain.MovePaymentReturn:      {"PAYMENT", "account.payment.returned"},
		domain.MovePaymentRefund:      {"PAYMENT", "account.payment.refunded"},
		domain.MoveBalanceRefund:      {"BALANCE_REFUND", "account.balancerefund"},
		domain.MovePurchaseAdjustment: {"ADJUSTMENT", "account.adjustment.purchase"},
		domain.MoveFeeAdjustment:      {"ADJUSTMENT", "account.adjustment.fee"},
		domain.MoveInterestAdjustment: {"ADJUSTMENT", "account.adjustment.interest"},
	}
	otherEntries = entryClass{"ADJUSTMENT", "account.adjustment"}
)

type activityBody struct {
	Named
	Group        string      `json:"group" check:"required,oneof=PURCHASE|REFUND|INTEREST" doc:"REFUND is a merchant's refund of a purchase."`
	Amount       web.Decimal `json:"amount" check:"required" doc:"Positive, whatever the group."`
	CurrencyCode string      `json:"currency_code" check:"oneof=USD"`
	Memo         string      `json:"memo"`
	ImpactTime   time.Time   `json:"impact_time" doc:"Now by default."`
}

func (b activityBody) activity() (trade.Activity, error) {
	amount, err := positiveCents("amount", b.Amount, domain.MaxAmount)
	activity := trade.Activity{ExternalID: string(b.Token), Amount: amount, Memo: b.Memo, ImpactAt: b.ImpactTime}
	for movement, class := range entryClasses {
		if class.group == b.Group {
			activity.Movement = movement
		}
	}
	return activity, err
}

type journalEntryView struct {
	Token        string          `json:"token"`
	ID           string          `json:"id" doc:"The last eight digits of its number in the book."`
	AccountToken string          `json:"account_token"`
	UserToken    string          `json:"user_token" doc:"The account's user, or else its business, or else the account itself."`
	Group        string          `json:"group"`
	Type         string          `json:"type"`
	Status       string          `json:"status" check:"oneof=POSTED"`
	Amount       web.Decimal     `json:"amount" doc:"Its effect on the balance."`
	CurrencyCode domain.Currency `json:"currency_code"`
	Memo         string          `json:"memo,omitempty"`
	RelatedToken string          `json:"related_token,omitempty" doc:"The entry that it follows from."`
	RootToken    string          `json:"root_token,omitempty" doc:"The first entry of that chain."`
	DetailToken  string          `json:"detail_token"`
	DetailObject web.RawJSON     `json:"detail_object,omitempty" doc:"The fee, payment, adjustment, refund or card activity behind it."`
	ImpactTime   time.Time       `json:"impact_time"`
	RequestTime  time.Time       `json:"request_time"`
	CreatedTime  time.Time       `json:"created_time"`
}

type cardActivityView struct {
	Token        string          `json:"token"`
	AccountToken string          `json:"account_token"`
	Amount       web.Decimal     `json:"amount"`
	CurrencyCode domain.Currency `json:"currency_code"`
	Memo         string          `json:"memo,omitempty"`
	CreatedTime  time.Time       `json:"created_time"`
}

func viewEntry(e credit.HolderEntry, expanded bool) journalEntryView {
	const ids = 100_000_000
	class := cmp.Or(entryClasses[e.Movement], otherEntries)
	view := journalEntryView{
		Token: domain.Token(e.ID, e.ExternalID), ID: fmt.Sprintf("%08d", e.Number%ids), AccountToken: e.Account.Token(),
		UserToken: holderOf(e.Account), Group: class.group, Type: class.kind, Status: "POSTED",
		Amount: dollars(e.Amount), CurrencyCode: e.Currency, Memo: e.Memo, ImpactTime: millis(e.EntryAt),
		RequestTime: millis(e.EntryAt), CreatedTime: millis(e.CreatedAt),
	}
	view.RelatedToken, view.RootToken = chainOf(e)
	var detail any
	view.DetailToken, detail = detailOf(e)
	if expanded && detail != nil {
		text, _ := json.Marshal(detail) // no view can fail to encode
		view.DetailObject = web.RawJSON(text)
	}
	return view
}

func viewWholeEntry(e credit.HolderEntry) journalEntryView { return viewEntry(e, true) }

// chainOf names the entry that this one follows from, and the first of their chain.
func chainOf(e credit.HolderEntry) (related, root string) {
	if !e.ReversalOfID.IsZero() {
		related = e.ReversalOfID.String()
	}
	switch {
	case e.Payment != nil && e.Payment.EntryID != e.ID:
		root = e.Payment.EntryID.String()
	case e.Adjustment != nil && !e.Adjustment.ActivityID.IsZero():
		root = e.Adjustment.Original.EntryToken()
	}
	return cmp.Or(related, root), cmp.Or(root, related)
}

// detailOf is the token and the view of the document behind an entry.
func detailOf(e credit.HolderEntry) (token string, view any) {
	switch {
	case e.Payment != nil:
		payment := viewPayment(*e.Payment)
		return payment.Token, payment
	case e.Adjustment != nil:
		adjustment := viewAdjustment(*e.Adjustment)
		return adjustment.Token, adjustment
	case e.Refund != nil:
		refund := viewBalanceRefund(*e.Refund)
		return refund.Token, refund
	case e.Activity == nil:
		return e.SourceID.String(), nil
	}
	a := *e.Activity
	token = domain.Token(a.ID, a.ExternalID)
	if a.Kind() == domain.KindFee {
		return token, viewFee(a)
	}
	return token, cardActivityView{token, a.AccountToken, dollars(a.Amount), a.Currency, a.Memo, millis(a.CreatedAt)}
}

type journalQuery struct {
	Paging
	SortBy       string     `query:"sort_by" check:"oneof=createdTime|-createdTime|impactTime|-impactTime" doc:"-createdTime by default."`
	StartDate    web.Moment `query:"start_date" doc:"Of creation. Each end of a range is a day in UTC or a time, and is included."`
	EndDate      web.Moment `query:"end_date"`
	StartCreated web.Moment `query:"start_created_time"`
	EndCreated   web.Moment `query:"end_created_time"`
	StartImpact  web.Moment `query:"start_impact_time"`
	EndImpact    web.Moment `query:"end_impact_time"`
	Statuses     []string   `query:"statuses" check:"oneof=POSTED|PENDING" doc:"Every entry is POSTED."`
	Groups       []string   `query:"groups" check:"oneof=PURCHASE|REFUND|DISPUTE|ORIGINAL_CREDIT|FEE|REWARD|INTEREST|PAYMENT|ADJUSTMENT|BALANCE_REFUND"`
	Types        []string   `query:"types"`
	DetailToken  string     `query:"detail_token"`
	CardTokens   []string   `query:"card_tokens" doc:"Cards are not kept here, so it matches nothing."`
	UserTokens   []string   `query:"user_tokens"`
	Expand       []string   `query:"expand" check:"oneof=detailObject|originalCurrency"`
}

func (q journalQuery) storePage() (db.Page, error) {
	return q.page(cmp.Or(q.SortBy, "-createdTime"))
}

func (q journalQuery) view(e credit.HolderEntry) journalEntryView {
	return viewEntry(e, slices.Contains(q.Expand, "detailObject"))
}

// allows reports whether a list filter lets a value through. An empty one lets all.
func allows(filter []string, value string) bool {
	return len(filter) == 0 || slices.Contains(filter, value)
}

func (q journalQuery) picks(class entryClass) bool {
	return allows(q.Groups, class.group) && allows(q.Types, class.kind)
}

// filter also reports whether any entry of the account could pass.
func (q journalQuery) filter(account trade.CreditAccount) (filter credit.HolderEntryFilter, possible bool, _ error) {
	dates, datesErr := between(q.StartDate, q.EndDate, "end_date")
	created, createdErr := between(q.StartCreated, q.EndCreated, "end_created_time")
	impact, impactErr := between(q.StartImpact, q.EndImpact, "end_impact_time")
	filter = credit.HolderEntryFilter{Created: overlap(dates, created), Impact: impact, DocumentToken: q.DetailToken}
	picksOthers := q.picks(otherEntries)
	for movement, class := range entryClasses {
		switch picked := q.picks(class); {
		case picksOthers && !picked:
			filter.ExceptMovements = append(filter.ExceptMovements, movement)
		case !picksOthers && picked:
			filter.Movements = append(filter.Movements, movement)
		}
	}
	possible = (picksOthers || len(filter.Movements) > 0) && len(q.CardTokens) == 0 &&
		allows(q.Statuses, "POSTED") && allows(q.UserTokens, holderOf(account))
	return filter, possible, cmp.Or(datesErr, createdErr, impactErr)
}

// between is the instants from one moment through another. end names the second one's field.
func between(from, through web.Moment, end string) (db.TimeRange, error) {
	// Times are shown in milliseconds, so an end copied from an entry must still include it.
	if !through.Time.IsZero() {
		through.Time = millis(through.Time).Add(time.Millisecond - time.Microsecond)
	}
	span, err := web.Span(from, through, end)
	return overlap(span.Dates.In(time.UTC), span.Times), err
}

func overlap(a, b db.TimeRange) db.TimeRange {
	if b.From.After(a.From) {
		a.From = b.From
	}
	if a.Through.IsZero() || !b.Through.IsZero() && b.Through.Before(a.Through) {
		a.Through = b.Through
	}
	return a
}

func (r routes) mountJournal() {
	const path = accountPath + "/journalentries"
	serve(r, create(path, "Record a purchase, a merchant's refund or interest"), viewWholeEntry,
		func(c *web.Call, body activityBody) (none credit.HolderEntry, _ error) {
			activity, err := body.activity()
			if err != nil {
				return none, err
			}
			return r.credit.PostCardActivity(c.Ctx(), c.Order, accountOf(c), activity)
		})
	serveList(r, get(path, "List an account's journal entries"), journalQuery.view,
		func(c *web.Call, query journalQuery, page db.Page) (none db.Paged[credit.HolderEntry], _ error) {
			account, err := r.credit.Account(c.Ctx(), c.Business, accountOf(c))
			if err != nil {
				return none, err
			}
			filter, possible, err := query.filter(account.CreditAccount)
			if err != nil || !possible {
				return none, err
			}
			return r.credit.Statement(c.Ctx(), c.Business, accountOf(c), filter, page)
		})
	serve(r, get(path+"/:journal_entry_token", "Get a journal entry"), viewWholeEntry,
		func(c *web.Call, _ web.None) (credit.HolderEntry, error) {
			return r.credit.Entry(c.Ctx(), c.Business, accountOf(c), c.Text("journal_entry_token"))
		})
}
