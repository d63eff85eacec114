package handoff

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
)

// Export is the files of a summary, and what the product may refuse in them.
type Export struct {
	Name     string // for a download, without an ending. It holds none of users' text.
	Files    []File
	Warnings []Warning
}

// File is one CSV file to import.
type File struct {
	Name     string          `json:"name"`
	Currency domain.Currency `json:"currency,omitempty"` // of all its journals, where no column says it
	Journals []string        `json:"journals"`           // their numbers
	Text     string          `json:"text,omitempty"`
	// IsForeign says that the product would take its currency for the business's.
	IsForeign bool `json:"is_foreign,omitempty"`
}

// Export writes the journals. With nothing to sum up, it gives one file of headings.
func (s *Summary) Export() (Export, error) {
	journals, err := s.journals()
	if err != nil {
		return Export{}, err
	}
	export := Export{Name: s.name(), Warnings: s.warnings(journals)}
	groups := s.inFiles(journals)
	size := 0
	for i, group := range groups {
		file := s.write(group)
		file.Name = export.Name
		if len(groups) > 1 {
			file.Name = fmt.Sprintf("%s_%s", export.Name, strings.Trim(fmt.Sprint(i+1, "_", file.Currency), "_"))
		}
		if len(group) > 0 && group[0].isOpening {
			file.Name += "_opening-balances"
		}
		file.Name += ".csv"
		stored, _ := json.Marshal(file) // text always has a JSON form
		size += len(stored)
		if size > maxBytes {
			return Export{}, tooLarge()
		}
		export.Files = append(export.Files, file)
	}
	return export, nil
}

func (s *Summary) name() string {
	name := string(s.order.Format)
	if s.follows != nil {
		name += fmt.Sprint("_hand-off-", s.follows.Number+1)
	}
	if s.order.StartDate != "" {
		name += "_" + string(s.order.StartDate)
	}
	return name + "_" + string(s.order.EndDate)
}

// inFiles fills each file with whole journals. A file that cannot name currencies has only one.
func (s *Summary) inFiles(journals []journal) (files [][]journal) {
	var file []journal
	lines := 0
	for _, next := range journals {
		isApart := len(file) > 0 && (file[0].isOpening != next.isOpening ||
			file[0].currency != next.currency && !s.product.has(currencyCode))
		if isApart || lines+len(next.lines) > s.product.fileLines {
			files = append(files, file)
			file = nil
			lines = 0
		}
		file = append(file, next)
		lines += len(next.lines)
	}
	return append(files, file)
}

func (s *Summary) write(journals []journal) (file File) {
	if len(journals) > 0 && !s.product.has(currencyCode) {
		file.Currency = journals[0].currency
		file.IsForeign = file.Currency != s.book.Business.Currency
	}
	var text strings.Builder
	out := csv.NewWriter(&text)
	out.UseCRLF = true
	columns := s.product.columnsOf(file)
	record := make([]string, len(columns))
	for i, column := range columns {
		record[i] = column.heading
	}
	_ = out.Write(record) // writing to memory cannot fail
	for _, journal := range journals {
		file.Journals = append(file.Journals, journal.number)
		for _, line := range journal.lines {
			for i, column := range columns {
				record[i] = s.cell(column.holds, journal, line)
			}
			_ = out.Write(record)
		}
	}
	out.Flush()
	file.Text = text.String()
	return file
}

func (s *Summary) cell(holds content, journal journal, line line) string {
	switch {
	case holds == signedAmount:
		return journal.currency.Of(line.amount).Major()
	case holds == debitAmount && line.amount > 0, holds == creditAmount && line.amount < 0:
		return journal.currency.Of(line.amount.Abs()).Major()
	}
	return asCell(s.text(holds, journal, line))
}

// asCell keeps users' text on one line, and keeps a spreadsheet from running it.
func asCell(text string) string { return domain.NotAFormula(lineBreaks.Replace(text)) }

var lineBreaks = strings.NewReplacer("\r", " ", "\n", " ")

func (s *Summary) text(holds content, journal journal, line line) string {
	switch holds {
	case journalNumber:
		return journal.number
	case journalDate:
		if s.order.DateOrder == DayFirst {
			return journal.last.Start(time.UTC).Format("02/01/2006")
		}
		return journal.last.Start(time.UTC).Format("01/02/2006")
	case narration:
		return "Contra summary " + journal.number
	case currencyCode:
		return string(journal.currency)
	case accountLabel:
		return line.label
	case ourAccounts:
		return domain.Truncate(strings.Join(names(line.accounts), "; "), domain.MaxName)
	case partyName:
		return s.partyOf(line)
	case taxRate:
		return s.order.TaxRate
	case subsidiary:
		return s.order.Subsidiary
	}
	return ""
}

// The subtypes of account whose lines need a customer or a vendor.
const (
	receivable = "ACCOUNTS_RECEIVABLE"
	payable    = "ACCOUNTS_PAYABLE"
)

func (s *Summary) partyOf(line line) (name string) {
	for _, account := range line.accounts {
		switch account.Subtype {
		case receivable:
			name = cmp.Or(name, s.order.Customer)
		case payable:
			name = cmp.Or(name, s.order.Vendor)
		}
	}
	return name
}

// Download is an export as one file.
type Download struct {
	Name, MediaType string
	Data            []byte
}

// The media types of a download.
const (
	CSVType = "text/csv"
	ZIPType = "application/zip"
)

// Download gives the one file, or a ZIP archive if there are several or one is asked for. The
// archive has no times and no compression, so that the same files always give the same bytes.
func (e Export) Download(asZIP bool) (Download, error) {
	if len(e.Files) == 1 && !asZIP {
		return Download{e.Files[0].Name, CSVType, []byte(e.Files[0].Text)}, nil
	}
	const firstDOSDate, plainZIP = 1<<5 | 1, 20 // 1 January 1980, and version 2.0
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, file := range e.Files {
		size := uint64(len(file.Text))
		member, err := archive.CreateRaw(&zip.FileHeader{
			Name: file.Name, CreatorVersion: plainZIP, ReaderVersion: plainZIP,
			ModifiedDate: firstDOSDate, //nolint:staticcheck // CreateRaw does not read Modified
			CRC32:        crc32.ChecksumIEEE([]byte(file.Text)), CompressedSize64: size, UncompressedSize64: size,
		})
		if err == nil {
			_, err = io.WriteString(member, file.Text)
		}
		if err != nil {
			return Download{}, err
		}
	}
	err := archive.Close()
	return Download{e.Name + ".zip", ZIPType, data.Bytes()}, err
}
