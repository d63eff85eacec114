package statement

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

// The camt types name elements without a namespace, so they fit every version.

type camtAccount struct {
	IBAN     string `xml:"Id>IBAN"`
	Other    string `xml:"Id>Othr>Id"`
	Currency string `xml:"Ccy"`
}

type camtMoney struct {
	Amount struct {
		Value    string `xml:",chardata"`
		Currency string `xml:"Ccy,attr"`
	} `xml:"Amt"`
	Direction string `xml:"CdtDbtInd"`
}

type camtDate struct {
	Day  string `xml:"Dt"`
	Time string `xml:"DtTm"`
}

type camtBalance struct {
	camtMoney
	Type string   `xml:"Tp>CdOrPrtry>Cd"`
	Date camtDate `xml:"Dt"`
}

type camtEntry struct {
	camtMoney
	Status struct {
		Text string `xml:",chardata"`
		Code string `xml:"Cd"`
	} `xml:"Sts"`
	Booked        camtDate    `xml:"BookgDt"`
	Value         camtDate    `xml:"ValDt"`
	Reference     string      `xml:"NtryRef"`
	BankID        string      `xml:"AcctSvcrRef"`
	Text          string      `xml:"AddtlNtryInf"`
	BatchIDs      []string    `xml:"NtryDtls>Btch>PmtInfId"`
	BatchMessages []string    `xml:"NtryDtls>Btch>MsgId"`
	Details       camtDetails `xml:"NtryDtls>TxDtls"`
}

// camtDetails is the members of an entry. A batch stays the one amount that
// moved, so only their references are kept.
type camtDetails struct {
	count      int
	last       camtDetail
	references []string
}

// UnmarshalXML takes one more member.
func (all *camtDetails) UnmarshalXML(decoder *xml.Decoder, start xml.StartElement) error {
	var d camtDetail
	err := decoder.DecodeElement(&d, &start)
	all.count++
	all.last = d
	ids := []string{d.EndToEndID, d.InstructionID, d.PaymentID, d.TransactionID, d.UETR}
	all.references = append(all.references, distinct(slices.Concat(ids, d.Structured, d.Documents))...)
	return err
}

type camtDetail struct {
	EndToEndID    string    `xml:"Refs>EndToEndId"`
	Cheque        string    `xml:"Refs>ChqNb"`
	BankID        string    `xml:"Refs>AcctSvcrRef"`
	InstructionID string    `xml:"Refs>InstrId"`
	PaymentID     string    `xml:"Refs>PmtInfId"`
	TransactionID string    `xml:"Refs>TxId"`
	UETR          string    `xml:"Refs>UETR"`
	Structured    []string  `xml:"RmtInf>Strd>CdtrRefInf>Ref"`
	Documents     []string  `xml:"RmtInf>Strd>RfrdDocInf>Nb"`
	Notes         []string  `xml:"RmtInf>Strd>AddtlRmtInf"`
	Remittance    []string  `xml:"RmtInf>Ustrd"`
	Text          string    `xml:"AddtlTxInf"`
	ReturnCode    string    `xml:"RtrInf>Rsn>Cd"`
	Debtor        camtParty `xml:"RltdPties>Dbtr"`
	Creditor      camtParty `xml:"RltdPties>Cdtr"`
}

type camtParty struct {
	Name      string `xml:"Nm"`
	PartyName string `xml:"Pty>Nm"`
}

type camtReader struct {
	*reader
	source  *datafile.XML
	decoder *xml.Decoder
	// statement is nil outside a Stmt.
	statement *Statement
	isReport  bool
	interim   *Balance
	pending   int
}

func (r *reader) readCAMT(text string) error {
	source := datafile.NewXML(r.ctx, strings.NewReader(text))
	c := camtReader{reader: r, source: source, decoder: xml.NewTokenDecoder(source)}
	for {
		token, err := c.decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = c.read(token)
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return datafile.Faultf(source.Line(), "", "the XML is damaged or cut short: %.200s", syntax.Msg)
		} else if domain.AsRefusal(err) != nil {
			return err
		} else if err != nil {
			return datafile.At(0, "", err)
		}
	}
	if len(r.file.Statements) == 0 {
		return datafile.Faultf(0, "", "this ISO 20022 file holds no statement; ask the bank for camt.053")
	}
	r.warnNotBooked(c.pending)
	return nil
}

// isCAMTStatement also accepts camt.052, whose reports have the same shape.
func isCAMTStatement(name xml.Name) bool { return name.Local == "Stmt" || name.Local == "Rpt" }

func (c *camtReader) read(token xml.Token) error {
	switch element := token.(type) {
	case xml.EndElement:
		if isCAMTStatement(element.Name) && c.statement != nil {
			ended := *c.statement
			ended.Closing = cmp.Or(ended.Closing, c.interim)
			c.statement, c.interim = nil, nil
			return c.add(ended)
		}
	case xml.StartElement:
		switch {
		case c.statement == nil && isCAMTStatement(element.Name):
			c.statement = &Statement{}
			c.isReport = element.Name.Local == "Rpt"
		case c.statement == nil:
		case isCAMTStatement(element.Name):
			return datafile.Faultf(c.source.Line(), element.Name.Local, "one statement stands inside another")
		case element.Name.Local == "Acct":
			return decodeThen(c, element, c.readAccount)
		case element.Name.Local == "Bal":
			return decodeThen(c, element, c.readBalance)
		case element.Name.Local == "Ntry":
			return decodeThen(c, element, c.readEntry)
		}
	}
	return nil
}

