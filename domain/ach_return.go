package domain

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// CodeNotOurEntry refuses a return or a notice that differs from the entry whose trace number it quotes.
var CodeNotOurEntry = Code{"NotOurAchEntry", AgainstRule}

// ACHReturns is what came of one return file.
type ACHReturns struct {
	Identity
	FileName    string
	Date        Date
	Returned    []ACHReturn
	Dishonoured []ACHReturn // their payments stand after all
	Repeated    []ACHReturn // they had been recorded before
	Unplaced    []ACHReturn
	Notices     []ACHNotice
	KeyID       ID
}

// ACHReturn is an entry that came back.
type ACHReturn struct {
	Line      int    `json:"line"`
	Trace     string `json:"trace_number"`
	Amount    Amount `json:"amount"`
	Code      string `json:"code"`
	Reason    string `json:"reason,omitempty"`
	Name      string `json:"name,omitempty"`
	PaymentID ID     `json:"refund_payment_id,omitzero"`
	RefundID  ID     `json:"refund_id,omitzero"`
	Cause     string `json:"cause,omitempty"` // why it could not be placed
}

// KeepACHReturns records what came of a return file.
func (b *Book) KeepACHReturns(returns ACHReturns) ID {
	returns.Identity, returns.KeyID = b.identity(), b.KeyID
	b.save(returns)
	b.emit(Event{Type: "ach_returns.imported", ObjectID: returns.ID, Currency: USD,
		Amount: Sum(returns.Returned, func(r ACHReturn) Amount { return r.Amount })})
	return returns.ID
}

// ACHQuote is what a return or a notice of change repeats of the entry that it answers.
type ACHQuote struct {
	OriginalTrace string
	CompanyID     string
	AccountNumber string
	Amount        Amount // money back in is positive
}

// SentEntry is an entry with its file, and with the payment source that it paid.
type SentEntry struct {
	ACHEntry
	File    ACHFile
	Source  PaymentSource
	Changes []SourceChange // the source's, oldest first
}

// Identify refuses what is not about this entry. A trace number alone proves
// nothing, since a bank's other customers use the same ones.
func (e SentEntry) Identify(quote ACHQuote, vault *Vault) error {
	sent, err := e.detailsSent(vault)
	switch {
	case err != nil:
		return err
	case !strings.EqualFold(quote.CompanyID, e.File.CompanyID):
		return Refuse(CodeNotOurEntry, "it names company id %q, but this trace number was sent under %q",
			quote.CompanyID, e.File.CompanyID)
	case !isSameAccount(quote.AccountNumber, sent.AccountNumber):
		return Refuse(CodeNotOurEntry, "its account number, ending %s, is not the one ending %s that was paid",
			NumberSuffix(quote.AccountNumber), NumberSuffix(sent.AccountNumber))
	case quote.Amount != e.Amount:
		return Refuse(CodeNotOurEntry, "%s came back, but %s was sent under this trace number",
			USD.Of(quote.Amount), USD.Of(e.Amount))
	case !e.File.VoidedAt.IsZero():
		return Refuse(CodeACHFileVoided, "the trace number is of file %s, which was voided", e.File.ID)
	}
	return nil
}

// isSameAccount bears with banks that drop hyphens or pad with zeros.
func isSameAccount(a, b string) bool {
	return strings.TrimLeft(PlainNumber(a), "0") == strings.TrimLeft(PlainNumber(b), "0")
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
	// Our bank sent a return back as misrouted, late, wrong in a field or never asked for.
	dishonourCodes = []string{"R61", "R68", "R69", "R70"}
	// Our bank refused a second return of the entry, or one of a reversal. The payment's own return stands.
	sideDisputeCodes = []string{"R62", "R67", "R75", "R77"}
	// The payee's bank insists on its return, which is the last word.
	contestCodes = []string{"R71", "R72", "R73", "R74", "R76"}
)

// WeighReturn decides what a return of an identified entry means, in whatever order and however
// often the bank's files are imported. status and history are the payment's. It notes a dispute on the entry.
func (b *Book) WeighReturn(
	entry ACHEntry, status PaymentStatus, history []Transition, returned Transition,
) (ReturnOutcome, error) {
	code := returned.ReturnCode
	earlier := slices.DeleteFunc(slices.Clone(history), func(t Transition) bool { return t.Status != Returned })
	isRepeat := slices.ContainsFunc(earlier, func(t Transition) bool {
		return t.ReturnCode == code && t.ProcessorReference == returned.ProcessorReference
	})
	switch {
	case slices.Contains(sideDisputeCodes, code):
		return 0, Invalid("", "it is about a duplicate return or a reversal, so the payment stays %s", status)
	case slices.Contains(dishonourCodes, code):
		if len(earlier) == 0 {
			return 0, Invalid("", "it dishonours a return that is not recorded; import that, and then this file again")
		}
		if entry.DisputeCode != "" || status != Returned {
			return ReturnIsKnown, nil
		}
		b.noteDispute(entry, code)
		return ReturnDishonoured, nil
	case slices.Contains(contestCodes, code):
		b.noteDispute(entry, code)
	case status != Returned && len(earlier) > 0 && !isRepeat:
		return 0, Invalid("", "an earlier return of this payment was dishonoured; ask the bank whether this one stands")
	}
	if status == Returned || isRepeat {
		return ReturnIsKnown, nil
	}
	return ReturnIsNew, nil
}

func (b *Book) noteDispute(entry ACHEntry, code string) {
	entry.DisputeCode = code
	b.save(entry)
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
	Entry   ACHEntry        // none, unless a file of ours took the payment
	Sources []PaymentSource // the payee's
	Changes []SourceChange  // of those sources
}

// HeedReturn retires or suspends the account that an ACH payment came back
// from, as the return's code asks. The payment is as it was before its return.
func (b *Book) HeedReturn(payment RefundPayment, code string, to Destination) {
	code = strings.ToUpper(strings.TrimSpace(code))
	source, sentAt := to.paid(payment)
	saysNothing := code == "" || slices.Contains(soundAccountCodes, code) || slices.Contains(contestCodes, code)
	if source.ID.IsZero() || source.Status == SourceInactive || saysNothing {
		return
	}
	renumbered := slices.ContainsFunc(to.Changes, func(change SourceChange) bool {
		return change.SourceID == source.ID && change.Code != nameChangeCode && change.CreatedAt.After(sentAt)
	})
	switch deadNumber := slices.Contains(deadNumberCodes, code); {
	case deadNumber && renumbered:
		return // the bank has since given the right one
	case deadNumber || slices.Contains(deadAccountCodes, code):
		source.Status = SourceInactive
	default:
		source.Status = SourcePending
	}
	source.ReturnCode = code
	b.saveSource(&source, "payment_source.changed")
}

// paid finds the source that a sent payment went to, if that can be known, and when it went.
func (d Destination) paid(payment RefundPayment) (PaymentSource, time.Time) {
	sentAt := cmp.Or(d.Entry.CreatedAt, payment.UpdatedAt)
	if payment.Method != MethodACH {
		return PaymentSource{}, sentAt
	}
	named := cmp.Or(d.Entry.SourceID, payment.SourceID)
	known := slices.DeleteFunc(slices.Clone(d.Sources), func(source PaymentSource) bool {
		if named.IsZero() {
			// It was sent by hand, so presumably to the account that the payee had then.
			return payment.Processor != "" || source.Status != SourceActive || source.CreatedAt.After(sentAt)
		}
		return source.ID != named
	})
	if len(known) != 1 {
		return PaymentSource{}, sentAt
	}
	return known[0], sentAt
}
