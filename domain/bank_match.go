package domain

import (
	"cmp"
	"slices"
	"time"
)

// The refusals of a match.
var (
	CodeLineMatched      = Code{"BankLineAlreadyMatched", AgainstRule}
	CodeMatchDiffers     = Code{"MatchDoesNotTie", AgainstRule}
	CodeOtherBankAccount = Code{"ItemOfAnotherBankAccount", AgainstRule}
)

// LineStatus is how far a bank line has come.
type LineStatus string

// The statuses of a bank line. The first two need a person.
const (
	LineUnmatched LineStatus = "UNMATCHED"
	LineSuggested LineStatus = "SUGGESTED"
	LineMatched   LineStatus = "MATCHED"
	LineBooked    LineStatus = "BOOKED"
)

// Values lists the statuses.
func (LineStatus) Values() []string {
	return names(LineUnmatched, LineSuggested, LineMatched, LineBooked)
}

// BankLine is one line of a bank account's statements. It counts while any import holds it.
type BankLine struct {
	Identity
	BankAccountID ID
	ImportID      ID // the import that brought it
	Currency      Currency
	BankTransaction
	Status LineStatus
	Advice
	MatchID    ID
	MatchedOn  Date
	ReopenedOn Date // when a match of a closed period was undone
	Rejected   []ID // what a person has unmatched it from, which is never matched to it again unasked
}

// Advice is why a line was not matched, and what it might be.
type Advice struct {
	Reason      string
	Suggestions []Suggestion // best first
}

// Suggestion is something that a person may confirm as a line's match.
type Suggestion struct {
	ItemID  ID       `json:"item_id"`
	Reasons []string `json:"reasons"`
	// Fees, if any, are those of the item's payment, which the line holds too.
	Fees Amount `json:"fees,omitempty"`
}

// SuggestionID names one of the line's suggestions.
func (l BankLine) SuggestionID(item ID) ID { return l.ID.Derive(item.String()) }

// Suggested finds the item behind one of the line's suggestions.
func (l BankLine) Suggested(id ID) (ID, error) {
	if err := l.checkUnmatched(); err != nil {
		return ID{}, err
	}
	for _, suggestion := range l.Suggestions {
		if l.SuggestionID(suggestion.ItemID) == id {
			return suggestion.ItemID, nil
		}
	}
	return ID{}, NotFound("suggestion for this bank line", id)
}

// With is an unmatched line under new advice.
func (l BankLine) With(advice Advice) BankLine {
	l.Advice, l.Status = advice, LineUnmatched
	if len(advice.Suggestions) > 0 {
		l.Status = LineSuggested
	}
	return l
}

// Advise keeps advice with a line, unless it has been matched since.
func (b *Book) Advise(line BankLine, advice Advice) {
	if line.MatchID.IsZero() {
		b.save(line.With(advice))
	}
}

func (l BankLine) checkUnmatched() error {
	if !l.MatchID.IsZero() {
		return Refuse(CodeLineMatched, "the bank line is already %s; undo match %s first", l.Status, l.MatchID)
	}
	return nil
}

// MatchRule says how a match came about.
type MatchRule string

// The rules. The first two need no person.
const (
	ByReference  MatchRule = "AMOUNT_AND_REFERENCE"
	ByZeroAmount MatchRule = "ZERO_AMOUNT"
	ByConfirming MatchRule = "CONFIRMED"
	ByHand       MatchRule = "MANUAL"
	ByBooking    MatchRule = "BOOKED"
)

// Values lists the rules.
func (MatchRule) Values() []string {
	return names(ByReference, ByZeroAmount, ByConfirming, ByHand, ByBooking)
}

// Match ties one bank line to the items that it settles, or to an account.
type Match struct {
	Identity
	LineID        ID
	BankAccountID ID
	Rule          MatchRule
	Reference     string // the one that agreed, where a reference made the match
	KeyID         ID
	NamedIDs      []ID // the items, payments or batches as they were asked for
	ItemIDs       []ID
	Currency      Currency
	Amount        Amount // the line's
	Difference    Amount // the part of it that no item explains
	AccountID     ID     // where that was booked
	Memo          string
	Date          Date
	EntryID       ID // none if its items were already on the bank account
	UndoneOn      Date
	UndoneAt      time.Time
	UndoneBy      ID
}

