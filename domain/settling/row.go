package settling

import (
	"cmp"
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/trade"
)

// The reasons for which a row is an exception.
var (
	CodeUnknownSale     = domain.Code{Name: "UnknownSale", Class: domain.AgainstRule}
	CodeSeveralSales    = domain.Code{Name: "SeveralSales", Class: domain.AgainstRule}
	CodeDifferentAmount = domain.Code{Name: "DifferentAmount", Class: domain.AgainstRule}
	CodeUnknownCategory = domain.Code{Name: "UnknownCategory", Class: domain.AgainstRule}
	CodeUnknownRefund   = domain.Code{Name: "UnknownRefund", Class: domain.AgainstRule}
	CodeUnknownDispute  = domain.Code{Name: "UnknownDispute", Class: domain.AgainstRule}
	CodeNotInClearing   = domain.Code{Name: "NotInClearing", Class: domain.AgainstRule}
)

// CodeNoException refuses to link or book a row that is in order.
var CodeNoException = domain.Code{Name: "NotAnException", Class: domain.AgainstRule}

// CodeNotBooked refuses to reopen a row that is open, or that stands for a document.
var CodeNotBooked = domain.Code{Name: "NotBooked", Class: domain.AgainstRule}

// Effect is what a row did to its document, which withdrawing it undoes.
type Effect string

// The effects. A row that only found its document has none.
const (
	MadeRefund      Effect = "MADE_REFUND"
	PaidRefund      Effect = "PAID_REFUND"
	CompletedRefund Effect = "COMPLETED_REFUND"
	ReturnedRefund  Effect = "RETURNED_REFUND"
	MadeReturn      Effect = "MADE_RETURN"
	ReversedReturn  Effect = "REVERSED_RETURN"
)

// Values lists the effects.
func (Effect) Values() []string {
	return domain.Names(MadeRefund, PaidRefund, CompletedRefund, ReturnedRefund, MadeReturn, ReversedReturn)
}

// Row is a row of a settlement file, with what the book made of it.
// Its net amount is always that of its document's items, plus Booked, less BookedFee.
type Row struct {
	domain.Identity
	SettlementID domain.ID
	Processor    string
	settlement.Row

	BatchID  domain.ID
	ListedBy domain.ID // the import that put it in its batch
	PlacedBy domain.ID // the import that last looked for its document

	Finding
	Booked            domain.Amount // credited to AccountID
	BookedFee         domain.Amount // the part of its fee that its document did not know
	ClearingAccountID domain.ID     // of its own entries

	Exception   string // the code of what keeps it in suspense
	Reason      string
	WithdrawnAt time.Time
}

// Finding is what a row stands for.
type Finding struct {
	PaymentID     domain.ID // the sale
	DocumentID    domain.ID // that payment again, a refund's payment or a return
	ItemIDs       []domain.ID
	Effect        Effect
	EarlierStatus trade.PaymentStatus // of the refund payment that it completed
	PaidTwice     domain.Amount
	RetryID       domain.ID // of a failure: the later row that had already paid its refund again
	AccountID     domain.ID // takes what the document does not account for
}

// Link is a person's word on what an exception is. With only an account, all of it is booked there.
type Link struct {
	Payment  domain.Ref // the sale
	RefundID domain.ID
	Account  domain.AccountRef // also takes the difference from a document of another amount
}

// IsBooking reports whether the link names no document.
func (l Link) IsBooking() bool { return l.Payment.IsZero() && l.RefundID.IsZero() }

// NewRow starts the record of a row that no import has brought.
func NewRow(b *domain.Book, of *Settlement, read settlement.Row) Row {
	of.Recorded++
	return Row{Identity: b.NewIdentity(), SettlementID: of.ID, Processor: of.Processor, Row: read}
}

// Stands reports whether the row's import was not withdrawn.
func (r Row) Stands() bool { return r.WithdrawnAt.IsZero() }

// IsBooked reports whether the row was an exception, which a person booked to an account.
func (r Row) IsBooked() bool {
	hasOwnAccount := r.Kind == settlement.Fee || r.Kind == settlement.Reserve || r.Kind == settlement.Transfer
	return r.Stands() && r.Exception == "" && r.DocumentID.IsZero() && !hasOwnAccount
}

// CheckBooked refuses to reopen a row that nobody booked.
func (r Row) CheckBooked() error {
	if r.IsBooked() {
		return nil
	}
	return domain.Refuse(CodeNotBooked, "the row is not an exception that was booked to an account")
}

// Money is the size of the row's gross amount.
func (r Row) Money() domain.Money { return r.Currency.Of(r.Gross.Abs()) }

// Time dates what the row does: on its own day or, if that is closed, on the first open one.
func (r Row) Time(b *domain.Book) time.Time { return b.CorrectionTime(banking.TimeOn(b, r.Date)) }

