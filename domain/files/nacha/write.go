package nacha

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/moov-io/ach"

	"github.com/contraledger/contra/domain"
)

// The limits of one file. The amounts are those that the format's fields hold.
const (
	MaxAmount domain.Amount = 99_999_999_99
	MaxTotal  domain.Amount = 9_999_999_999_99
)

const modifiers = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

// CodeTooManyFiles refuses a file beyond MaxFilesADay.
var CodeTooManyFiles = domain.Code{Name: "TooManyAchFiles", Class: domain.AgainstRule}

// Payment is a credit, in US cents, to someone's bank account.
type Payment struct {
	Amount        domain.Amount
	RoutingNumber string
	AccountNumber string
	Savings       bool
	// Business accounts are paid by CCD, and people's by PPD.
	Business bool
	// Name is cut to 22 characters, and the optional Reference to 15.
	Name      string
	Reference string
}

// Validate refuses a payment that no ACH entry can carry.
func (p Payment) Validate() error {
	return cmp.Or(p.ValidateInClear(), CheckAccountNumber("account_number", p.AccountNumber))
}

// ValidateInClear is Validate without the account number, which is kept secret.
func (p Payment) ValidateInClear() error {
	if p.Amount <= 0 || p.Amount > MaxAmount {
		return domain.Invalid("amount", "must be from 0.01 to %s to go by ACH", domain.USD.Of(MaxAmount))
	}
	return cmp.Or(CheckName("name", p.Name), CheckRoutingNumber("routing_number", p.RoutingNumber))
}

// CheckName refuses a name of which a file could carry nothing.
func CheckName(field, name string) error {
	if isZeros(fit(name, nameWidth)) {
		return domain.Invalid(field, "must be the account holder's name in Latin letters")
	}
	return nil
}

// Order is everything that decides a file's bytes.
type Order struct {
	Originator Originator
	// OwnAccount is the number of the account that an offset debits.
	OwnAccount string
	// Created is written as it reads in its own time zone.
	Created time.Time
	// After is the trace numbers and modifiers that the file must follow.
	After History
	// Effective is the day on which the payments should settle.
	Effective domain.Date
	Payments  []Payment
}

// File is a written NACHA file.
type File struct {
	Data    []byte
	Batches []Batch
	// LastSequence is that of its last trace number, which may be an offset's.
	LastSequence int
}

// Batch is the payments of one class. A bank may debit each batch on its own.
type Batch struct {
	Number int
	// Class is PPD or CCD.
	Class   string
	Total   domain.Amount
	Entries []Entry
}

// Entry is the trace number that a payment was given.
type Entry struct {
	// Payment is an index into the order's.
	Payment int
	Trace   string
}

// Write makes a credit file, whose trace numbers rise through it. The same order always gives the same bytes.
func Write(order Order) (File, error) {
	if err := order.validate(); err != nil {
		return File{}, err
	}
	file := order.newFile()
	written := File{LastSequence: order.After.LastSequence}
	for _, class := range []string{ach.PPD, ach.CCD} {
		if err := written.addBatch(file, order, class); err != nil {
			return File{}, err
		}
	}
	if err := file.Create(); err != nil {
		return File{}, fmt.Errorf("total the ACH file: %w", err)
	}
	var data bytes.Buffer
	writer := ach.NewWriter(&data)
	if order.Originator.LineEnding == CRLF {
		writer.LineEnding = "\r\n"
	}
	// The writer validates the whole file first.
	if err := writer.Write(file); err != nil {
		return File{}, fmt.Errorf("write the ACH file: %w", err)
	}
	written.Data = data.Bytes()
	return written, nil
}

// addBatch adds the order's payments of one class, if it has any.
func (f *File) addBatch(file *ach.File, order Order, class string) error {
	summary := Batch{Number: len(f.Batches) + 1, Class: class}
	batch, err := ach.NewBatch(order.batchHeader(summary))
	if err != nil {
		return fmt.Errorf("start the %s batch: %w", class, err)
	}
	add := func(entry *ach.EntryDetail) string {
		f.LastSequence++
		entry.TraceNumber = order.Originator.trace(f.LastSequence)
		batch.AddEntry(entry)
		return entry.TraceNumber
	}
	for i, payment := range order.Payments {
		if payment.Business == (class == ach.CCD) {
			summary.Total += payment.Amount
			summary.Entries = append(summary.Entries, Entry{i, add(payment.entry())})
		}
	}
	if len(summary.Entries) == 0 {
		return nil
	}
	if order.Originator.Offset != "" {
		if summary.Total > MaxAmount {
			return domain.Invalid("payments", "add up to more than the %s that one offset record holds; "+
				"send them in several files", domain.USD.Of(MaxAmount))
		}
		add(order.offset(summary.Total))
	}
	if f.LastSequence > MaxSequence {
		return domain.Refuse(CodeTracesUsedUp, "trace numbers end at %d, and this file needs more", MaxSequence)
	}
	if err := batch.Create(); err != nil {
		return fmt.Errorf("total the %s batch: %w", class, err)
	}
	file.AddBatch(batch)
	f.Batches = append(f.Batches, summary)
	return nil
}

