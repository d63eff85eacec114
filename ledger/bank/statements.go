package bank

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/files/statement"
	"github.com/contraledger/contra/ledger/store"
)

// Upload is a statement file, with what a person says about it.
type Upload struct {
	Name string
	Data []byte
	// Layout settles what a table leaves open, ahead of the layout that the account remembers.
	Layout statement.Layout
	// Account picks one of the file's accounts, as the file writes it.
	Account string
	Closing
	Progress Progress
}

// Closing is a closing balance that a person gives. Its date is that of the last line, if none.
type Closing struct {
	ClosingBalance *domain.Amount
	ClosingDate    domain.Date
}

// parsed is a statement that has been read, and not yet stored.
type parsed struct {
	draft       banking.BankImport
	lines       []banking.BankTransaction
	corrections []statement.BankCorrection
}

// ImportDefaults is what an account remembers of its files. It forgets a withdrawn one.
type ImportDefaults struct {
	Layouts       []string // the latest first
	AccountSuffix string
	AccountName   string
}

func (s *Service) parse(ctx context.Context, business, id domain.ID, upload Upload) (parsed, error) {
	var defaults ImportDefaults
	var opened domain.Date
	account, err := store.Read(ctx, s.db, business, func(tx *store.Tx) (_ banking.BankAccount, err error) {
		if defaults, err = findImportDefaults(tx, id); err != nil {
			return banking.BankAccount{}, err
		}
		detail, err := findAccountDetail(tx, id)
		opened = detail.Opening.Date
		return detail.BankAccount, err
	})
	if err != nil {
		return parsed{}, err
	}
	file, err := readWithKnownLayouts(ctx, upload, account.Currency, defaults)
	if err != nil {
		return parsed{}, err
	}
	recipient := statement.Recipient{
		Currency: account.Currency, Suffix: defaults.AccountSuffix, Name: defaults.AccountName, Chosen: upload.Account,
		OwnName: account.Name,
	}
	if file.NamesAccount() && account.SealedNumber != nil {
		if recipient.Number, err = s.openNumber(ctx, account); err != nil {
			return parsed{}, err
		}
	}
	own, warnings, err := file.For(recipient)
	if err != nil {
		return parsed{}, err
	}
	read := parsed{
		lines: banking.TransactionsOf(own), corrections: own.Corrections,
		draft: banking.BankImport{
			FileName: upload.Name, Format: string(file.Format), Shape: file.Shape(),
			AccountSuffix: own.Suffix(), AccountName: recipient.NameOf(own),
		},
	}
	read.draft.Digest = fmt.Sprintf("%x", sha256.Sum256(upload.Data))
	for _, warning := range warnings {
		kept := banking.ImportWarning{Code: string(warning.Code), Message: warning.Message}
		if gap := warning.Gap; gap != nil {
			kept.Stated, kept.Computed = &gap.Stated, &gap.Computed
		}
		read.draft.Warnings = append(read.draft.Warnings, kept)
	}
	const mostWarnings = 100
	read.draft.Warnings = read.draft.Warnings[:min(len(warnings), mostWarnings)]
	read.draft.WarnOfEarlyLines(read.lines, opened)
	if file.Layout != nil {
		layout, err := json.Marshal(file.Layout)
		if err != nil {
			return parsed{}, err
		}
		read.draft.Layout = string(layout)
	}
	if own.Closing != nil && upload.ClosingBalance == nil {
		upload.Closing = Closing{&own.Closing.Amount, cmp.Or(upload.ClosingDate, own.Closing.Date)}
	}
	if err := read.date(upload.Closing); err != nil {
		return parsed{}, err
	}
	read.open(own)
	return read, nil
}

// findImportDefaults finds an account's latest layouts, and the account that its latest file named.
func findImportDefaults(tx *store.Tx, account domain.ID) (defaults ImportDefaults, _ error) {
	const mostLayouts = 50
	query := tx.From(store.BankImports).
		Where("bank_account_id = ? AND status = ? AND layout IS NOT NULL", account, banking.ImportPublished)
	// PostgreSQL has no greatest uuid, and ids sort alike as text.
	err := query.Group("layout").Order("max(CAST(id AS text)) DESC").Limit(mostLayouts).
		Pluck("layout", &defaults.Layouts).Error
	if err != nil {
		return defaults, err
	}
	numbered, err := tx.FirstImport(account, "id DESC", "account_suffix IS NOT NULL")
	if err != nil {
		return defaults, err
	}
	defaults.AccountSuffix = numbered.AccountSuffix
	named, err := tx.FirstImport(account, "id DESC", "account_name IS NOT NULL")
	defaults.AccountName = named.AccountName
	return defaults, err
}

