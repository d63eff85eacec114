package table

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/width"

	"github.com/contraledger/contra/domain"
)

// DecimalMark is the character between an amount's units and its fraction.
type DecimalMark string

// The decimal marks.
const (
	Point DecimalMark = "."
	Comma DecimalMark = ","
)

// Sign is how an amount was marked. What Credit and Debit mean for its sign
// depends on whose books the table shows.
type Sign int

// The signs. Parentheses and a trailing minus are Minus.
const (
	Unsigned Sign = iota
	Plus
	Minus
	Credit
	Debit
)

var signWords = map[string]Sign{
	"+": Plus, "-": Minus, "cr": Credit, "c": Credit, "h": Credit, "dr": Debit, "db": Debit, "d": Debit,
	"s": Debit, "od": Debit,
}

// signOf reads a sign that stands alone, such as "CR".
func signOf(text string) Sign { return signWords[strings.ToLower(strings.TrimSuffix(text, "."))] }

// Number is an amount as written, before its currency is known.
type Number struct {
	// Digits is the size in major units, as plain decimal text.
	Digits string
	Sign   Sign
	// Symbol is the currency symbol or code beside it, if any.
	Symbol string
}

// IsZero reports whether the number has no size.
func (n Number) IsZero() bool { return strings.Trim(n.Digits, "0.") == "" }

// symbols lists the currencies that each symbol can mean, the usual one first.
var symbols = map[string][]domain.Currency{
	"$": {
		"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "ARS", "CLP", "COP", "TWD", "UYU", "DOP", "JMD", "TTD", "BSD",
		"BBD", "BMD", "KYD", "XCD", "FJD", "NAD",
	},
	"£": {"GBP", "GIP", "EGP"}, "€": {"EUR"}, "EURO": {"EUR"}, "EUROS": {"EUR"}, "¥": {"JPY", "CNY"}, "円": {"JPY"},
	"US$": {"USD"}, "C$": {"CAD"}, "CA$": {"CAD"}, "A$": {"AUD"}, "AU$": {"AUD"}, "NZ$": {"NZD"}, "S$": {"SGD"},
	"HK$": {"HKD"}, "MX$": {"MXN"}, "R$": {"BRL"}, "₹": {"INR"}, "RS": {"INR", "PKR", "LKR", "NPR"}, "₩": {"KRW"},
	"₪": {"ILS"}, "₺": {"TRY"}, "₱": {"PHP"}, "₦": {"NGN"}, "฿": {"THB"}, "ZŁ": {"PLN"}, "KČ": {"CZK"}, "FT": {"HUF"},
	"FR": {"CHF"}, "SFR": {"CHF"}, "RM": {"MYR"}, "R": {"ZAR"}, "KR": {"SEK", "NOK", "DKK", "ISK"},
}

// CurrencyOf reads a currency code or symbol. A symbol that several currencies
// share means the expected one if it can. Anything else gives "".
func CurrencyOf(symbol string, expected domain.Currency) domain.Currency {
	symbol = strings.ToUpper(strings.TrimSuffix(width.Fold.String(symbol), "."))
	switch meanings := symbols[symbol]; {
	case slices.Contains(meanings, expected):
		return expected
	case symbol == "KR":
		// No crown is the usual one.
		return ""
	case len(meanings) > 0:
		return meanings[0]
	case len(symbol) != 3:
		return ""
	}
	currency, _ := domain.ParseCurrency(symbol)
	return currency
}

var (
	dashes = strings.NewReplacer("−", "-", "–", "-", "—", "-", "’", "'", "ʼ", "'")
	// affix is one of the things that stand around an amount's digits.
	affix = regexp.MustCompile(`[-+()]|\pL+\$|\pL+\.?|\S`)
	// Thousands come in threes, or in the Indian twos before a last three.
	grouped = regexp.MustCompile(`^([1-9]\d{0,2}(_\d{3})+|[1-9]\d?(_\d\d)+_\d{3})$`)
)

// splitNumber parts an amount's figures, still in their local form, from the
// sign and currency around them.
func splitNumber(text string) (n Number, ok bool) {
	if len(text) > 64 {
		return n, false
	}
	if utf8.RuneCountInString(text) < len(text) {
		text = dashes.Replace(width.Fold.String(text))
	}
	text = spellOut(strings.TrimPrefix(text, "'"))
	first, last := strings.IndexAny(text, "0123456789"), strings.LastIndexAny(text, "0123456789")
	if first < 0 {
		return n, false
	}
	before, after := text[:first], text[last+1:]
	if stem := strings.TrimRight(before, ".,"); len(before)-len(stem) == 1 && !endsInLetter(stem) {
		before = stem
	}
	n.Digits = text[len(before) : last+1]
	// "12,-" and "12.--" are whole amounts, and "300," has an empty fraction.
	for _, whole := range []string{",--", ".--", ",-", ".-", ",", "."} {
		if rest, found := strings.CutPrefix(after, whole); found {
			n.Digits += whole[:1]
			after = rest
			break
		}
	}
	return n, strings.Trim(n.Digits, "0123456789.,' ") == "" && n.readAffixes(before, after)
}