// MaxMatchParts is the most items, payments or batches that one match may name.
const MaxMatchParts = 1000

// MatchOrder asks for a Match.
type MatchOrder struct {
	Rule      MatchRule
	Reference string
	Named     []ID
	Account   AccountRef // takes any difference
	Memo      string
}

// MatchLine clears items against a bank line, and books what is left of it to the order's account.
func (b *Book) MatchLine(account BankAccount, line BankLine, items []OpenItem, order MatchOrder) (Match, error) {
	if err := cmp.Or(line.checkUnmatched(), b.checkInUse(account.ID), b.CheckArrived(line.Date, line.Amount)); err != nil {
		return Match{}, err
	}
	if err := cmp.Or(checkClearable(items, line.Currency, "match"), b.checkReached(account, items)); err != nil {
		return Match{}, err
	}
	if _, err := b.notes(Notes{Memo: order.Memo}, nil); err != nil {
		return Match{}, err
	}
	match := Match{
		LineID: line.ID, BankAccountID: account.ID, Rule: order.Rule, Reference: order.Reference, KeyID: b.KeyID, NamedIDs: order.Named,
		Currency: line.Currency, Amount: line.Amount, Difference: line.Amount - ItemTotal(items), Memo: order.Memo,
		Date: b.MatchDay(line, items...),
	}
	var err error
	if match.AccountID, err = b.differenceAccount(match, order.Account); err != nil {
		return Match{}, err
	}
	match.Identity = b.identity()
	match.EntryID = b.post(Entry{
		Type: EntryMatch, Currency: line.Currency, EntryAt: match.Date.Start(b.Zone), SourceKind: KindMatch, SourceID: match.ID,
		Notes: Notes{Memo: cmp.Or(order.Memo, line.Description), ReferenceNumber: cmp.Or(order.Reference, line.Reference)},
		Lines: append(addClearing(clearingLines(items), account.ID, line.Amount), credit(match.AccountID, match.Difference)),
	}).ID
	match.ItemIDs = b.clearItems(items, EntryMatch, match.ID, match.Date)

	line.Status, line.Advice, line.MatchID, line.MatchedOn = LineMatched, Advice{}, match.ID, match.Date
	if order.Rule == ByBooking {
		line.Status = LineBooked
	}
	b.saveMatch(match, line, "match.created")
	return match, nil
}

// MatchDay is the day on which a line would be matched to items.
func (b *Book) MatchDay(line BankLine, items ...OpenItem) Date {
	return b.clearingDay(max(line.Date, line.ReopenedOn), items)
}

// CheckArrived refuses a bank line that brings money in more than a day from now.
func (b *Book) CheckArrived(date Date, amount Amount) error {
	if amount <= 0 {
		return nil
	}
	return b.checkHappened("", date.Start(b.Zone))
}

func (b *Book) checkReached(account BankAccount, items []OpenItem) error {
	for _, item := range items {
		if own := b.Chart.Account(item.AccountID); !account.Reaches(own) {
			return Refuse(CodeOtherBankAccount, "entry %d moved this money on %s, and the bank line is of %s", item.EntryNumber, own.Name, account.Name)
		}
	}
	return nil
}

// CheckSentFrom refuses an item whose ACH file went out from another bank account than a line's.
func (b *Book) CheckSentFrom(account BankAccount, item OpenItem, sentFrom ID) error {
	if !account.Shows(sentFrom) {
		return Refuse(CodeOtherBankAccount, "the payment of entry %d went out in an ACH file from %s, and the bank line is of %s",
			item.EntryNumber, b.Chart.Account(sentFrom).Name, account.Name)
	}
	return nil
}

