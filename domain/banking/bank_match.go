package banking

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// The refusals of a match.
var (
	CodeLineMatched      = domain.Code{Name: "BankLineAlreadyMatched", Class: domain.AgainstRule}
	CodeMatchDiffers     = domain.Code{Name: "MatchDoesNotTie", Class: domain.AgainstRule}
	CodeOtherBankAccount = domain.Code{Name: "ItemOfAnotherBankAccount", Class: domain.AgainstRule}
)

// MatchRule says how a match came about.
type MatchRule string

// The rules. The first three need no person.
const (
	ByReference  MatchRule = "AMOUNT_AND_REFERENCE"
	ByZeroAmount MatchRule = "ZERO_AMOUNT"
	ByBankRule   MatchRule = "BANK_RULE"
	ByConfirming MatchRule = "CONFIRMED"
	ByHand       MatchRule = "MANUAL"
	ByBooking    MatchRule = "BOOKED"
)

// Values lists the rules.
func (MatchRule) Values() []string {
	return domain.Names(ByReference, ByZeroAmount, ByBankRule, ByConfirming, ByHand, ByBooking)
}

// LineStatus is that of a line which was decided in this way.
func (r MatchRule) LineStatus() LineStatus {
	if r == ByBooking || r == ByBankRule {
		return LineBooked
	}
	return LineMatched
}

// Match ties one bank line to the items that it settles, or to an account.
type Match struct {
	domain.Identity
	LineID        domain.ID
	LineIDs       []domain.ID // of a split payment: all the lines that were matched together, by date
	BankAccountID domain.ID
	Rule          MatchRule
	BankRuleID    domain.ID
	Reference     string // the one that agreed, where a reference made the match
	KeyID         domain.ID
	NamedIDs      []domain.ID // the items, payments or batches as they were asked for
	ItemIDs       []domain.ID
	Currency      domain.Currency
	Amount        domain.Amount // the line's
	Difference    domain.Amount // the part of it that no item explains
	AccountID     domain.ID     // where that was booked
	Memo          string
	Date          domain.Date
	EntryID       domain.ID // none if its items were already on the bank account
	UndoneOn      domain.Date
	UndoneAt      time.Time
	UndoneBy      domain.ID
}

// MaxMatchParts is the most items, payments or batches that one match may name.
const MaxMatchParts = 1000

// MatchOrder asks for a Match.
type MatchOrder struct {
	Rule       MatchRule
	BankRuleID domain.ID
	LineIDs    []domain.ID // if there are several
	Reference  string
	Named      []domain.ID
	Account    domain.AccountRef // takes any difference
	Memo       string
	Tags       domain.Tags
}

// MatchLine clears items against a bank line, and books what is left of it to the order's account.
func MatchLine(b *domain.Book, account BankAccount, line BankLine, items []OpenItem, order MatchOrder) (Match, error) {
	match, err := draftMatch(b, account, line, items, order)
	if err != nil {
		return Match{}, err
	}
	if match.AccountID, err = differenceAccount(b, match, order.Account); err != nil {
		return Match{}, err
	}
	return postMatch(b, match, line, items, order.Tags), nil
}

// draftMatch checks and describes a match, all but the account of its difference.
func draftMatch(b *domain.Book, account BankAccount, line BankLine, items []OpenItem, order MatchOrder) (Match, error) {
	if err := cmp.Or(line.checkUnmatched(), checkInUse(b, account.ID),
		CheckArrived(b, line.Date, line.Amount)); err != nil {
		return Match{}, err
	}
	if err := cmp.Or(checkClearable(items, line.Currency, "match"), checkReached(b, account, items)); err != nil {
		return Match{}, err
	}
	if _, err := domain.CheckNotes(b, domain.Notes{Memo: order.Memo}, nil); err != nil {
		return Match{}, err
	}
	return Match{
		LineID: line.ID, LineIDs: order.LineIDs, BankAccountID: account.ID, KeyID: b.KeyID,
		Rule: order.Rule, BankRuleID: order.BankRuleID, Reference: order.Reference, NamedIDs: order.Named,
		Currency: line.Currency, Amount: line.Amount, Difference: line.Amount - ItemTotal(items), Memo: order.Memo,
		Date: MatchDay(b, line, items...),
	}, nil
}