// Repeated finds the row that a file's row repeats, among those that stand with its key.
func Repeated(read settlement.Row, stored []Row) (Row, bool) {
	// A row with no id is one of its twins in the same payout, or else one that was in no payout yet.
	if !read.HasID && read.PayoutOn != "" {
		inPayout := func(day domain.Date) []Row {
			return slices.DeleteFunc(slices.Clone(stored), func(r Row) bool { return r.PayoutOn != day })
		}
		same, waiting := inPayout(read.PayoutOn), inPayout("")
		if read.Twin >= len(same) && len(waiting) > 0 {
			return waiting[0], true
		}
		stored = same
	}
	if read.Twin < len(stored) {
		return stored[read.Twin], true
	}
	return Row{}, false
}

// CheckProcessor refuses a file that repeats a row under another name for its processor.
func (r Row) CheckProcessor(line int, processor string) error {
	if trade.SameProcessor(r.Processor, processor) {
		return nil
	}
	return domain.Invalid("processor", "line %d is already in the book as a row of %q, not of %q; import the file "+
		"under that name, or withdraw settlement %s first", line, r.Processor, processor, r.SettlementID)
}

// Learn takes from a file that repeats an exception what the first one did not say of it.
func (r *Row) Learn(b *domain.Book, read settlement.Row) {
	r.Reference = cmp.Or(r.Reference, read.Reference)
	r.Alias = cmp.Or(r.Alias, read.Alias)
	r.SaleReference = cmp.Or(r.SaleReference, read.SaleReference)
	r.SaleAlias = cmp.Or(r.SaleAlias, read.SaleAlias)
	r.OrderNumber = cmp.Or(r.OrderNumber, read.OrderNumber)
	if r.Kind == settlement.Unknown && r.Gross == read.Gross {
		r.recount(b, func() { r.Kind, r.Category = read.Kind, read.Category })
	}
}

// Join puts a row that was in no payout into the one that a file gives it.
func (r *Row) Join(batch Batch, read settlement.Row, by domain.ID) {
	if r.BatchID.IsZero() && !batch.ID.IsZero() {
		r.BatchID = batch.ID
		r.ListedBy = by
		r.PayoutReference = read.PayoutReference
		r.PayoutOn = read.PayoutOn
	}
}

// Leave takes a row out of its payout again.
func (r *Row) Leave() {
	r.BatchID, r.ListedBy = domain.ID{}, domain.ID{}
	r.PayoutReference, r.PayoutOn = "", ""
}

// OwnAccount is where a row that concerns no sale is booked.
func OwnAccount(b *domain.Book, row Row) (domain.ID, error) {
	switch row.Kind {
	case settlement.Fee:
		return b.AccountID(domain.ProcessingFees), nil
	case settlement.Reserve:
		return reserveAccount(b, row.Processor)
	case settlement.Transfer:
		return b.AccountID(domain.UndepositedFunds), nil // where it waits for its bank line
	default:
		return domain.ID{}, domain.Refuse(CodeUnknownCategory,
			"Contra does not know what %q of %s is; book it to an account", row.Category, row.Currency.Of(row.Gross))
	}
}

// ItemsFor picks, among a document's items, those that a row of its kind moves. They must still wait in clearing.
func ItemsFor(b *domain.Book, row Row, items []banking.OpenItem) ([]banking.OpenItem, error) {
	items = slices.DeleteFunc(items, func(item banking.OpenItem) bool { return !item.Stands() || !row.moves(item) })
	open := slices.DeleteFunc(items, func(item banking.OpenItem) bool {
		return !item.IsOpen() || b.Chart.Account(item.AccountID).Purpose != domain.ForClearing
	})
	if !slices.ContainsFunc(open, func(item banking.OpenItem) bool { return !item.IsRefundFee() }) {
		return nil, domain.Refuse(CodeNotInClearing, "the book has this %s, but it does not wait in a clearing "+
			"account; void its payout or undo its match, and import the file again", row.Money())
	}
	return open, nil
}

func (r Row) moves(item banking.OpenItem) bool {
	switch r.Kind {
	case settlement.Refund:
		return item.Kind != banking.ItemRefundReturn || item.Amount < 0
	case settlement.RefundFailure:
		return item.Kind == banking.ItemRefundReturn && item.Amount > 0
	case settlement.DisputeWon:
		return item.Kind == banking.ItemReturnReversal
	default:
		return item.Kind != banking.ItemReturnReversal
	}
}

// Place books what a row's document does not account for: its unknown fee and, to the finding's account,
// an amount that has no document. It posts only the change from what the row had booked.
func Place(b *domain.Book, row *Row, found Finding, items []banking.OpenItem, booked domain.Amount) error {
	wasException := row.Exception != ""
	row.setException(b, "", "")
	if wasException {
		emitRow(b, "settlement_exception.cleared", *row)
	}
	return rebook(b, row, found, items, booked)
}

// Suspend makes a row an exception, for the reason that a rule refused it.
func Suspend(b *domain.Book, row *Row, why *domain.Refusal) error {
	suspense, err := suspenseAccount(b)
	if err != nil {
		return err
	}
	isNew := row.Exception == ""
	row.setException(b, why.Code.Name, why.Message)
	if isNew {
		emitRow(b, "settlement_exception.opened", *row)
	}
	return rebook(b, row, Finding{AccountID: suspense}, nil, row.Gross)
}