// offset debits our own account with a batch's total. The library's own would drop a payee named OFFSET.
func (o Order) offset(total domain.Amount) *ach.EntryDetail {
	own := Payment{
		Amount: total, RoutingNumber: o.Originator.RoutingNumber, AccountNumber: o.OwnAccount, Name: "OFFSET",
	}
	entry := own.entry()
	entry.TransactionCode = ach.CheckingDebit
	if o.Originator.Offset == domain.Savings {
		entry.TransactionCode = ach.SavingsDebit
	}
	return entry
}

func (o Order) validate() error {
	if err := o.Originator.Validate(); err != nil {
		return domain.Within("originator", err)
	}
	switch {
	case o.Originator.Offset != "" && CheckAccountNumber("", o.OwnAccount) != nil:
		return domain.Invalid("originator.offset", "needs the bank account's number to be 1 to 17 letters or digits")
	case o.Created.IsZero():
		return domain.Invalid("created_at", "is required")
	case o.After.MadeToday >= MaxFilesADay:
		return domain.Refuse(CodeTooManyFiles, "a bank can tell only %d ACH files of one day apart", MaxFilesADay)
	case len(o.Payments) == 0 || len(o.Payments) > MaxEntries:
		return domain.Invalid("payments", "an ACH file holds from 1 to %d payments", MaxEntries)
	}
	var total domain.Amount
	for i, payment := range o.Payments {
		if err := payment.Validate(); err != nil {
			return domain.Within(domain.Item("payments", i), err)
		}
		total += payment.Amount
	}
	if total > MaxTotal {
		return domain.Invalid("payments", "add up to more than the %s that one ACH file holds", domain.USD.Of(MaxTotal))
	}
	return checkEffectiveDate(o.Effective, domain.DateOf(o.Created, o.Created.Location()))
}

func (o Order) newFile() *ach.File {
	file := ach.NewFile()
	file.Header.ImmediateDestination = cmp.Or(o.Originator.ImmediateDestination, o.Originator.RoutingNumber)
	file.Header.ImmediateOrigin = cmp.Or(o.Originator.ImmediateOrigin, o.Originator.RoutingNumber)
	file.Header.ImmediateDestinationName = fit(o.Originator.BankName, headerNameWidth)
	file.Header.ImmediateOriginName = fit(o.Originator.CompanyName, headerNameWidth)
	file.Header.FileCreationDate = o.Created.Format("060102")
	file.Header.FileCreationTime = o.Created.Format("1504")
	file.Header.FileIDModifier = string(modifiers[o.After.MadeToday])
	// Without this the library cuts an origin of ten characters to nine.
	file.Header.SetValidation(&ach.ValidateOpts{BypassOriginValidation: true})
	return file
}

func (o Order) batchHeader(batch Batch) *ach.BatchHeader {
	header := ach.NewBatchHeader()
	header.BatchNumber = batch.Number
	header.ServiceClassCode = ach.CreditsOnly
	if o.Originator.Offset != "" {
		header.ServiceClassCode = ach.MixedDebitsAndCredits
	}
	header.StandardEntryClassCode = batch.Class
	header.CompanyName = fit(o.Originator.CompanyName, companyNameWidth)
	header.CompanyIdentification = o.Originator.CompanyID
	header.CompanyEntryDescription = fit(cmp.Or(o.Originator.EntryDescription, "REFUND"), descriptionWidth)
	header.EffectiveEntryDate = o.Effective.Start(time.UTC).Format("060102")
	header.ODFIIdentification = o.Originator.RoutingNumber[:8]
	return header
}

func (p Payment) entry() *ach.EntryDetail {
	entry := ach.NewEntryDetail()
	entry.TransactionCode = ach.CheckingCredit
	if p.Savings {
		entry.TransactionCode = ach.SavingsCredit
	}
	entry.SetRDFI(p.RoutingNumber)
	entry.DFIAccountNumber = strings.ToUpper(p.AccountNumber)
	entry.Amount = int(p.Amount)
	entry.IdentificationNumber = fit(p.Reference, referenceWidth)
	entry.IndividualName = fit(p.Name, nameWidth)
	return entry
}

const (
	// MaxEntries is the most payments in one ACH file, and the most entries in a file of returns.
	MaxEntries = 10_000
	// MaxSequence is the last number that fits a trace number.
	MaxSequence = 9_999_999
	// MaxFilesADay is how many files of one day a bank can tell apart.
	MaxFilesADay = 36
)

// History is the trace numbers and today's file modifiers that are used up, by voided files and restores too.
type History struct {
	LastSequence int
	MadeToday    int
}