// spellOut rewrites exponent notation, but only if it shows the cents: a
// spreadsheet's 1.23E+11 has lost digits.
func spellOut(text string) string {
	if !strings.ContainsAny(text, "eE") {
		return text
	}
	number, err := domain.ParseDecimal(strings.Replace(text, ",", ".", 1))
	if err != nil || number.Exponent() > -2 {
		return text
	}
	// A fourth decimal keeps the mark from passing for a thousands separator.
	spelled := number.StringFixed(max(4, -number.Exponent()))
	if strings.Contains(text, ",") {
		return strings.Replace(spelled, ".", ",", 1)
	}
	return spelled
}

func endsInLetter(text string) bool {
	return text != "" && Fold(text[len(text)-1:]) != ""
}

func (n *Number) readAffixes(before, after string) bool {
	if strings.Contains(before, "(") != strings.Contains(after, ")") || strings.Contains(before, ")") {
		return false
	}
	if after == "" && (before == "" || before == "-") {
		n.Sign = signWords[before]
		return true
	}
	for _, word := range affix.FindAllString(before+" "+after, -1) {
		sign := signOf(word)
		if word == "(" {
			sign = Minus
		}
		switch {
		case word == ")":
		case sign != Unsigned && n.Sign == Unsigned:
			n.Sign = sign
		case n.Symbol == "" && CurrencyOf(word, "SEK") != "":
			n.Symbol = word
		case n.Symbol == "$" && len(word) == 3 && CurrencyOf(word, "") != "":
			n.Symbol = word
		default:
			return false
		}
	}
	return true
}

// plain rewrites local figures as plain decimal text, if they fit the mark.
func plain(local string, mark DecimalMark) (string, bool) {
	whole, fraction, _ := strings.Cut(local, string(mark))
	whole = strings.Map(func(r rune) rune {
		if r < '0' {
			return '_'
		}
		return r
	}, whole)
	if strings.ContainsAny(fraction, ".,' ") || strings.Contains(whole, "_") && !isGrouped(whole) {
		return "", false
	}
	return strings.TrimSuffix(strings.ReplaceAll(whole, "_", "")+"."+fraction, "."), true
}

func isGrouped(whole string) bool {
	return strings.LastIndexByte(whole, '_') == len(whole)-4 && grouped.MatchString(whole)
}

// markShownBy is the only decimal mark that a cell fits, if there is one.
func markShownBy(cell Cell) DecimalMark {
	n, ok := splitNumber(cell.Text)
	if !ok || cell.Numeric {
		return ""
	}
	_, point := plain(n.Digits, Point)
	_, comma := plain(n.Digits, Comma)
	switch {
	case point == comma:
		return ""
	case point:
		return Point
	}
	return Comma
}

// ParseNumber reads an amount whose decimal mark is known.
func ParseNumber(text string, mark DecimalMark) (Number, bool) {
	n, ok := splitNumber(text)
	if ok {
		n.Digits, ok = plain(n.Digits, mark)
	}
	return n, ok
}

// IsNumber reports whether the cell is an amount under either decimal mark.
func (c Cell) IsNumber() bool {
	_, ok := ParseNumber(c.Text, Point)
	if !ok {
		_, ok = ParseNumber(c.Text, Comma)
	}
	return ok
}

// Number reads the amount in a cell, with its sign as written.
func (t *Table) Number(row Row, column int) (Number, error) {
	cell := row.Cell(column)
	mark := t.settings.DecimalMark
	if cell.Numeric {
		mark = Point
	}
	if mark != "" {
		if n, ok := ParseNumber(cell.Text, mark); ok {
			return n, nil
		}
	}
	withPoint, point := ParseNumber(cell.Text, Point)
	withComma, comma := ParseNumber(cell.Text, Comma)
	switch {
	case cell.Text == "":
		return Number{}, t.Faultf(row, column, "the amount is missing")
	case !point && !comma:
		return Number{}, t.Faultf(row, column, "%.40q is not an amount", cell.Text)
	case t.given.DecimalMark != "":
		return Number{}, t.Faultf(row, column, "%.40q is not an amount with the decimal mark %q", cell.Text, mark).
			SettledBy("decimal_mark", string(markShownBy(cell)))
	case mark != "":
		return Number{}, t.Faultf(row, column,
			"%.40q does not have the decimal mark %q that the file's other amounts have", cell.Text, mark)
	case point && comma && withPoint != withComma:
		return Number{}, t.Faultf(row, column, "%.40q could be %s or %s, and no other amount shows the decimal mark",
			cell.Text, withPoint.Digits, withComma.Digits).SettledBy("decimal_mark", string(Point), string(Comma))
	case point:
		return withPoint, nil
	}
	return withComma, nil
}

// Amount reads a cell as minor units of a currency. Of the marks CR and DR,
// the one given as negative lowers the amount: Debit on a bank's statement,
// Credit in a list of one's own balances.
func (t *Table) Amount(row Row, column int, currency domain.Currency, negative Sign) (domain.Amount, error) {
	n, err := t.Number(row, column)
	if err != nil {
		return 0, err
	}
	if n.Symbol != "" && CurrencyOf(n.Symbol, currency) != currency {
		return 0, t.Faultf(row, column, "%.40q is not in %s", row.Text(column), currency)
	}
	amount, err := currency.Parse(n.Digits)
	if err != nil {
		return 0, t.Faultf(row, column, "%v", err)
	}
	if n.Sign == Minus || n.Sign == negative && n.Sign != Unsigned {
		amount = -amount
	}
	return amount, nil
}
