// Package settling holds the rules of processors' settlement files: which
// document a row stands for, what it books, and when its payout is whole.
//
// A row is a fact. A rule that cannot place one refuses, and the refusal
// becomes the row's exception: its money then waits in a suspense account.
package settling

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/settlement"
	"github.com/contraledger/contra/domain/trade"
)

// The kinds of an import, and of one of its rows.
const (
	KindSettlement domain.Kind = "settlement"
	KindRow        domain.Kind = "settlement_row"
)

// DaysToSettle is how long a card payment may take to show in a settlement before a person is told.
const DaysToSettle = 7

// Status is how far an import has come.
type Status string

// The statuses. An import that is posting has been stored whole, and nothing can refuse the rest of it.
const (
	Posting   Status = "POSTING"
	Imported  Status = "IMPORTED"
	Withdrawn Status = "WITHDRAWN"
)

// Values lists the statuses.
func (Status) Values() []string { return domain.Names(Posting, Imported, Withdrawn) }

// CodeInUse refuses to withdraw an import while something rests on it.
var CodeInUse = domain.Code{Name: "SettlementInUse", Class: domain.AgainstRule}

// Settlement is the import of one file. Importing the same rows again runs the same import again.
type Settlement struct {
	domain.Identity
	FileName  string
	Format    settlement.Format
	Processor string
	Digest    string // of its rows
	Status    Status
	FirstDate domain.Date
	LastDate  domain.Date
	Totals    []settlement.Total

	FileRows int
	Recorded int // the rows that no other import had brought
	Done     int // of its steps: the rows, and then the batches
	BatchIDs []domain.ID
	RestsOn  []domain.ID // the earlier imports that brought its other rows

	AdvancedAt  time.Time // when it last took a step
	ImportedAt  time.Time
	WithdrawnAt time.Time
}

// CheckFile refuses a file that no book could hold.
func CheckFile(file settlement.File) error {
	if domain.StableForm(file.Processor) == "" {
		return domain.Invalid("processor", "%q needs a letter or a digit", file.Processor)
	}
	for _, row := range file.Rows {
		if _, err := domain.ParseCurrency(string(row.Currency)); err != nil {
			return datafile.At(row.Line, "currency", err)
		}
	}
	for _, payout := range file.Payouts {
		if _, err := domain.ParseCurrency(string(payout.Currency)); err != nil {
			return datafile.At(0, "currency", err)
		}
	}
	return nil
}

// Accept starts to post a file, under the import that had the same rows if there is one.
// It opens the accounts that the rows may need, so that no row can be refused for lack of one.
func Accept(b *domain.Book, earlier Settlement, file settlement.File, name, digest string) (Settlement, error) {
	accepted := earlier
	if earlier.ID.IsZero() {
		accepted = Settlement{
			Identity: b.NewIdentity(), FileName: name, Format: file.Format, Processor: file.Processor, Digest: digest,
			Totals: file.Totals, FileRows: len(file.Rows),
		}
	}
	accepted.Status = Posting
	accepted.Done = 0
	accepted.AdvancedAt = cmp.Or(accepted.AdvancedAt, b.Now)
	if len(file.Rows) > 0 {
		accepted.FirstDate = file.Rows[0].Date
		accepted.LastDate = file.Rows[len(file.Rows)-1].Date
	}
	_, err := clearingAccount(b, file.Processor)
	if err == nil {
		_, err = suspenseAccount(b)
	}
	isReserve := func(r settlement.Row) bool { return r.Kind == settlement.Reserve }
	if err == nil && slices.ContainsFunc(file.Rows, isReserve) {
		_, err = reserveAccount(b, file.Processor)
	}
	return accepted, err
}

// Steps counts the rows to post and the batches to pay out.
func (s Settlement) Steps() int { return s.FileRows + len(s.BatchIDs) }

// List adds a batch to those that the import pays out.
func (s *Settlement) List(batch domain.ID) { s.BatchIDs = withID(s.BatchIDs, batch) }

// RestOn notes that the file repeats a row which an import brought.
func (s *Settlement) RestOn(other domain.ID) {
	if other.Compare(s.ID) < 0 {
		s.RestsOn = withID(s.RestsOn, other)
	}
}

func withID(ids []domain.ID, id domain.ID) []domain.ID {
	if id.IsZero() || slices.Contains(ids, id) {
		return ids
	}
	return append(slices.Clip(ids), id)
}

// Advance records how far an import has come, and ends it after its last step.
func Advance(b *domain.Book, s *Settlement) {
	if s.Done == s.Steps() {
		if s.ImportedAt.IsZero() {
			b.Emit(domain.Event{Type: "settlement.imported", ObjectID: s.ID})
		}
		s.Status = Imported
		s.ImportedAt = cmp.Or(s.ImportedAt, b.Now)
	}
	b.Save(*s)
}

// Withdraw marks an import as taken back, given the later ones that stand. The caller undoes what it did.
func Withdraw(b *domain.Book, s Settlement, later []Settlement) error {
	if s.Status == Posting {
		return domain.Refuse(CodeInUse, "the settlement is still posting; withdraw it when it is imported")
	}
	for _, other := range later {
		if other.Status == Posting || slices.Contains(other.RestsOn, s.ID) {
			return restsOnIt(other.ID)
		}
	}
	s.Status = Withdrawn
	s.WithdrawnAt = b.Now
	b.Save(s)
	b.Emit(domain.Event{Type: "settlement.withdrawn", ObjectID: s.ID})
	return nil
}

func restsOnIt(other domain.ID) error {
	return domain.Refuse(CodeInUse, "settlement %s repeats or continues rows of this one; withdraw that first", other)
}

// Suspense is the stable name of the account in which exceptions wait.
const Suspense = "SETTLEMENT_SUSPENSE"

// ClearingAccounts lists the accounts in which a processor's card payments wait for a payout.
func ClearingAccounts(chart *domain.Chart, processor string) []domain.ID {
	shared := chart.Named(domain.PaymentProcessorClearing).ID
	ids := []domain.ID{shared}
	for _, account := range chart.Children(shared) {
		if trade.SameProcessor(strings.TrimSuffix(account.StableName, domain.ClearingSuffix), processor) {
			ids = append(ids, account.ID)
		}
	}
	return ids
}

// clearingAccount is the processor's own, under whichever of its names the business has used.
func clearingAccount(b *domain.Book, processor string) (domain.ID, error) {
	if own := ClearingAccounts(b.Chart, processor)[1:]; len(own) > 0 {
		return own[0], nil
	}
	return trade.ClearingAccount(b, trade.Route{Method: trade.MethodCard, Processor: processor}, "")
}

func suspenseAccount(b *domain.Book) (domain.ID, error) {
	return assetOnFirstUse(b, Suspense, "Settlement suspense")
}

func reserveAccount(b *domain.Book, processor string) (domain.ID, error) {
	return assetOnFirstUse(b, trade.ProcessorWords(processor)+"_RESERVE", processor+" reserve")
}

func assetOnFirstUse(b *domain.Book, stableName, name string) (domain.ID, error) {
	if id := b.AccountID(stableName); !id.IsZero() {
		return id, nil
	}
	account, err := domain.AddAccount(b, domain.Account{
		StableName: stableName, Name: name, Type: domain.Asset, Subtype: "CURRENT_ASSET", BuiltIn: true,
	})
	return account.ID, err
}
