package domain

import "cmp"

// MaxPosted bounds, in bytes, what one request posts. A short request can post
// a great deal, since each line of an entry repeats its document's tags.
const MaxPosted = 20_000_000

// What each thing counts for, beside its text.
const (
	lineBytes = 200
	tagBytes  = 100
	PartBytes = 50
	UseBytes  = 16 // an item's share of one part
)

// postingSize is how much a transaction has posted.
type postingSize struct {
	total   int
	request int
	stored  ID // any document up to this id is older than the request
	source  ID // the stored document that the request last posted for
}

// StartRequest readies the book for the next request of a transaction. It
// refuses if the requests before it have already posted as much as one may.
func (b *Book) StartRequest() error {
	b.posted = postingSize{total: b.posted.total, stored: b.Head.LastID}
	if b.posted.total > MaxPosted {
		return Refuse(CodeBusy, "this book is storing other large requests; nothing was stored, so try again shortly")
	}
	return nil
}

// PostedBytes is the size of all that the transaction holds of what it has posted.
func (b *Book) PostedBytes() int { return b.posted.total }

// ForgetPosted starts the count again, once what was posted has left memory.
func (b *Book) ForgetPosted() { b.posted = postingSize{stored: b.posted.stored} }

// Size is roughly the bytes that an entry takes.
func (e Entry) Size() int {
	size := len(e.Memo) + len(e.Metadata) + len(e.ReferenceNumber) + e.Tags.size()
	for _, line := range e.Lines {
		size += lineBytes + len(cmp.Or(line.Memo, e.Memo)) + line.Tags.size() // as it is shown
	}
	return size
}

func (t Tags) size() (size int) {
	for _, tag := range t {
		size += tagBytes + len(tag.Key) + len(tag.Value)
	}
	return size
}

// countEntry counts an entry against the limit. What is already in the books
// must not be stuck there, so any entry can be reversed, and each stored
// document has the limit to itself, as when a file pays thousands of refunds.
func (b *Book) countEntry(entry Entry) {
	if entry.Type == EntryReversal {
		b.posted.total += entry.Size()
		return
	}
	if entry.SourceID.Compare(b.posted.stored) <= 0 && entry.SourceID != b.posted.source {
		b.posted.source = entry.SourceID
		b.posted.request = 0
	}
	b.CountPosted(entry.Size())
}

// CountPosted counts some bytes against the limit of what one request posts.
func (b *Book) CountPosted(size int) {
	b.posted.total += size
	b.posted.request += size
	if b.posted.request > MaxPosted && b.fault == nil {
		b.fault = Refuse(CodeTooLarge, "the request would post more than the limit of %d MB, as each journal line "+
			"repeats its document's tags; use fewer lines, items or tags, or split the request", MaxPosted/1_000_000)
	}
}
