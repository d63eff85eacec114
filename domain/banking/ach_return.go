package banking

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/domain/trade"
)

// CodeNotOurEntry refuses a return or a notice that differs from the entry whose trace number it quotes.
var CodeNotOurEntry = domain.Code{Name: "NotOurAchEntry", Class: domain.AgainstRule}

// ACHReturns is what came of one return file.
type ACHReturns struct {
	domain.Identity
	FileName    string
	Date        domain.Date
	Returned    []ACHReturn
	Dishonoured []ACHReturn // their payments stand after all
	Repeated    []ACHReturn // they had been recorded before
	Unplaced    []ACHReturn
	Notices     []ACHNotice
	KeyID       domain.ID
}

// ACHReturn is an entry that came back.
type ACHReturn struct {
	Line      int           `json:"line"`
	Trace     string        `json:"trace_number"`
	Amount    domain.Amount `json:"amount"`
	Code      string        `json:"code"`
	Reason    string        `json:"reason,omitempty"`
	Name      string        `json:"name,omitempty"`
	PaymentID domain.ID     `json:"refund_payment_id,omitzero"`
	RefundID  domain.ID     `json:"refund_id,omitzero"`
	Cause     string        `json:"cause,omitempty"` // why it could not be placed
}

// KeepACHReturns records what came of a return file.
func KeepACHReturns(b *domain.Book, returns ACHReturns) domain.ID {
	returns.Identity, returns.KeyID = b.NewIdentity(), b.KeyID
	b.Save(returns)
	b.Emit(domain.Event{Type: "ach_returns.imported", ObjectID: returns.ID, Currency: domain.USD,
		Amount: domain.Sum(returns.Returned, func(r ACHReturn) domain.Amount { return r.Amount })})
	return returns.ID
}

// SentEntry is an entry with its file, and with the payment source that it paid.
type SentEntry struct {
	ACHEntry
	File    PaymentFile
	Source  trade.PaymentSource
	Changes []SourceChange // the source's, oldest first
}

// Identify refuses what is not about this entry. A trace number alone proves
// nothing, since a bank's other customers use the same ones.
func (e SentEntry) Identify(quote nacha.Quote, vault *domain.Vault) error {
	sent, err := e.detailsSent(vault)
	switch {
	case err != nil:
		return err
	case !strings.EqualFold(quote.CompanyID, e.File.CompanyID):
		return domain.Refuse(CodeNotOurEntry, "it names company id %q, but this trace number was sent under %q",
			quote.CompanyID, e.File.CompanyID)
	case !isSameAccount(quote.AccountNumber, sent.AccountNumber):
		return domain.Refuse(CodeNotOurEntry, "its account number, ending %s, is not the one ending %s that was paid",
			domain.NumberSuffix(quote.AccountNumber), domain.NumberSuffix(sent.AccountNumber))
	case quote.Amount != e.Amount:
		return domain.Refuse(CodeNotOurEntry, "%s came back, but %s was sent under this trace number",
			domain.USD.Of(quote.Amount), domain.USD.Of(e.Amount))
	}
	return nil
}

// CheckPaid refuses the return of an entry in a voided file, unless its payment was recorded as paid all the same.
func (e SentEntry) CheckPaid(payment trade.RefundPayment) error {
	hasLeft := payment.Status.IsSent() || payment.Status == trade.Returned
	if e.File.VoidedAt.IsZero() || hasLeft && payment.FileID.IsZero() {
		return nil
	}
	advice := "if the bank paid that file, match its debit and then import this one again"
	if hasLeft {
		advice = "the payment has gone out again since and stands, so book both of this entry's bank lines to " +
			domain.DueFromPayees
	}
	return domain.Refuse(CodeACHFileVoided, "the trace number is of file %s, which was voided; %s", e.File.ID, advice)
}

// isSameAccount bears with banks that drop hyphens or pad with zeros.
func isSameAccount(a, b string) bool {
	return strings.TrimLeft(domain.PlainNumber(a), "0") == strings.TrimLeft(domain.PlainNumber(b), "0")
}

// ReturnOutcome is what a return, or a dispute of one, means for its payment.
type ReturnOutcome int

// The outcomes.
const (
	ReturnIsNew       ReturnOutcome = iota // the payment has come back
	ReturnIsKnown                          // it has been recorded before
	ReturnDishonoured                      // our bank refused the return, so the payee has the money after all
)

var (
	// Our bank refused a second return of the entry, or one of a reversal. The payment's own return stands.
	sideDisputeCodes = []string{"R62", "R67", "R75", "R77"}
	// The payee's bank insists on its return, which is the last word.
	contestCodes = []string{"R71", "R72", "R73", "R74", "R76"}
)

