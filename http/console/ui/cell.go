package ui

import (
	"cmp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/bojanz/currency"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/opening"
	"github.com/contraledger/contra/domain/trade"
)

// Cell is one value on a page.
type Cell struct {
	Text, Note, Href string
	Reason           string // a second note, which says why
	Class            string
	Tone             Tone // makes it a badge
	Links            []Link
	Button           *Form
	Tick             *Option // a box to tick, in a form's table
}

// Tone is the colour of a badge, an alert or a tile.
type Tone string

// The tones.
const (
	Neutral Tone = "neutral"
	Good    Tone = "good"
	Waiting Tone = "waiting"
	Bad     Tone = "bad"
)

// Text is plain words.
func Text(words string) Cell { return Cell{Text: words} }

// Quiet is words in grey.
func Quiet(words string) Cell { return Cell{Text: words, Class: "quiet"} }

// Token is an identifier, which may be long and has no spaces to break at.
func Token(words string) Cell { return Cell{Text: words, Class: "token"} }

// To makes the cell a link.
func (c Cell) To(href string) Cell { c.Href = href; return c }

// Noted puts a smaller line under the cell.
func (c Cell) Noted(note string) Cell { c.Note = note; return c }

// Grouped puts commas in a number's whole part.
func Grouped(number string) string {
	whole, _, _ := strings.Cut(number, ".")
	for at, first := len(whole)-3, strings.Count(whole, "-"); at > first; at -= 3 {
		number = number[:at] + "," + number[at:]
	}
	return number
}

// Digits is a count as people write it: 1,200.
func Digits[N int | int64](n N) string { return Grouped(strconv.FormatInt(int64(n), 10)) }

// SymbolOf is what stands before an amount, such as $.
func SymbolOf(code domain.Currency) string {
	symbol, _ := currency.GetSymbol(string(code), currency.NewLocale("en"))
	if last, _ := utf8.DecodeLastRuneInString(symbol); unicode.IsLetter(last) {
		return symbol + "\u00a0"
	}
	return symbol
}

// Price is money as people write it: -$1,200.50.
func Price(m domain.Money) string {
	digits, negative := strings.CutPrefix(Grouped(m.Major()), "-")
	if negative {
		return "-" + SymbolOf(m.Currency) + digits
	}
	return SymbolOf(m.Currency) + digits
}

// Money is an amount with its symbol.
func Money(of domain.Currency, amount domain.Amount) Cell { return Text(Price(of.Of(amount))) }

// MoneyIfAny leaves zero blank.
func MoneyIfAny(of domain.Currency, amount domain.Amount) Cell {
	if amount == 0 {
		return Cell{}
	}
	return Money(of, amount)
}

// Sides is a signed amount as its debit and its credit.
func Sides(of domain.Currency, amount domain.Amount) (debit, credit Cell) {
	return MoneyIfAny(of, max(amount, 0)), MoneyIfAny(of, max(-amount, 0))
}

// DayText is a date as people write it.
func DayText(date domain.Date) string {
	if date == "" {
		return ""
	}
	return date.Start(time.UTC).Format("Jan 2, 2006")
}

// Day is a date that does not wrap.
func Day(date domain.Date) Cell { return Cell{Text: DayText(date), Class: "day"} }

// DayOf is the business's day of an instant.
func (v *Visit) DayOf(at time.Time) Cell {
	if at.IsZero() {
		return Cell{}
	}
	return Day(domain.DateOf(at, v.Zone))
}

// Clock is an instant on the business's clock.
func (v *Visit) Clock(at time.Time) string { return at.In(v.Zone).Format("Jan 2, 2006, 15:04") }

// Period is a range of days in words.
func Period(from, through domain.Date) string {
	switch {
	case from == "" && through == "":
		return "All dates"
	case from == "":
		return "Through " + DayText(through)
	case through == "":
		return "From " + DayText(from)
	}
	return DayText(from) + " to " + DayText(through)
}

// Count is a number of things, such as "2 refunds".
func Count[N int | int64](n N, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return Digits(n) + " " + thing + "s"
}

// Joined lists what is not empty.
func Joined(parts ...string) string {
	var kept []string
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, " · ")
}

// Capitalized starts words with a capital letter.
func Capitalized(words string) string {
	first, size := utf8.DecodeRuneInString(words)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + words[size:]
}

// Sentence gives words a capital letter and a full stop.
func Sentence(words string) string { return strings.TrimSuffix(Capitalized(words), ".") + "." }

// ShortID is the end of an id, which is its random part.
func ShortID(id domain.ID) string { return id.String()[28:] }

// ReadableReference is a reference, unless it is only an id, which tells a person nothing.
func ReadableReference(reference string) string {
	if _, err := domain.ParseID(reference); err == nil {
		return ""
	}
	return reference
}

// Remark is an entry's reference and memo, without saying the reference twice.
func Remark(reference, memo string) string {
	if strings.Contains(memo, reference) {
		return memo
	}
	return Joined(ReadableReference(reference), memo)
}

var ownWords = map[any]string{
	trade.MethodACH: "ACH", trade.MethodCard: "Card", trade.MethodStoreCredit: "Store credit",
	trade.MethodDebitCard: "Debit card", trade.MethodCheck: "Cheque", opening.OpenCheque: "Cheque",
	trade.RefundSent: "Owed", trade.InvoiceSent: "Open", trade.HoldOpen: "On hold",
	trade.FromLayer: "Contra", trade.BalanceRefund: "Balance refund",
	domain.EntryRefundAllocation: "Refund", domain.EntryWriteOff: "Write-off", domain.EntryMatch: "Bank match",
	domain.EntryManual: "Manual entry",
}

// Words is a value of an enumeration as a person would say it.
func Words[T ~string](value T) string {
	if own, found := ownWords[value]; found {
		return own
	}
	return Capitalized(strings.ToLower(strings.ReplaceAll(string(value), "_", " ")))
}

var tones = map[string]Tone{
	"PAID": Good, "COMPLETED": Good, "MATCHED": Good, "ACTIVE": Good, "RELEASED": Good,
	"SENT": Waiting, "PARTIALLY_PAID": Waiting, "INITIATED": Waiting, "PENDING": Waiting, "PROCESSING": Waiting,
	"SUBMITTED": Waiting,
	"RETURNED":  Bad, "FAILED": Bad, "DECLINED": Bad, "OPEN": Bad,
}

// ToneOf is the colour of a status.
func ToneOf[T ~string](status T) Tone {
	return cmp.Or(tones[string(status)], Neutral)
}

// Badge shows a status in its colour.
func Badge[T ~string](status T) Cell { return Cell{Text: Words(status), Tone: ToneOf(status)} }
