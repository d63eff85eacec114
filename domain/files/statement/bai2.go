package statement

import (
	"cmp"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
)

// The BAI2 type codes that have a meaning of their own here.
const (
	bai2Opening     = 10
	bai2Closing     = 15
	bai2ChequePaid  = 475
	bai2Information = 890
)

// A group's statuses, and the as-of-date modifier of a report made during the day.
const (
	bai2Deletion   = "2"
	bai2Correction = "3"
	bai2Test       = "4"
	bai2Intraday   = "3"
)

// bai2Level is how deep in a file's envelopes a record stands.
type bai2Level int

const (
	outsideFile bai2Level = iota
	inFile
	inGroup
	inAccount
)

// bai2Records gives each record's level, and the level after it.
var bai2Records = map[string]struct{ at, then bai2Level }{
	"01": {outsideFile, inFile}, "02": {inFile, inGroup}, "03": {inGroup, inAccount}, "16": {inAccount, inAccount},
	"49": {inAccount, inGroup}, "98": {inGroup, inFile}, "99": {inFile, outsideFile},
}

type bai2Reader struct {
	*reader
	level bai2Level
	// totals holds the running control total of each open level.
	totals [inAccount + 1]domain.Amount

	date          domain.Date
	groupStatus   string
	groupCurrency string
	intraday      bool
	statement     Statement
	pending       int
}

func (r *reader) readBAI2(text string) error {
	b := bai2Reader{reader: r}
	if err := eachBAI2Record(text, b.read); err != nil {
		return err
	}
	if b.level != outsideFile {
		return datafile.Faultf(0, "", "the file is cut short: its trailer (record 99) is missing")
	}
	r.warnNotBooked(b.pending)
	return nil
}

func (b *bai2Reader) read(record *bai2Record) (err error) {
	place, known := bai2Records[record.code]
	if !known || place.at != b.level {
		return datafile.Faultf(record.line, "record code",
			"record %s is out of place: a header or trailer before it is missing", record.code)
	}
	switch record.code {
	case "02":
		record.skip(2)
		b.groupStatus = record.field()
		b.date, err = compactDate(record.line, "as-of date", record.field())
		record.skip(1)
		b.groupCurrency = record.field()
		b.intraday = record.field() == bai2Intraday
	case "03":
		err = b.readAccount(record)
	case "16":
		b.readTransaction(record)
	case "49":
		b.checkTotal(record, b.statement.Account)
		err = b.endAccount()
	case "98", "99":
		b.checkTotal(record, "")
	}
	b.level = place.then
	return cmp.Or(err, record.err, b.count())
}

func (b *bai2Reader) readAccount(record *bai2Record) (err error) {
	b.statement = Statement{Account: record.field()}
	// The format itself says that no currency means dollars.
	b.statement.Currency, err = b.currency(record.line, "currency",
		cmp.Or(record.field(), b.groupCurrency, string(domain.USD)))
	if b.groupStatus == bai2Deletion || b.groupStatus == bai2Correction {
		b.statement.Corrections = []BankCorrection{{Date: b.date, SourceLine: record.line}}
	}
	for len(record.pieces) > 0 {
		code, named := record.number("type code")
		if !named {
			continue // an empty summary, or a comma before the slash
		}
		amount, given := record.amount()
		record.skip(1)
		record.skipFunds()
		b.totals[inAccount] += amount
		switch balance := (&Balance{b.statement.Currency.Of(amount), b.date}); {
		case given && code == bai2Opening:
			b.statement.Opening = balance
		case given && code == bai2Closing:
			b.statement.Closing = balance
		}
	}
	return err
}

// endAccount keeps only what the bank has booked, and still stands by.
func (b *bai2Reader) endAccount() error {
	empty := Statement{Account: b.statement.Account, Currency: b.statement.Currency}
	switch {
	case b.intraday:
		b.pending += len(b.statement.Lines)
		return b.add(empty)
	case b.groupStatus == bai2Deletion:
		empty.Corrections = b.statement.Corrections
		return b.add(empty)
	}
	return b.add(b.statement)
}

func (b *bai2Reader) readTransaction(record *bai2Record) {
	code, _ := record.number("type code")
	amount, given := record.amount()
	b.totals[inAccount] += amount
	switch {
	case code == bai2Information:
		return
	case b.groupStatus == bai2Test:
		record.fail("", "this transaction is in a group that the bank marked as a test")
	case !given:
		record.fail("amount", "the amount is missing")
	case amount < 0:
		record.fail("amount", "%d has a sign, which only the type code may give", amount)
	case code >= 100 && code <= 399, code >= 920 && code <= 959:
	case code >= 400 && code <= 699, code >= 960 && code <= 999:
		amount = -amount
	default:
		record.fail("type code", "%03d is neither a credit nor a debit", code)
	}
	record.skipFunds()
	line := Line{Date: b.date, Amount: amount, Currency: b.statement.Currency, SourceLine: record.line}
	line.BankID, line.Reference = record.field(), record.field()
	line.Description = record.text()
	if code == bai2ChequePaid {
		line.ChequeNumber = line.Reference
	}
	b.statement.Lines = append(b.statement.Lines, line)
}

// checkTotal closes a level. It passes the stated total up, so that one gap
// gives one warning.
func (b *bai2Reader) checkTotal(record *bai2Record, account string) {
	stated, given := record.number("control total")
	computed := b.totals[b.level]
	if !given {
		stated = computed
	}
	if stated != computed {
		b.warn(ControlTotalGap, datafile.Tidy(account), gapOf("", stated, computed),
			"the control total on line %d is %d, but its amounts add up to %d: a difference of %d",
			record.line, stated, computed, stated-computed)
	}
	b.totals[b.level] = 0
	b.totals[b.level-1] += stated
}