// WeighReturn decides what a return of an identified entry means, in whatever order and however
// often the bank's files are imported. status and history are the payment's. It notes a dispute on the entry.
func WeighReturn(
	b *domain.Book, entry ACHEntry, status trade.PaymentStatus, history []trade.Transition, returned trade.Transition,
) (ReturnOutcome, error) {
	code := returned.ReturnCode
	earlier := slices.DeleteFunc(slices.Clone(history), func(t trade.Transition) bool {
		return t.Status != trade.Returned
	})
	isRepeat := slices.ContainsFunc(earlier, func(t trade.Transition) bool {
		return t.ReturnCode == code && t.ProcessorReference == returned.ProcessorReference
	})
	switch {
	case slices.Contains(sideDisputeCodes, code):
		return 0, domain.Invalid("", "it is about a duplicate return or a reversal, so the payment stays %s", status)
	case slices.Contains(trade.DishonourCodes, code):
		if len(earlier) == 0 {
			return 0, domain.Invalid("",
				"it dishonours a return that is not recorded; import that, and then this file again")
		}
		if entry.DisputeCode != "" || status != trade.Returned {
			return ReturnIsKnown, nil
		}
		noteDispute(b, entry, code)
		return ReturnDishonoured, nil
	case slices.Contains(contestCodes, code):
		noteDispute(b, entry, code)
	case status != trade.Returned && len(earlier) > 0 && !isRepeat:
		return 0, domain.Invalid("",
			"an earlier return of this payment was dishonoured; ask the bank whether this one stands")
	}
	if status == trade.Returned || isRepeat {
		return ReturnIsKnown, nil
	}
	return ReturnIsNew, nil
}

func noteDispute(b *domain.Book, entry ACHEntry, code string) {
	entry.DisputeCode = code
	b.Save(entry)
}

// The return codes that say something other than "ask a person" about the account.
var (
	// The number is closed, unknown, malformed or sold, or its routing number is bad.
	deadNumberCodes = []string{"R02", "R03", "R04", "R12", "R13", "R28"}
	// Its holder has died, or it takes no payments.
	deadAccountCodes = []string{"R14", "R15", "R20"}
	// Our bank asked for the entry, or its date, amount or format was wrong, or it came twice.
	soundAccountCodes = []string{"R06", "R18", "R19", "R24", "R25", "R26", "R27"}
)

// Destination is where a refund payment may have gone.
type Destination struct {
	Entry   ACHEntry              // none, unless a file of ours took the payment
	Sources []trade.PaymentSource // the payee's
	Changes []SourceChange        // of those sources
}

// HeedReturn retires or suspends the account that an ACH payment came back
// from, as the return's code asks. The payment is as it was before its return.
func HeedReturn(b *domain.Book, payment trade.RefundPayment, code string, to Destination) {
	code = strings.ToUpper(strings.TrimSpace(code))
	source, sentAt := to.paid(payment)
	saysNothing := code == "" || slices.Contains(soundAccountCodes, code) || slices.Contains(contestCodes, code)
	if source.ID.IsZero() || source.Status == trade.SourceInactive || saysNothing {
		return
	}
	renumbered := slices.ContainsFunc(to.Changes, func(change SourceChange) bool {
		return change.SourceID == source.ID && change.Code != nameChangeCode && change.CreatedAt.After(sentAt)
	})
	switch deadNumber := slices.Contains(deadNumberCodes, code); {
	case deadNumber && renumbered:
		return // the bank has since given the right one
	case deadNumber || slices.Contains(deadAccountCodes, code):
		source.Status = trade.SourceInactive
	default:
		source.Status = trade.SourcePending
	}
	source.ReturnCode = code
	trade.SaveSource(b, &source, "payment_source.changed")
}

// paid finds the source that a sent payment went to, if that can be known, and when it went.
func (d Destination) paid(payment trade.RefundPayment) (trade.PaymentSource, time.Time) {
	sentAt := cmp.Or(d.Entry.CreatedAt, payment.UpdatedAt)
	if payment.Method != trade.MethodACH {
		return trade.PaymentSource{}, sentAt
	}
	named := cmp.Or(d.Entry.SourceID, payment.SourceID)
	known := slices.DeleteFunc(slices.Clone(d.Sources), func(source trade.PaymentSource) bool {
		if named.IsZero() {
			// It was sent by hand, so presumably to the account that the payee had then.
			return payment.Processor != "" || source.IsAddress() || source.Status != trade.SourceActive ||
				source.CreatedAt.After(sentAt)
		}
		return source.ID != named
	})
	if len(known) != 1 {
		return trade.PaymentSource{}, sentAt
	}
	return known[0], sentAt
}
