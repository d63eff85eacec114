package handoff

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
)

// Kind is the scope of a hand-off's idempotency keys.
const Kind domain.Kind = "hand_off"

// The refusals of a hand-off.
var (
	CodeNothingToHandOff = domain.Code{Name: "NothingToHandOff", Class: domain.AgainstRule}
	CodeAlreadyHandedOff = domain.Code{Name: "AlreadyHandedOff", Class: domain.AgainstRule}
	CodeOvertaken        = domain.Code{Name: "HandOffOvertaken", Class: domain.Conflicting}
)

// HandOff is the record of an export. It has every entry up to ThroughEntry that is dated by EndDate,
// less those of the hand-offs before it. Neither bound ever moves back, so no entry is in two.
type HandOff struct {
	domain.Identity
	ExternalID   string `gorm:"serializer:nullable"`
	Number       int64
	EndDate      domain.Date
	ThroughEntry int64
	Format       Format
	Settings     Settings `gorm:"serializer:json"`
	Name         string
	Files        []File    `gorm:"serializer:json" audit:"-"` // without their text
	Totals       []Total   `gorm:"serializer:json" audit:"-"`
	Warnings     []Warning `gorm:"serializer:json" audit:"-"`
	KeyID        domain.ID
}

// AuditCreation puts a hand-off's bounds and settings on the audit trail.
func (HandOff) AuditCreation() {}

// Total is what a hand-off moves on one of our accounts. A debit is positive.
type Total struct {
	AccountID domain.ID       `json:"account_id"`
	Label     string          `json:"label" doc:"What the files call the account."`
	Currency  domain.Currency `json:"currency"`
	Amount    domain.Amount   `json:"amount" doc:"A debit is positive."`
}

// Content is a hand-off's files as they were written, under the hand-off's id.
type Content struct {
	domain.Identity
	Files []File `gorm:"serializer:json"`
}

// TableName is where contents are stored.
func (Content) TableName() string { return "hand_off_contents" }

// Next starts the summary that follows a book's last hand-off, which is empty if
// there is none. An order with no format takes that one's, and the settings that it does not give.
func Next(b *domain.Book, last HandOff, order Order) (*Summary, error) {
	switch {
	case order.EndDate == "":
		return nil, domain.Invalid("end_date", "is required: the last day to hand off, such as the end of a month")
	case order.EndDate > b.Today():
		return nil, domain.Invalid("end_date", "must not be after today, %s", b.Today())
	case order.EndDate < last.EndDate:
		return nil, domain.Refuse(CodeAlreadyHandedOff, "hand-off %d already reaches %s; choose no earlier day",
			last.Number, last.EndDate).On("end_date").HeldBy(last.ID)
	}
	if order.Format == "" {
		order.Format = last.Format
		order.Settings = order.or(last.Settings)
	}
	order.StartDate = ""
	summary, err := NewSummary(b, order)
	if err == nil {
		summary.follows = &last
	}
	return summary, err
}

// Draft is a hand-off that is written, and not yet recorded.
type Draft struct {
	handOff HandOff
	files   []File
}

// Draft writes the hand-off that Next started, once all its entries have been added.
func (s *Summary) Draft() (Draft, error) {
	export, err := s.Export()
	if err != nil {
		return Draft{}, err
	}
	totals := s.totals()
	if len(totals) == 0 {
		return Draft{}, s.nothingToHandOff()
	}
	listed := slices.Clone(export.Files)
	for i := range listed {
		listed[i].Text = ""
	}
	return Draft{HandOff{
		Number: s.follows.Number + 1, EndDate: s.order.EndDate, ThroughEntry: s.book.Head.EntryNumber,
		Format: s.order.Format, Settings: s.order.Settings,
		Name: export.Name, Files: listed, Totals: totals, Warnings: export.Warnings,
	}, export.Files}, nil
}

func (s *Summary) nothingToHandOff() error {
	if s.follows.Number == 0 {
		return domain.Refuse(CodeNothingToHandOff, "no balance has moved through %s", s.order.EndDate)
	}
	return domain.Refuse(CodeNothingToHandOff, "no balance through %s has moved since hand-off %d, "+
		"whose file you can get again", s.order.EndDate, s.follows.Number).HeldBy(s.follows.ID)
}

// totals lists each account that any journal moves, even if the journals cancel out on it.
func (s *Summary) totals() (totals []Total) {
	sums := map[Total]domain.Amount{}
	for key, accounts := range s.moved {
		for id, amount := range accounts {
			if amount != 0 {
				sums[Total{AccountID: id, Currency: key.currency}] += amount
			}
		}
	}
	for total, sum := range sums {
		total.Amount = sum
		label, _ := s.product.label(s.book.Chart.Account(total.AccountID))
		total.Label = asCell(label)
		totals = append(totals, total)
	}
	slices.SortFunc(totals, func(a, b Total) int {
		return cmp.Or(cmp.Compare(a.Currency, b.Currency), a.AccountID.Compare(b.AccountID))
	})
	return totals
}

// Record stores a draft, unless the book's last hand-off is no longer the one that it follows.
func Record(b *domain.Book, draft Draft, externalID string, last HandOff) (HandOff, error) {
	handOff := draft.handOff
	if handOff.Number != last.Number+1 {
		return HandOff{}, domain.Refuse(CodeOvertaken,
			"hand-off %d was made at the same moment; look at it before you try again", last.Number).HeldBy(last.ID)
	}
	handOff.Identity = b.NewIdentity()
	handOff.ExternalID = externalID
	handOff.KeyID = b.KeyID
	b.Claim(Kind, externalID, handOff.ID)
	b.Save(handOff)
	b.Save(Content{handOff.Identity, draft.files})
	b.Emit(domain.Event{Type: "hand_off.created", ObjectID: handOff.ID})
	return handOff, nil
}