func decodeThen[T any](c *camtReader, element xml.StartElement, use func(int, *T) error) error {
	var value T
	line := c.source.Line()
	decode := func() error { return c.decoder.DecodeElement(&value, &element) }
	if err := c.source.Whole("one "+element.Name.Local, decode); err != nil {
		return err
	}
	return use(line, &value)
}

func (c *camtReader) readAccount(line int, account *camtAccount) (err error) {
	c.statement.Account = cmp.Or(account.IBAN, account.Other)
	if code := strings.TrimSpace(account.Currency); code != "" && code != "XXX" {
		c.statement.Currency, err = c.currency(line, "Ccy", code)
	}
	return err
}

func (c *camtReader) readBalance(line int, balance *camtBalance) error {
	var target **Balance
	switch kind := camtCode(balance.Type); {
	case kind == "OPBD", kind == "PRCD" && c.statement.Opening == nil:
		target = &c.statement.Opening
	case kind == "CLBD":
		target = &c.statement.Closing
	case kind == "ITBD" && c.isReport:
		// A report made during the day ends on an interim balance, and may start on one.
		c.statement.Opening = cmp.Or(c.statement.Opening, c.interim)
		target = &c.interim
	default:
		return nil
	}
	money, moneyErr := c.money(line, balance.camtMoney)
	date, dateErr := balance.Date.day(line, "Dt")
	*target = &Balance{money, date}
	return cmp.Or(moneyErr, dateErr)
}

func (c *camtReader) readEntry(number int, entry *camtEntry) error {
	switch status := camtCode(entry.Status.Text + entry.Status.Code); status {
	case "BOOK":
	case "PDNG", "INFO", "FUTR":
		c.pending++
		return nil
	default:
		return datafile.Faultf(number, "Sts", "%.40q does not say whether the entry is booked", status)
	}
	// The direction already allows for a reversal.
	money, moneyErr := c.money(number, entry.camtMoney)
	date, dateErr := cmp.Or(entry.Booked, entry.Value).day(number, "BookgDt")
	line := Line{
		Date: date, Amount: money.Amount, Currency: money.Currency, SourceLine: number,
		BankID: cmp.Or(entry.BankID, entry.Reference), Description: entry.Text,
		OtherReferences: slices.Concat(entry.BatchIDs, entry.BatchMessages, entry.Details.references),
	}
	if len(entry.BatchIDs) > 0 {
		line.Reference = entry.BatchIDs[0]
	}
	if entry.Details.count == 1 {
		entry.Details.last.describe(&line)
	}
	line.OtherReferences = distinct(line.OtherReferences)
	c.statement.Lines = append(c.statement.Lines, line)
	return cmp.Or(moneyErr, dateErr, c.count())
}

func (d camtDetail) describe(line *Line) {
	line.EndToEndID, line.ChequeNumber = d.EndToEndID, d.Cheque
	line.BankID = cmp.Or(line.BankID, d.BankID)
	line.Reference = cmp.Or(reference(d.Cheque), reference(d.EndToEndID), cmp.Or(d.Structured...), line.Reference)
	texts := slices.Concat(d.Remittance, d.Notes, []string{d.Text, line.Description, d.ReturnCode})
	line.Description = sentence(texts...)
	// A return keeps the parties of the payment that it undoes.
	party := d.Debtor
	if (line.Amount < 0) == (d.ReturnCode == "") {
		party = d.Creditor
	}
	line.Counterparty = cmp.Or(party.Name, party.PartyName)
}

func (c *camtReader) money(line int, m camtMoney) (domain.Money, error) {
	currency, err := c.currency(line, "Ccy", cmp.Or(camtCode(m.Amount.Currency), string(c.statement.Currency)))
	if err != nil {
		return domain.Money{}, err
	}
	amount, err := currency.Parse(strings.TrimSpace(m.Amount.Value))
	switch direction := camtCode(m.Direction); {
	case err != nil:
		return domain.Money{}, datafile.At(line, "Amt", err)
	case direction == "DBIT":
		return currency.Of(-amount.Abs()), nil
	case direction != "CRDT":
		return domain.Money{}, datafile.Faultf(line, "CdtDbtInd", "%.40q is neither CRDT nor DBIT", direction)
	case amount < 0:
		return domain.Money{}, datafile.Faultf(line, "Amt", "%s is negative, yet marked CRDT", currency.Of(amount))
	}
	return currency.Of(amount), nil
}

// day takes the day as written, with no shift for the time zone.
func (d camtDate) day(line int, field string) (domain.Date, error) {
	text := strings.TrimSpace(cmp.Or(d.Day, d.Time))
	date, err := domain.ParseDate(text[:min(len(text), len("2006-01-02"))])
	return date, datafile.At(line, field, err)
}

func camtCode(text string) string { return strings.ToUpper(strings.TrimSpace(text)) }
