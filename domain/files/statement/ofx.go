package statement

import (
	"cmp"
	"html"
	"regexp"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// ofxTag is a tag with the text that follows it. Version 1 leaves values
// unclosed, so closing tags matter only for aggregates.
type ofxTag struct {
	line        int
	name, value string
}

var (
	ofxMarkup = regexp.MustCompile(`^<(/?)(?:\w+:)?([A-Za-z][\w.]*)(?:\s+[\w:]+\s*=[^<>]*)?\s*/?>`)
	// A bare "&" is text, even in "R&copy".
	ofxEntity = regexp.MustCompile(`&(amp|lt|gt|quot|apos|nbsp|#\d+|#x[[:xdigit:]]+);`)
)

type ofxScanner struct {
	rest string
	line int
}

func (s *ofxScanner) take(size int) (taken string) {
	taken, s.rest = s.rest[:size], s.rest[size:]
	s.line += strings.Count(taken, "\n")
	return taken
}

// through takes text up to an end mark, and then the mark.
func (s *ofxScanner) through(end string) string {
	before, after, _ := strings.Cut(s.rest, end)
	s.take(len(s.rest) - len(after))
	return before
}

// text reads up to the next tag, or until it is too long.
func (s *ofxScanner) text() string {
	var text strings.Builder
	for s.rest != "" && !ofxMarkup.MatchString(s.rest[:min(len(s.rest), 512)]) {
		switch {
		case strings.HasPrefix(s.rest, "<![CDATA["):
			s.take(len("<![CDATA["))
			text.WriteString(s.through("]]>"))
		case strings.HasPrefix(s.rest, "<!--"):
			s.through("-->")
		default:
			before, _, _ := strings.Cut(s.rest[1:], "<")
			plain := s.take(1 + len(before))
			if len(plain) <= datafile.MaxPiece && strings.Contains(plain, "&") {
				plain = ofxEntity.ReplaceAllStringFunc(plain, html.UnescapeString)
			}
			text.WriteString(plain)
		}
		if text.Len() > datafile.MaxPiece {
			return text.String()
		}
	}
	return strings.TrimSpace(text.String())
}

func (s *ofxScanner) next() (tag ofxTag, ok bool) {
	markup := ofxMarkup.FindStringSubmatch(s.rest[:min(len(s.rest), 512)])
	if markup == nil {
		return tag, false
	}
	tag = ofxTag{line: s.line, name: markup[1] + strings.ToUpper(markup[2])}
	s.take(len(markup[0]))
	tag.value = s.text()
	return tag, true
}

const maxOFXTags = 1000

// ofxFields holds an aggregate's values by tag.
type ofxFields struct {
	line int
	tags map[string]ofxTag
}

func (f *ofxFields) get(name string) ofxTag {
	if tag, ok := f.tags[name]; ok {
		return tag
	}
	return ofxTag{line: f.line, name: name}
}

type ofxReader struct {
	*reader
	// head and transaction have no tags while they are not open.
	head, transaction ofxFields
	// within is the open aggregate that gives its tags their meaning.
	within string
	booked []Line
	// kinds holds the TRNTYPE of each of those.
	kinds       []ofxTag
	pending     int
	complaint   string
	corrections []BankCorrection
	words       vocabulary
}

func (r *reader) readOFX(text string) error {
	remembered, _ := r.recall(func(l Layout) bool { return l.Header == string(OFX) })
	r.Layout = r.Layout.or(remembered)
	o := ofxReader{reader: r, words: r.Layout.vocabulary()}
	scanner := ofxScanner{rest: text, line: 1}
	if len(scanner.text()) > datafile.MaxPiece {
		return datafile.TooLong(1, "the header")
	}
	for tag, ok := scanner.next(); ok; tag, ok = scanner.next() {
		if err := cmp.Or(o.read(tag), r.ctx.Err()); err != nil {
			return err
		}
	}
	switch {
	case o.head.tags != nil:
		return datafile.Faultf(scanner.line, "",
			"the file is cut short: the statement from line %d never ends", o.head.line)
	case len(r.file.Statements) == 0 && o.complaint != "":
		return datafile.Faultf(0, "", "this OFX file holds no statement, only the bank's message %.200q", o.complaint)
	case len(r.file.Statements) == 0:
		return datafile.Faultf(0, "", "this OFX file holds no bank or card statement")
	}
	r.warnNotBooked(o.pending)
	return nil
}

func (o *ofxReader) read(tag ofxTag) error {
	if len(tag.value) > datafile.MaxPiece {
		return datafile.TooLong(tag.line, "the text of a tag")
	}
	switch tag.name {
	case "STMTRS", "CCSTMTRS", "INVSTMTRS":
		err := o.endStatement()
		o.head = ofxFields{tag.line, map[string]ofxTag{}}
		return err
	case "/STMTRS", "/CCSTMTRS", "/INVSTMTRS", "/OFX":
		return o.endStatement()
	case "STMTTRN":
		if o.head.tags == nil {
			return datafile.Faultf(tag.line, tag.name, "this transaction stands outside any statement")
		}
		err := o.endTransaction()
		o.transaction = ofxFields{tag.line, map[string]ofxTag{}}
		return cmp.Or(err, o.count())
	case "/STMTTRN", "/BANKTRANLIST":
		return o.endTransaction()
	case "INVTRAN":
		return datafile.Faultf(tag.line, tag.name, "this is a statement of investments, not of a bank or card account")
	case "STMTTRNP":
		o.pending++
		o.within = tag.name
	case "LEDGERBAL", "AVAILBAL", "CURRENCY", "ORIGCURRENCY", "BANKACCTTO", "CCACCTTO":
		o.within = tag.name
	case "/" + o.within:
		o.within = ""
	case "MESSAGE":
		o.complaint = tag.value
	default:
		return o.keep(tag)
	}
	return nil
}

func (o *ofxReader) keep(tag ofxTag) error {
	fields, name := o.transaction, tag.name
	if fields.tags == nil {
		fields = o.head
	}
	if name == "BALAMT" || name == "DTASOF" || name == "CURSYM" {
		name = o.within + "/" + name
	}
	_, seen := fields.tags[name]
	switch {
	case name == "TRNAMT" && (seen && o.transaction.tags != nil || o.transaction.tags == nil && o.pending == 0):
		return datafile.Faultf(tag.line, name, "this amount has no STMTTRN of its own")
	case len(fields.tags) > maxOFXTags:
		return datafile.TooLarge(fields.line, "the statement or transaction", "1,000 different tags")
	case fields.tags != nil && !seen && tag.value != "":
		fields.tags[name] = tag
	}
	return nil
}

func (o *ofxReader) endTransaction() error {
	t := o.transaction
	o.transaction.tags, o.within = nil, ""
	if t.tags == nil {
		return nil
	}
	// With ORIGCURRENCY the amount is already converted; with CURRENCY it is not.
	code := t.get("CURRENCY/CURSYM")
	if code.value == "" {
		code = o.head.get("CURDEF")
	}
	currency, err := o.currency(code.line, code.name, code.value)
	if err != nil {
		return err
	}
	date, dateErr := t.get("DTPOSTED").date()
	amount, amountErr := t.get("TRNAMT").amount(currency)
	corrects := reference(t.get("CORRECTFITID").value)
	if corrects != "" {
		correction := BankCorrection{BankID: domain.Truncate(corrects, domain.MaxName), Date: date, SourceLine: t.line}
		o.corrections = append(o.corrections, correction)
		switch action := t.get("CORRECTACTION"); strings.ToUpper(action.value) {
		case "DELETE":
			return dateErr
		case "REPLACE":
		default:
			return datafile.Faultf(action.line, action.name, "%.40q is neither REPLACE nor DELETE", action.value)
		}
	}
	name := cmp.Or(t.get("EXTDNAME").value, t.get("NAME").value)
	description := t.get("MEMO").value
	if !strings.Contains(datafile.Tidy(description), datafile.Tidy(name)) {
		description = sentence(name, description)
	}
	o.booked = append(o.booked, Line{
		Date: date, Amount: amount, Currency: currency, Description: description, Counterparty: name,
		Reference:    cmp.Or(reference(t.get("CHECKNUM").value), t.get("REFNUM").value),
		ChequeNumber: t.get("CHECKNUM").value, BankID: cmp.Or(t.get("FITID").value, t.get("SRVRTID").value),
		OtherReferences: distinct([]string{t.get("REFNUM").value}), SourceLine: t.line, corrects: corrects,
	})
	o.kinds = append(o.kinds, t.get("TRNTYPE"))
	return cmp.Or(dateErr, amountErr)
}

var ofxKinds = byWord(map[meaning]string{
	moneyIn:  "credit dep directdep int div",
	moneyOut: "debit check payment cash directdebit repeatpmt fee srvchg pos atm",
})

// findSigns asks about a statement that has debits but no minus sign. OFX goes
// by the sign alone, but some banks leave it out.
func (o *ofxReader) findSigns() error {
	doubted := false
	for i, line := range o.booked {
		if line.Amount < 0 {
			return nil
		}
		doubted = doubted || line.Amount > 0 && ofxKinds[wordKey(o.kinds[i].value)] == moneyOut
	}
	if !doubted && len(o.words) == 0 {
		return nil
	}
	o.file.Layout = &Layout{Header: string(OFX), Meanings: o.Layout.Meanings}
	for i, kind := range o.kinds {
		word := cmp.Or(kind.value, "OTHER")
		switch means := o.words.explain(word, moneyIn, moneyOut); {
		case means == moneyOut:
			o.booked[i].Amount = -o.booked[i].Amount
		case doubted && means == "" && o.booked[i].Amount != 0 && ofxKinds[wordKey(word)] != moneyIn:
			const cause = "no amount in the statement has a minus sign, so one of type %.40q may be money out"
			return askMeaning(datafile.Faultf(kind.line, kind.name, cause, word), word, moneyOut, moneyIn)
		}
	}
	return nil
}

func (o *ofxReader) endStatement() error {
	if err := o.endTransaction(); err != nil || o.head.tags == nil {
		return err
	}
	if err := o.findSigns(); err != nil {
		return err
	}
	head := o.head
	s := Statement{Account: head.get("ACCTID").value, Lines: o.booked, Corrections: o.corrections}
	o.head.tags, o.booked, o.kinds, o.corrections = nil, nil, nil, nil
	code := head.get("CURDEF")
	if code.value == "" && len(s.Lines) > 0 {
		code.value = string(s.Lines[0].Currency)
	}
	var err error
	if s.Currency, err = o.currency(code.line, code.name, code.value); err != nil {
		return err
	}
	if balance := head.get("LEDGERBAL/BALAMT"); balance.value != "" {
		amount, err := balance.amount(s.Currency)
		if err != nil {
			return err
		}
		// Banks fill this date with zeros, and the balance is good without it.
		date, _ := head.get("LEDGERBAL/DTASOF").date()
		s.Closing = &Balance{s.Currency.Of(amount), date}
	}
	return o.add(s)
}

// date takes the day as written, with no shift for the time zone.
func (t ofxTag) date() (domain.Date, error) {
	if date, err := domain.ParseDate(t.value[:min(len(t.value), 10)]); err == nil {
		return date, nil
	}
	if t.value == "" {
		return "", datafile.Faultf(t.line, t.name, "the date is missing")
	}
	return compactDate(t.line, t.name, t.value[:min(len(t.value), 8)])
}

// amount takes the last point or comma for the decimal mark, as OFX allows both.
func (t ofxTag) amount(currency domain.Currency) (domain.Amount, error) {
	mark := table.Point
	if strings.LastIndex(t.value, ",") > strings.LastIndex(t.value, ".") {
		mark = table.Comma
	}
	number, ok := table.ParseNumber(t.value, mark)
	if !ok {
		return 0, datafile.Faultf(t.line, t.name, "%.40q is not an amount", t.value)
	}
	amount, err := currency.Parse(number.Digits)
	if number.Sign == table.Minus || number.Sign == table.Debit {
		amount = -amount
	}
	return amount, datafile.At(t.line, t.name, err)
}