func emitRow(b *domain.Book, event string, row Row) {
	b.Emit(domain.Event{
		Type: event, ObjectID: row.ID, ParentID: row.SettlementID, Status: row.Exception, Amount: row.Gross,
		Currency: row.Currency,
	})
}

func rebook(b *domain.Book, row *Row, found Finding, items []banking.OpenItem, booked domain.Amount) (err error) {
	if row.ClearingAccountID.IsZero() && len(items) > 0 {
		row.ClearingAccountID = items[0].AccountID
	}
	if row.ClearingAccountID.IsZero() {
		if row.ClearingAccountID, err = clearingAccount(b, row.Processor); err != nil {
			return err
		}
	}
	fee := banking.ItemTotal(items) + booked - row.Net()
	lines := []domain.Line{
		domain.Dr(row.ClearingAccountID, booked-fee-(row.Booked-row.BookedFee)),
		domain.Dr(b.AccountID(domain.ProcessingFees), fee-row.BookedFee),
	}
	if found.AccountID == row.AccountID {
		lines = append(lines, domain.Cr(found.AccountID, booked-row.Booked))
	} else {
		lines = append(lines, domain.Dr(row.AccountID, row.Booked), domain.Cr(found.AccountID, booked))
	}
	at := row.Time(b)
	for _, item := range items {
		if row.Booked != 0 { // suspense holds the money until its document has it
			at = domain.Latest(at, banking.TimeOn(b, item.Date))
		}
	}
	b.Post(domain.Entry{
		Type: domain.EntrySettlement, Currency: row.Currency, EntryAt: at, SourceKind: KindRow, SourceID: row.ID,
		Lines: lines, Notes: domain.Notes{
			Memo:            row.Processor + ": " + cmp.Or(row.Description, row.Category),
			ReferenceNumber: cmp.Or(row.Reference, row.SaleReference, row.OrderNumber),
		},
	})
	if found.DocumentID == row.DocumentID && found.Effect == "" { // it has only found new items of its document
		found.Effect, found.EarlierStatus = row.Effect, row.EarlierStatus
	}
	row.Finding = found
	if len(items) > 0 { // an empty list is stored as none, and must not pass for a change
		row.ItemIDs = domain.KeysOf(items)
	}
	row.Booked, row.BookedFee = booked, fee
	b.Save(*row)
	return nil
}

// LinkedAccount checks a person's word on a row, and gives the account that it names, if any.
func LinkedAccount(b *domain.Book, row Row, link Link) (domain.ID, error) {
	const field = "account_identifier"
	switch {
	case row.Exception == "" && (link.IsBooking() || !row.IsBooked()):
		return domain.ID{}, domain.Refuse(CodeNoException, "the row is not an open exception")
	case link.IsBooking() && link.Account.IsZero():
		return domain.ID{}, domain.Invalid("invoice_payment_id", "name the row's sale, its refund or an account")
	case !link.RefundID.IsZero() && (row.Kind != settlement.Refund || !link.Payment.IsZero()):
		return domain.ID{}, domain.Invalid("refund_id", "only a refund's row takes one, and then names no sale")
	case !link.IsBooking() && row.Kind == settlement.Unknown:
		return domain.ID{}, domain.Invalid(field, "a row of an unknown category can only be booked to an account")
	}
	account, err := domain.NamedAccount(b, field, link.Account, "")
	if err == nil && (account.ID == row.ClearingAccountID || account.ID == row.AccountID) {
		err = domain.Invalid(field, "the row is already on %s; name the account that it belongs on", account.Name)
	}
	return account.ID, err
}

// Sequel finds, among the rows of its document, another import's failure or win that rests on what a row did.
// One of a later import must be withdrawn first. One of an earlier import can wait as an exception again.
func (r Row) Sequel(others []Row) (sequel Row, found bool, _ error) {
	for _, other := range others {
		isSequel := other.Kind == settlement.RefundFailure || other.Kind == settlement.DisputeWon
		switch {
		case !isSequel || !other.Stands() || other.SettlementID == r.SettlementID:
		case other.SettlementID.Compare(r.SettlementID) > 0:
			return sequel, false, restsOnIt(other.SettlementID)
		default:
			return other, true, nil
		}
	}
	return sequel, false, nil
}

// Orphaned says why a failure or a win is an exception again, once what it rested on is withdrawn.
func (r Row) Orphaned() *domain.Refusal {
	code, what := CodeUnknownRefund, "refund"
	if r.Kind == settlement.DisputeWon {
		code, what = CodeUnknownDispute, "dispute"
	}
	return domain.AsRefusal(domain.Refuse(code, "the import that had this %s of %s was withdrawn; "+
		"import the file that has it, and then this one again", what, r.Money()))
}

// WithdrawRow reverses what a row booked itself.
func WithdrawRow(b *domain.Book, row Row, journal domain.Journal) {
	b.Correct(journal.Standing(row.ID, domain.ID{}))
	row.Leave()
	row.setException(b, "", "")
	row.Booked, row.BookedFee = 0, 0
	row.WithdrawnAt = b.Now
	b.Save(row)
}
