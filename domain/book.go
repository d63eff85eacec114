package domain

import "time"

// Identity is what every document has.
type Identity struct {
	ID        ID        `gorm:"primaryKey"`
	CreatedAt time.Time `gorm:"serializer:time;autoCreateTime:false"`
}

// Key is the document's id.
func (i Identity) Key() ID { return i.ID }

// Document is anything that a book stores under an id.
type Document interface{ Key() ID }

// Head is how far a book has come. Its row is the lock that a writer holds.
type Head struct {
	EntryNumber   int64
	Hash          Hash
	EventNumber   int64
	LastID        ID
	Turnover      Amount // all debits ever posted; bounding it bounds every sum
	ChartVersion  ID     // not a count, which a restored book would reach a second time
	ClosedThrough Date
	// UnplacedRefunds counts the settlement exceptions that are refunds. With none, the gate looks for none.
	UnplacedRefunds int64
}

// Book is one business's book at the moment of a decision. Rules are
// functions over its few primitives, chiefly Post, Save, Emit and Claim. A
// refusal may leave it half changed, so the writer decides each command on a
// copy, and drops the copy when the command is refused.
type Book struct {
	Business *Business
	Zone     *time.Location
	Chart    *Chart
	Head     Head
	Now      time.Time
	KeyID    ID

	changes Changes
	posted  postingSize
	fault   error
}

// Changes is what a decision asks to have recorded.
type Changes struct {
	Documents []Document
	Entries   []Entry
	Claims    []ClaimRequest
	Events    []Event
	// The store refuses the decision unless its orders pass the gate, and no bank line speaks against its step backs.
	Orders    []Order
	StepBacks []StepBack
}

// IsEmpty reports whether there is nothing to store, and nothing for the gate to pass.
func (c Changes) IsEmpty() bool {
	return len(c.Documents)+len(c.Entries)+len(c.Claims)+len(c.Events)+len(c.Orders)+len(c.StepBacks) == 0
}

// TakeChanges hands over what has been decided since the last call.
func (b *Book) TakeChanges() (Changes, error) {
	changes := b.changes
	b.changes = Changes{}
	return changes, b.fault
}

// Err is what has already failed the decision, if anything has.
func (b *Book) Err() error { return b.fault }

// Today is the date in the business's time zone.
func (b *Book) Today() Date { return DateOf(b.Now, b.Zone) }

// NewIdentity makes the id of a new document, higher than any in the book.
func (b *Book) NewIdentity() Identity {
	b.Head.LastID = idAfter(b.Head.LastID)
	return Identity{ID: b.Head.LastID, CreatedAt: b.Now}
}

// Save records a document as it is now. The slices in a loaded document's
// columns are shared with the store: replace them, never write into them.
func (b *Book) Save(document Document) {
	b.changes.Documents = append(b.changes.Documents, document)
}

// OrNow reads a missing time as the present.
func (b *Book) OrNow(at time.Time) time.Time {
	if at.IsZero() {
		return b.Now
	}
	return at
}
