package statement

import (
	"cmp"
	"regexp"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

var (
	mt940Tag = regexp.MustCompile(`(?i)^\s*:(\d\d[A-Z]?|NS):`)
	// mt940Envelope is the SWIFT blocks around a message, or its closing dash.
	mt940Envelope = regexp.MustCompile(`^\s*(\{1:.*\{4:|-\}.*\{4:|-\}.*|-X*\s*$)`)
	mt940Balance  = regexp.MustCompile(`(?i)^([CD]) ?(\d{6})([A-Z]{3}) ?(\d+(?:[,.]\d*)?)$`)
	// The parts are: value date, entry date, mark, (funds code,) amount, type and references.
	mt940Entry = regexp.MustCompile(`(?i)^(\d{6})(\d{4})? *(R?[CD])[A-Z]? *(\d+(?:[,.]\d*)?)(?:([NFS].{3})(.*))?$`)
	// mt940Stray is a transaction whose tag is damaged or lost.
	mt940Stray = regexp.MustCompile(`^.{0,5}\d{6}(\d{4}| {4})?R?[CD][A-Z]?\d+,\d*[NFS]`)
)

// mt940Field is a tag with its lines.
type mt940Field struct {
	line  int
	tag   string
	lines []string
	size  int
}

func (f mt940Field) text() string { return strings.TrimSpace(f.lines[0]) }

func (f mt940Field) faultf(format string, args ...any) error {
	return datafile.Faultf(f.line, ":"+f.tag+":", format, args...)
}

type mt940Reader struct {
	*reader
	field     mt940Field
	statement Statement
	// open holds from the opening balance or first line to the closing balance.
	open bool
	// laterPage marks a statement that opened with an intermediate balance.
	laterPage bool
	// padded marks a file whose lines end in spaces that are no part of the text.
	padded bool
	// texts counts the :86: fields of the last transaction.
	texts int
}

func (r *reader) readMT940(text string) error {
	// Old German files end their lines with "@@".
	if strings.Contains(text, "@@:") {
		text = strings.ReplaceAll(text, "@@", "\n")
	}
	m := mt940Reader{reader: r}
	for number, line := range datafile.Lines(strings.TrimSuffix(text, "\n")) {
		if m.field.size+len(line) > datafile.MaxPiece {
			return datafile.TooLong(number, "the field")
		}
		if err := cmp.Or(m.readLine(number, strings.Trim(line, "\x01\x02\x03\uFEFF")), m.count()); err != nil {
			return err
		}
	}
	switch err := m.endField(); {
	case err != nil:
		return err
	case m.open:
		return datafile.Faultf(0, "", "the file is cut short: its last statement has no closing balance (:62F:)")
	case len(r.file.Statements) == 0:
		return datafile.Faultf(0, "", "this MT940 file holds no statement")
	}
	return nil
}

func (m *mt940Reader) readLine(number int, line string) error {
	if m.padded {
		line = strings.TrimRight(line, " \t")
	}
	if envelope := mt940Envelope.FindString(line); envelope != "" && !m.open {
		if err := m.endField(); err != nil {
			return err
		}
		line = line[len(envelope):]
	}
	if match := mt940Tag.FindStringSubmatch(line); match != nil && !m.isWrappedText(strings.ToUpper(match[1])) {
		err := m.endField()
		// Only in :86: can a space at the end be where the text wrapped.
		m.padded = m.padded || match[1] != "86" && strings.TrimRight(line, " \t") != line
		m.field = mt940Field{number, strings.ToUpper(match[1]), []string{line[len(match[0]):]}, len(line)}
		return err
	}
	if mt940Stray.MatchString(line) {
		return datafile.Faultf(number, "", "%.40q looks like a transaction without its :61: tag", line)
	}
	if m.field.tag != "" && strings.TrimSpace(line) != "" {
		m.field.lines = append(m.field.lines, line)
		m.field.size += len(line)
	}
	return nil
}

// isWrappedText tells a line of :86: that only looks like a tag, as when
// 10:20:15 wraps after the hour, by what may really follow there.
func (m *mt940Reader) isWrappedText(tag string) bool {
	switch tag {
	case "60F", "60M", "61", "62", "62F", "62M", "86", "NS":
		return false
	}
	return m.open && m.field.tag == "86"
}

func (m *mt940Reader) endField() (err error) {
	field := m.field
	m.field = mt940Field{}
	switch field.tag {
	case "25", "25P", "60", "60F", "60M":
		if m.open {
			return field.faultf("a new statement starts before the last one has its closing balance (:62F:)")
		}
		if strings.HasPrefix(field.tag, "25") {
			m.statement.Account = field.text()
			return nil
		}
		if m.statement.Opening, err = m.balance(field); err == nil {
			m.statement.Currency = m.statement.Opening.Currency
			m.open = true
			m.laterPage = field.tag == "60M"
		}
	case "61":
		m.texts = 0
		return m.readEntry(field)
	case "86":
		// After the closing balance it is about the whole statement.
		if lines := m.statement.Lines; len(lines) > 0 {
			return m.describe(&lines[len(lines)-1], field)
		}
	case "62", "62F", "62M":
		if m.statement.Closing, err = m.balance(field); err == nil {
			return m.endStatement()
		}
	case "34F", "90C", "90D":
		return field.faultf("this is an MT942 interim report, whose lines are not final; ask the bank for MT940")
	}
	return err
}

// describe adds a field's text to a transaction. Some banks write several.
func (m *mt940Reader) describe(line *Line, field mt940Field) error {
	const maxTexts = 100
	m.texts++
	if m.texts > maxTexts || len(line.Description)+field.size > datafile.MaxPiece {
		return datafile.TooLarge(line.SourceLine, "the transaction's text", "100 fields and 1 MB")
	}
	describeMT940(line, field.lines)
	return nil
}

// endStatement ties a page by itself, and then joins it to the page before.
func (m *mt940Reader) endStatement() error {
	if err := m.add(m.statement); err != nil {
		return err
	}
	if all := m.file.Statements; m.laterPage && len(all) > 1 {
		if before, page := &all[len(all)-2], all[len(all)-1]; before.Account == page.Account &&
			before.Currency == page.Currency {
			before.Lines, before.Closing = append(before.Lines, page.Lines...), page.Closing
			m.file.Statements = all[:len(all)-1]
		}
	}
	m.statement, m.open, m.laterPage = Statement{Account: m.statement.Account}, false, false
	return nil
}

func (m *mt940Reader) balance(field mt940Field) (*Balance, error) {
	match := mt940Balance.FindStringSubmatch(strings.TrimRight(field.text(), "-}"))
	if match == nil {
		return nil, field.faultf("%.40q is not a balance such as C260131EUR1200,00", field.text())
	}
	currency, err := m.currency(field.line, ":"+field.tag+":", match[3])
	if err != nil {
		return nil, err
	}
	amount, err := mt940Amount(field, currency, match[1], match[4])
	// The first statement of an account may open on 000000.
	date, _ := compactDate(field.line, "", match[2])
	return &Balance{currency.Of(amount), date}, err
}

func (m *mt940Reader) readEntry(field mt940Field) error {
	match := mt940Entry.FindStringSubmatch(field.text())
	if match == nil {
		return field.faultf("%.60q is not a date, a mark (C, D, RC or RD), an amount and a type", field.text())
	}
	currency, err := m.currency(field.line, "", string(m.statement.Currency))
	if err != nil {
		return err
	}
	date := mt940Date(match[1], match[2])
	if date == "" {
		return field.faultf("%q is not a real date", match[1]+match[2])
	}
	amount, err := mt940Amount(field, currency, match[3], match[4])
	own, bankID, _ := strings.Cut(match[6], "//")
	line := Line{
		Date: date, Amount: amount, Currency: currency, Reference: strings.TrimSpace(own), BankID: bankID,
		Description: strings.Join(field.lines[1:], " "), SourceLine: field.line,
	}
	// These only point to the reference in :86:.
	line.Reference = strings.TrimSuffix(line.Reference, "+")
	switch line.Reference {
	case "EREF", "KREF", "MARF", "PREF":
		line.Reference = ""
	}
	if strings.EqualFold(match[5], "NCHK") {
		line.ChequeNumber = line.Reference
	}
	m.statement.Lines, m.open = append(m.statement.Lines, line), true
	return err
}

// mt940Amount signs an amount. RC reverses a credit, so it is money out.
func mt940Amount(field mt940Field, currency domain.Currency, mark, digits string) (domain.Amount, error) {
	amount, err := currency.Parse(strings.Replace(digits, ",", ".", 1))
	mark = strings.ToUpper(mark)
	if mark == "D" || mark == "RC" {
		amount = -amount
	}
	return amount, datafile.At(field.line, ":"+field.tag+":", err)
}

// mt940Date is the entry date, in the year that puts it nearest to the value
// date, or else the value date. It is "" if there is no such day.
func mt940Date(value, entry string) domain.Date {
	valued, err := compactDate(0, "", value)
	// Interest is reckoned in months of thirty days, February included.
	if end := value[2:]; err != nil && (end == "0229" || end == "0230") {
		march, _ := compactDate(0, "", value[:2]+"0301")
		valued = march.AddDays(-1)
	}
	if valued == "" || entry == "" || entry == "0000" {
		return valued
	}
	for _, years := range []int{0, -1, 1} {
		year := valued.Start(time.UTC).AddDate(years, 0, 0).Format("2006")
		if booked, err := compactDate(0, "", year+entry); err == nil &&
			max(booked.DaysSince(valued), valued.DaysSince(booked)) <= 183 {
			return booked
		}
	}
	return ""
}