// open notes the balance before the file's lines. A closing balance alone
// shows it only if it is of their last day, as a later one may hold more.
func (p *parsed) open(own statement.Statement) {
	if own.Closing == nil || own.Closing.Amount != p.draft.ClosingBalance {
		return
	}
	if own.Opening != nil || own.Closing.Date == p.draft.LastDate {
		moved := domain.Sum(p.lines, func(line banking.BankTransaction) domain.Amount { return line.Amount })
		p.draft.OpeningBalance = own.Closing.Amount - moved
		p.draft.HasOpening = true
	}
}

// readWithKnownLayouts reads a file as the account's earlier ones with the same header were read.
func readWithKnownLayouts(
	ctx context.Context, upload Upload, currency domain.Currency, defaults ImportDefaults,
) (statement.File, error) {
	options := statement.Options{Currency: currency, Layout: upload.Layout}
	options.Account = cmp.Or(upload.Account, defaults.AccountName)
	options.Remembered = make([]statement.Layout, len(defaults.Layouts))
	for i, layout := range defaults.Layouts {
		if err := json.Unmarshal([]byte(layout), &options.Remembered[i]); err != nil {
			return statement.File{}, err
		}
	}
	return statement.Read(ctx, upload.Data, options)
}

func (s *Service) openNumber(ctx context.Context, account banking.BankAccount) (string, error) {
	vault, err := s.vault(ctx)
	if err != nil {
		return "", err
	}
	number, err := vault.Open(account.ID, account.SealedNumber)
	return string(number), err
}

// date notes the days that the lines span, and the closing balance.
func (p *parsed) date(closing Closing) error {
	if len(p.lines) > 0 {
		byDate := func(a, b banking.BankTransaction) int { return cmp.Compare(a.Date, b.Date) }
		p.draft.FirstDate = slices.MinFunc(p.lines, byDate).Date
		p.draft.LastDate = slices.MaxFunc(p.lines, byDate).Date
	}
	switch date := cmp.Or(closing.ClosingDate, p.draft.LastDate); {
	case closing.ClosingBalance == nil && closing.ClosingDate != "":
		return domain.Invalid("closing_balance", "is required with closing_date")
	case closing.ClosingBalance == nil:
	case date == "":
		return domain.Invalid("closing_date", "is required, since there is no line to take it from")
	default:
		p.draft.ClosingBalance, p.draft.ClosingDate = *closing.ClosingBalance, date
	}
	return nil
}

// Preview is what importing a file would do.
type Preview struct {
	banking.BankImport
	MoneyIn, MoneyOut domain.Amount // of the new lines
	Lines             []PreviewLine // the file's first
}

// PreviewLine is a line of a file, and the line that it repeats, if any.
type PreviewLine struct {
	banking.BankTransaction
	Repeats domain.ID
}

// Preview reads a file and stores nothing. If the file leaves a doubt, the
// error is a datafile.Fault that names the option and its choices.
func (s *Service) Preview(ctx context.Context, business, account domain.ID, upload Upload) (Preview, error) {
	const shown = 100
	file, err := s.parse(ctx, business, account, upload)
	if err != nil {
		return Preview{}, err
	}
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (Preview, error) {
		own, err := tx.BankAccount(account)
		if err != nil {
			return Preview{}, err
		}
		preview := Preview{BankImport: file.draft}
		preview.BankAccountID = account
		preview.Currency = own.Currency
		preview.CreatedAt = tx.Book.Now
		preview.Status = banking.ImportPublished
		overlap, err := file.overlap(tx, account)
		if err != nil {
			return Preview{}, err
		}
		preview.Warnings = slices.Concat(preview.Warnings, overlap.Warnings)
		for i, line := range file.lines {
			if i < shown {
				preview.Lines = append(preview.Lines, PreviewLine{line, overlap.Repeats[i]})
			}
			if !overlap.Repeats[i].IsZero() {
				preview.Skipped++
				continue
			}
			preview.Imported++
			preview.MoneyIn += max(line.Amount, 0)
			preview.MoneyOut += max(-line.Amount, 0)
		}
		return preview, nil
	})
}