func postMatch(b *domain.Book, match Match, line BankLine, items []OpenItem, tags domain.Tags) Match {
	lines := append(addClearing(clearingLines(items), match.BankAccountID, line.Amount),
		domain.Cr(match.AccountID, match.Difference))
	for i := range lines {
		lines[i].Tags = tags.With(nil)
	}
	match.Identity = b.NewIdentity()
	match.EntryID = b.Post(domain.Entry{
		Type: domain.EntryMatch, Currency: line.Currency, EntryAt: match.Date.Start(b.Zone), SourceKind: KindMatch,
		SourceID: match.ID, Lines: lines,
		Notes: domain.Notes{
			Memo: cmp.Or(match.Memo, line.Description), ReferenceNumber: cmp.Or(match.Reference, line.Reference),
			Tags: tags,
		},
	}).ID
	match.ItemIDs = clearItems(b, items, domain.EntryMatch, match.ID, match.Date)

	line.Status = match.Rule.LineStatus()
	line.Advice = Advice{}
	line.MatchID, line.MatchedOn = match.ID, match.Date
	saveMatch(b, match, line, "match.created")
	return match
}

// MatchDay is the day on which a line would be matched to items.
func MatchDay(b *domain.Book, line BankLine, items ...OpenItem) domain.Date {
	return clearingDay(b, max(line.Date, line.ReopenedOn), items)
}

// CheckArrived refuses a bank line that brings money in more than a day from now.
func CheckArrived(b *domain.Book, date domain.Date, amount domain.Amount) error {
	if amount <= 0 {
		return nil
	}
	return b.CheckHappened("", date.Start(b.Zone))
}

func checkReached(b *domain.Book, account BankAccount, items []OpenItem) error {
	for _, item := range items {
		if own := b.Chart.Account(item.AccountID); !account.Reaches(own) {
			return domain.Refuse(CodeOtherBankAccount, "entry %d moved this money on %s, and the bank line is of %s",
				item.EntryNumber, own.Name, account.Name)
		}
	}
	return nil
}

// CheckSentFrom refuses an item whose ACH file or cheque went out from another bank account than a line's.
func CheckSentFrom(b *domain.Book, account BankAccount, item OpenItem, sentFrom domain.ID) error {
	if !account.Shows(sentFrom) {
		return domain.Refuse(CodeOtherBankAccount,
			"the payment of entry %d went out in an ACH file or by cheque from %s, and the bank line is of %s",
			item.EntryNumber, b.Chart.Account(sentFrom).Name, account.Name)
	}
	return nil
}

// FeesHeld picks, from all the items of some items' payments, the open fees
// that make up the rest of the line exactly. They are in the books already, so
// booking that rest as a difference would count them twice.
func (l BankLine) FeesHeld(items, ofPayments []OpenItem) []OpenItem {
	fees := slices.DeleteFunc(ofPayments, func(fee OpenItem) bool {
		return !fee.IsRefundFee() || !fee.IsOpen() ||
			slices.ContainsFunc(items, func(item OpenItem) bool { return item.ID == fee.ID })
	})
	if rest := l.Amount - ItemTotal(items); rest == 0 || rest != ItemTotal(fees) {
		return nil
	}
	return fees
}

func differenceAccount(b *domain.Book, match Match, ref domain.AccountRef) (domain.ID, error) {
	const field = "account_identifier"
	if ref.IsZero() && match.Difference != 0 {
		of := match.Currency.Of
		line, items := of(match.Amount), of(match.Amount-match.Difference)
		if len(match.LineIDs) > 0 {
			return domain.ID{}, domain.Refuse(CodeMatchDiffers,
				"the bank lines do not add up to their items; name an account for the difference of %s",
				of(match.Difference)).On(field).With("difference", of(match.Difference))
		}
		return domain.ID{}, domain.Refuse(CodeMatchDiffers,
			"the bank line is %s and its items add up to %s; name an account for the difference of %s",
			line, items, of(match.Difference)).On(field).With("line", line).With("items", items).
			With("difference", of(match.Difference))
	}
	account, err := domain.NamedAccount(b, field, ref, "")
	switch {
	case err != nil || match.Difference == 0:
		return domain.ID{}, err
	case account.ID == match.BankAccountID:
		return domain.ID{}, domain.Invalid(field, "must be another account than the bank line's own")
	}
	return account.ID, nil
}

