package console

import (
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/bojanz/currency"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// cell is one value on a page.
type cell struct {
	Text, Note, Href string
	Reason           string // a second note, which says why
	Class            string
	Tone             tone // makes it a badge
	Links            []link
	Button           *form
	Tick             *option // a box to tick, in a form's table
}

type tone string

const (
	neutral tone = "neutral"
	good    tone = "good"
	waiting tone = "waiting"
	bad     tone = "bad"
)

func text(words string) cell  { return cell{Text: words} }
func quiet(words string) cell { return cell{Text: words, Class: "quiet"} }

// token is an identifier, which may be long and has no spaces to break at.
func token(words string) cell { return cell{Text: words, Class: "token"} }

func (c cell) to(href string) cell    { c.Href = href; return c }
func (c cell) noted(note string) cell { c.Note = note; return c }

// grouped puts commas in a number's whole part.
func grouped(number string) string {
	whole, _, _ := strings.Cut(number, ".")
	for at, first := len(whole)-3, strings.Count(whole, "-"); at > first; at -= 3 {
		number = number[:at] + "," + number[at:]
	}
	return number
}

func symbolOf(code domain.Currency) string {
	symbol, _ := currency.GetSymbol(string(code), currency.NewLocale("en"))
	if last, _ := utf8.DecodeLastRuneInString(symbol); unicode.IsLetter(last) {
		return symbol + "\u00a0"
	}
	return symbol
}

// price is money as people write it: -$1,200.50.
func price(m domain.Money) string {
	digits, negative := strings.CutPrefix(grouped(m.Major()), "-")
	if negative {
		return "-" + symbolOf(m.Currency) + digits
	}
	return symbolOf(m.Currency) + digits
}

func money(of domain.Currency, amount domain.Amount) cell { return text(price(of.Of(amount))) }

// moneyIfAny leaves zero blank.
func moneyIfAny(of domain.Currency, amount domain.Amount) cell {
	if amount == 0 {
		return cell{}
	}
	return money(of, amount)
}

// sides is a signed amount as its debit and its credit.
func sides(of domain.Currency, amount domain.Amount) (debit, credit cell) {
	return moneyIfAny(of, max(amount, 0)), moneyIfAny(of, max(-amount, 0))
}

func dayText(date domain.Date) string {
	if date == "" {
		return ""
	}
	return date.Start(time.UTC).Format("Jan 2, 2006")
}

func day(date domain.Date) cell { return cell{Text: dayText(date), Class: "day"} }

// dayOf is the business's day of an instant.
func (v *visit) dayOf(at time.Time) cell {
	if at.IsZero() {
		return cell{}
	}
	return day(domain.DateOf(at, v.zone))
}

func (v *visit) clock(at time.Time) string { return at.In(v.zone).Format("Jan 2, 2006, 15:04") }

// period is a range of days in words.
func period(from, through domain.Date) string {
	switch {
	case from == "" && through == "":
		return "All dates"
	case from == "":
		return "Through " + dayText(through)
	case through == "":
		return "From " + dayText(from)
	}
	return dayText(from) + " to " + dayText(through)
}

func count[N int | int64](n N, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return grouped(strconv.FormatInt(int64(n), 10)) + " " + thing + "s"
}

// joined lists what is not empty.
func joined(parts ...string) string {
	var kept []string
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, " · ")
}

func capitalized(words string) string {
	first, size := utf8.DecodeRuneInString(words)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + words[size:]
}

func sentence(words string) string { return strings.TrimSuffix(capitalized(words), ".") + "." }

// shortID is the end of an id, which is its random part.
func shortID(id domain.ID) string { return id.String()[28:] }

// readableReference is a reference, unless it is only an id, which tells a person nothing.
func readableReference(reference string) string {
	if _, err := domain.ParseID(reference); err == nil {
		return ""
	}
	return reference
}

// remark is an entry's reference and memo, without saying the reference twice.
func remark(reference, memo string) string {
	if strings.Contains(memo, reference) {
		return memo
	}
	return joined(readableReference(reference), memo)
}

var ownWords = map[any]string{
	trade.MethodACH: "ACH", trade.MethodCard: "Card", trade.MethodStoreCredit: "Store credit",
	trade.MethodDebitCard: "Debit card",
	trade.RefundSent:      "Owed", trade.InvoiceSent: "Open", trade.HoldOpen: "On hold",
	trade.FromLayer: "Contra", trade.BalanceRefund: "Balance refund",
	domain.EntryRefundAllocation: "Refund", domain.EntryWriteOff: "Write-off", domain.EntryMatch: "Bank match",
	domain.EntryManual: "Manual entry",
}

// words is a value of an enumeration as a person would say it.
func words[T ~string](value T) string {
	if own, found := ownWords[value]; found {
		return own
	}
	return capitalized(strings.ToLower(strings.ReplaceAll(string(value), "_", " ")))
}

var tones = map[string]tone{
	"PAID": good, "COMPLETED": good, "MATCHED": good, "ACTIVE": good, "RELEASED": good,
	"SENT": waiting, "PARTIALLY_PAID": waiting, "INITIATED": waiting, "PENDING": waiting, "PROCESSING": waiting,
	"SUBMITTED": waiting,
	"RETURNED":  bad, "FAILED": bad, "DECLINED": bad, "OPEN": bad,
}

func toneOf[T ~string](status T) tone {
	if own, found := tones[string(status)]; found {
		return own
	}
	return neutral
}

func badge[T ~string](status T) cell { return cell{Text: words(status), Tone: toneOf(status)} }