// FeesHeld picks, from all the items of some items' payments, the open fees
// that make up the rest of the line exactly. They are in the books already, so
// booking that rest as a difference would count them twice.
func (l BankLine) FeesHeld(items, ofPayments []OpenItem) []OpenItem {
	fees := slices.DeleteFunc(ofPayments, func(fee OpenItem) bool {
		return !fee.IsRefundFee() || !fee.IsOpen() || slices.ContainsFunc(items, func(item OpenItem) bool { return item.ID == fee.ID })
	})
	if rest := l.Amount - ItemTotal(items); rest == 0 || rest != ItemTotal(fees) {
		return nil
	}
	return fees
}

func (b *Book) differenceAccount(match Match, ref AccountRef) (ID, error) {
	const field = "account_identifier"
	if ref.IsZero() && match.Difference != 0 {
		of := match.Currency.Of
		line, items := of(match.Amount), of(match.Amount-match.Difference)
		return ID{}, Refuse(CodeMatchDiffers, "the bank line is %s and its items add up to %s; name an account for the difference of %s",
			line, items, of(match.Difference)).On(field).With("line", line).With("items", items).With("difference", of(match.Difference))
	}
	account, err := b.namedAccount(field, ref, "")
	switch {
	case err != nil || match.Difference == 0:
		return ID{}, err
	case account.ID == match.BankAccountID:
		return ID{}, Invalid(field, "must be another account than the bank line's own")
	}
	return account.ID, nil
}

// UndoMatch corrects a match, and opens its line and its items again.
func (b *Book) UndoMatch(match Match, line BankLine, items []OpenItem, journal Journal) {
	match.UndoneOn = b.undoClearing(match.Date, journal.standing(match.ID, ID{}), items)
	match.UndoneAt, match.UndoneBy = b.Now, b.KeyID
	line.Status, line.MatchID, line.MatchedOn, line.ReopenedOn = LineUnmatched, ID{}, "", b.reopenedOn(match.Date, line.ReopenedOn)
	switch {
	case match.Rule == ByZeroAmount:
		line.Rejected = []ID{line.ID}
	case len(match.NamedIDs) == 1:
		// A payment that was named before it was sent has an item of its own by now.
		line.Rejected = slices.Concat(line.Rejected, match.NamedIDs, match.ItemIDs[:1])
	}
	b.saveMatch(match, line, "match.undone")
}

func (b *Book) saveMatch(match Match, line BankLine, event string) {
	b.save(match)
	b.save(line)
	b.emit(Event{Type: event, ObjectID: match.ID, ParentID: line.ID, Status: string(line.Status), Amount: match.Amount, Currency: match.Currency})
}

// SettlePayment brings a refund payment in line with its items, which a match
// or payout has just cleared or opened again. payoutMatches gives the match of
// each payout that holds one of them. The payment's own money outranks its
// fees and its return, but any of them holds it in the books. It reports whether
// the payment has lost what completed it, so that ReopenPayment must follow.
func (b *Book) SettlePayment(refund Refund, payment RefundPayment, items []OpenItem, payoutMatches map[ID]ID) (reopens bool) {
	settlement := Settlement{ACHFileID: payment.ACHFileID, TraceNumber: payment.TraceNumber}
	var leftOn Date
	for _, item := range items {
		var match, payout ID
		switch item.ClearedBy {
		case EntryMatch:
			match = item.ClearedByID
		case EntryPayout:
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
	if leftOn != "" && payment.Status == Submitted {
		b.takeStatus(&payment, Transition{Status: Completed, At: latest(b.TimeOn(leftOn), payment.SentAt)})
		payment.EarlierStatus = Submitted
	}
	b.save(refund)
	b.save(payment)
	return leftOn == "" && payment.EarlierStatus != ""
}

// TimeOn is a time for something that a bank dates only by its day: the day's start, but not after now.
func (b *Book) TimeOn(day Date) time.Time {
	if start := day.Start(b.Zone); start.Before(b.Now) {
		return start
	}
	return b.Now
}

func latest(a, b time.Time) time.Time {
	if a.Before(b) {
		return b
	}
	return a
}