// CheckNotShort refuses to take what a bank left unpaid of a cheque as due from payees,
// since its refund would then read as paid, and the rest could never be.
func CheckNotShort(match Match, payment trade.RefundPayment) error {
	if match.Difference <= 0 || match.Amount >= 0 || payment.Method != trade.MethodCheck {
		return nil
	}
	return domain.Refuse(CodeMatchDiffers, "the bank paid %s less than the cheque; if another line has the rest, "+
		"match them together; otherwise book this line to %s, stop the cheque, "+
		"set off what was paid and pay the rest", match.Currency.Of(match.Difference), domain.DueFromPayees).
		On("account_identifier")
}

// UndoMatch corrects a match, and opens its line and its items again.
func UndoMatch(b *domain.Book, match Match, line BankLine, items []OpenItem, journal domain.Journal) {
	match.UndoneOn = undoClearing(b, match.Date, journal.Standing(match.ID, domain.ID{}), items)
	match.UndoneAt, match.UndoneBy = b.Now, b.KeyID
	line.Status = LineUnmatched
	line.MatchID, line.MatchedOn = domain.ID{}, ""
	line.ReopenedOn = reopenedOn(b, match.Date, line.ReopenedOn)
	line.WasUndone = true
	switch {
	case match.Rule == ByZeroAmount:
		line.Rejected = []domain.ID{line.ID}
	case len(match.NamedIDs) == 1 && !match.IsPart():
		// A payment that was named before it was sent has an item of its own by now.
		line.Rejected = slices.Concat(line.Rejected, match.NamedIDs, match.ItemIDs[:1])
	}
	saveMatch(b, match, line, "match.undone")
}

func saveMatch(b *domain.Book, match Match, line BankLine, event string) {
	b.Save(match)
	b.Save(line)
	b.Emit(domain.Event{
		Type: event, ObjectID: match.ID, ParentID: line.ID, Status: string(line.Status), Amount: match.Amount,
		Currency: match.Currency,
	})
}

// SettlePayment brings a refund payment in line with its items, which a match
// or payout has just cleared or opened again. payoutMatches gives the match of
// each payout that holds one of them. The payment's own money outranks its
// fees and its return, but any of them holds it in the books. It reports whether
// the payment has lost what completed it, so that ReopenPayment must follow.
func SettlePayment(
	b *domain.Book, refund trade.Refund, payment trade.RefundPayment, items []OpenItem,
	payoutMatches map[domain.ID]domain.ID,
) (reopens bool) {
	settlement := trade.Settlement{
		SettlementRowID: payment.SettlementRowID, FileID: payment.FileID, TraceNumber: payment.TraceNumber,
	}
	var leftOn domain.Date
	for _, item := range items {
		var match, payout domain.ID
		switch item.ClearedBy {
		case domain.EntryMatch:
			match = item.ClearedByID
		case domain.EntryPayout:
			match, payout = payoutMatches[item.ClearedByID], item.ClearedByID
		default:
			continue
		}
		// A payment's own item is older than its fee's and its return's, so it is met first.
		settlement.MatchID, settlement.PayoutID = cmp.Or(settlement.MatchID, match), cmp.Or(settlement.PayoutID, payout)
		if item.IsMain() {
			leftOn = item.ClearedOn
		}
	}
	if settlement != payment.Settlement {
		payment.Settlement = settlement
		payment.UpdatedAt, refund.UpdatedAt = b.Now, b.Now
	}
	if leftOn != "" && payment.Status == trade.Submitted {
		trade.TakeStatus(b, &payment, trade.Transition{
			Status: trade.Completed, At: domain.Latest(TimeOn(b, leftOn), payment.SentAt),
		})
		payment.EarlierStatus = trade.Submitted
	}
	b.Save(refund)
	b.Save(payment)
	return leftOn == "" && payment.EarlierStatus != ""
}

// TimeOn is a time for something that a bank dates only by its day: the day's start, but not after now.
func TimeOn(b *domain.Book, day domain.Date) time.Time {
	if start := day.Start(b.Zone); start.Before(b.Now) {
		return start
	}
	return b.Now
}
