package nacha

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/moov-io/ach"

	"github.com/contraledger/contra/domain"
)

// The limits of one file. The amounts are those that the format's fields hold.
const (
	MaxPayments               = 100_000
	MaxAmount   domain.Amount = 99_999_999_99
	MaxTotal    domain.Amount = 9_999_999_999_99
	// MaxFilesADay is how many files of one day a bank can tell apart.
	MaxFilesADay = len(modifiers)
)

const modifiers = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

// CodeTooManyFiles refuses a file beyond MaxFilesADay.
var CodeTooManyFiles = domain.Code{Name: "TooManyAchFiles", Class: domain.AgainstRule}

// Payment is a credit, in US cents, to someone's bank account.
type Payment struct {
	// Trace comes from Originator.Trace.
	Trace         string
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

// Validate refuses a payment that no ACH entry can carry. It leaves Trace
// aside, so that a payment can be checked before one is spent on it.
func (p Payment) Validate() error {
	switch {
	case p.Amount <= 0 || p.Amount > MaxAmount:
		return domain.Invalid("amount", "must be from 0.01 to %s to go by ACH", domain.USD.Of(MaxAmount))
	case isZeros(fit(p.Name, nameWidth)):
		return domain.Invalid("name", "must be the account holder's name in Latin letters")
	}
	return cmp.Or(CheckRoutingNumber("routing_number", p.RoutingNumber), CheckAccountNumber("account_number", p.AccountNumber))
}

// Order is everything that decides a file's bytes.
type Order struct {
	Originator Originator
	// Created is written as it reads in its own time zone.
	Created time.Time
	// EarlierToday counts the files already made that day, voided ones included.
	EarlierToday int
	// Effective is the day on which the payments should settle.
	Effective domain.Date
	Payments  []Payment
}

// File is a written NACHA file.
type File struct {
	Data    []byte
	Batches []Batch
}

// Batch is the payments of one class. A bank may debit each batch on its own.
type Batch struct {
	Number int
	// Class is PPD or CCD.
	Class  string
	Total  domain.Amount
	Traces []string
}

// Write makes a credit file. The same order always gives the same bytes,
// however its payments are sorted.
func Write(order Order) (File, error) {
	if err := order.validate(); err != nil {
		return File{}, err
	}
	payments := slices.SortedFunc(slices.Values(order.Payments), func(a, b Payment) int { return cmp.Compare(a.Trace, b.Trace) })
	file := order.newFile()
	var written File
	for _, class := range []string{ach.PPD, ach.CCD} {
		summary := Batch{Number: len(written.Batches) + 1, Class: class}
		batch, err := ach.NewBatch(order.batchHeader(summary))
		if err != nil {
			return File{}, fmt.Errorf("start the %s batch: %w", class, err)
		}
		for _, payment := range payments {
			if payment.Business == (class == ach.CCD) {
				batch.AddEntry(payment.entry())
				summary.Total += payment.Amount
				summary.Traces = append(summary.Traces, payment.Trace)
			}
		}
		if len(summary.Traces) == 0 {
			continue
		}
		if err := batch.Create(); err != nil {
			return File{}, fmt.Errorf("total the %s batch: %w", class, err)
		}
		file.AddBatch(batch)
		written.Batches = append(written.Batches, summary)
	}
	if err := file.Create(); err != nil {
		return File{}, fmt.Errorf("total the ACH file: %w", err)
	}
	var data bytes.Buffer
	// The writer validates the whole file first.
	if err := ach.NewWriter(&data).Write(file); err != nil {
		return File{}, fmt.Errorf("write the ACH file: %w", err)
	}
	written.Data = data.Bytes()
	return written, nil
}

var traceNumber = regexp.MustCompile(`^\d{15}$`)

func (o Order) validate() error {
	if err := o.Originator.Validate(); err != nil {
		return domain.Within("originator", err)
	}
	if _, err := domain.ParseDate(string(o.Effective)); err != nil {
		return domain.Within("effective_date", err)
	}
	switch {
	case o.Created.IsZero():
		return domain.Invalid("created_at", "is required")
	case o.Effective < domain.DateOf(o.Created, o.Created.Location()):
		return domain.Invalid("effective_date", "must not be before the day on which the file is made")
	case o.EarlierToday < 0 || o.EarlierToday >= MaxFilesADay:
		return domain.Refuse(CodeTooManyFiles, "a bank can tell only %d ACH files of one day apart", MaxFilesADay)
	case len(o.Payments) == 0 || len(o.Payments) > MaxPayments:
		return domain.Invalid("payments", "an ACH file holds from 1 to %d payments", MaxPayments)
	}
	traces := make(map[string]bool, len(o.Payments))
	var total domain.Amount
	for i, payment := range o.Payments {
		err := payment.Validate()
		switch {
		case !traceNumber.MatchString(payment.Trace) || !strings.HasPrefix(payment.Trace, o.Originator.RoutingNumber[:8]):
			err = domain.Invalid("trace", "must be the routing number's first eight digits and seven more")
		case traces[payment.Trace]:
			err = domain.Invalid("trace", "%s is used twice", payment.Trace)
		}
		if err != nil {
			return domain.Within(domain.Item("payments", i), err)
		}
		traces[payment.Trace] = true
		total += payment.Amount
	}
	if total > MaxTotal {
		return domain.Invalid("payments", "add up to more than the %s that one ACH file holds", domain.USD.Of(MaxTotal))
	}
	return nil
}

func (o Order) newFile() *ach.File {
	file := ach.NewFile()
	file.Header.ImmediateDestination = cmp.Or(o.Originator.ImmediateDestination, o.Originator.RoutingNumber)
	file.Header.ImmediateOrigin = cmp.Or(o.Originator.ImmediateOrigin, o.Originator.RoutingNumber)
	file.Header.ImmediateDestinationName = fit(o.Originator.BankName, headerNameWidth)
	file.Header.ImmediateOriginName = fit(o.Originator.CompanyName, headerNameWidth)
	file.Header.FileCreationDate = o.Created.Format("060102")
	file.Header.FileCreationTime = o.Created.Format("1504")
	file.Header.FileIDModifier = modifiers[o.EarlierToday : o.EarlierToday+1]
	// Without this the library cuts an origin of ten characters to nine.
	file.Header.SetValidation(&ach.ValidateOpts{BypassOriginValidation: true})
	return file
}

func (o Order) batchHeader(batch Batch) *ach.BatchHeader {
	header := ach.NewBatchHeader()
	header.BatchNumber = batch.Number
	header.ServiceClassCode = ach.CreditsOnly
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
	entry.TraceNumber = p.Trace
	return entry
}
