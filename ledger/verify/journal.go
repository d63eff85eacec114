package verify

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(journalStage, "entries", checkEntries)
	register(journalStage, "events", checkEvents)
}

// Head is an entry's number and its hash, which stands for all history up to it.
type Head struct {
	Number int64
	Hash   domain.Hash
}

func (h Head) String() string { return fmt.Sprintf("%d:%s", h.Number, h.Hash) }

// ParseHead reads NUMBER:HASH.
func ParseHead(text string) (Head, error) {
	digits, hexadecimal, _ := strings.Cut(text, ":")
	number, err := strconv.ParseInt(digits, 10, 64)
	hash, hashErr := hex.DecodeString(hexadecimal)
	if err != nil || number < 0 || hashErr != nil || len(hash) != len(domain.Hash{}) {
		return Head{}, domain.Refuse(domain.CodeInvalid,
			"must be an entry's number, a colon and its hash of 64 hexadecimal digits, not %.100q", text)
	}
	return Head{number, domain.Hash(hash)}, nil
}

// chain is the journal as far as it has been proved.
type chain struct {
	*audit
	head      Head
	lastID    domain.ID
	turnover  domain.Amount
	reversals []domain.Entry // waiting to be held against their originals
}

func checkEntries(a *audit) error {
	c := &chain{audit: a}
	if err := c.checkRecorded(); err != nil {
		return err
	}
	if err := a.tx.EachEntry(c.add); err != nil {
		return err
	}
	if err := c.checkReversals(); err != nil {
		return err
	}
	switch stored := a.tx.Book.Head; {
	case stored.EntryNumber > c.head.Number:
		return faultf("entry %d is missing: the book's head is entry %d", c.head.Number+1, stored.EntryNumber)
	case c.head != Head{stored.EntryNumber, stored.Hash}:
		return faultf("the journal ends at %s, but the book's head is %s",
			c.head, Head{stored.EntryNumber, stored.Hash})
	case a.options.Head != nil && a.options.Head.Number > c.head.Number:
		return faultf("the journal ends at entry %d, before the recorded head %s", c.head.Number, a.options.Head)
	case stored.LastID.Compare(c.lastID) < 0:
		return faultf("the book's last id is %s, which is before entry %d's %s", stored.LastID, c.head.Number, c.lastID)
	case stored.Turnover != c.turnover:
		return faultf("the book's turnover is %d minor units, but its debits add up to %d", stored.Turnover, c.turnover)
	}
	return nil
}

func (c *chain) add(entry domain.Entry) error {
	const reversalsAtOnce = 100
	c.counted()
	switch next := c.head.Number + 1; {
	case entry.Number > next:
		return faultf("entry %d is missing", next)
	case entry.ID.IsZero():
		return faultf("entry %d is missing, though its lines are there", entry.Number)
	case entry.Number < next:
		return faultf("entry %d is numbered before the first", entry.Number)
	}
	if err := entry.Check(c.chart); err != nil {
		return faultf("entry %d %s", entry.Number, err)
	}
	if hash := entry.Seal(c.tx.Book.Business.ID, c.head.Hash); hash != entry.Hash {
		return faultf("entry %d was changed: its hash is %s, but its content and the entry before it give %s",
			entry.Number, entry.Hash, hash)
	}
	c.head = Head{entry.Number, entry.Hash}
	c.lastID = entry.ID
	c.turnover += domain.Sum(entry.Lines, func(line domain.Line) domain.Amount { return max(line.Amount, 0) })
	if entry.Type == domain.EntryReversal || !entry.ReversalOfID.IsZero() {
		c.reversals = append(c.reversals, entry)
	}
	if len(c.reversals) >= reversalsAtOnce {
		if err := c.checkReversals(); err != nil {
			return err
		}
	}
	return c.checkRecorded()
}

func (c *chain) checkRecorded() error {
	if recorded := c.options.Head; recorded != nil && recorded.Number == c.head.Number && recorded.Hash != c.head.Hash {
		return faultf("history up to entry %d is not what was recorded: its hash is %s, not %s",
			recorded.Number, c.head.Hash, recorded.Hash)
	}
	return nil
}

func (c *chain) checkReversals() error {
	originals, err := findOriginals(c.tx, c.reversals)
	if err != nil {
		return err
	}
	for _, reversal := range c.reversals {
		if err := checkReversal(reversal, originals[reversal.ReversalOfID]); err != nil {
			return err
		}
	}
	c.reversals = nil
	return nil
}

// findOriginals finds, by id, the entries that some reversals undo. It leaves
// nothing in the transaction's memory.
func findOriginals(tx *store.Tx, reversals []domain.Entry) (map[domain.ID]domain.Entry, error) {
	found, err := store.NamedEntries.ByID.All(tx,
		domain.IDsOf(reversals, func(e domain.Entry) domain.ID { return e.ReversalOfID })...)
	if err == nil {
		found, err = tx.WithLines(found)
	}
	if err != nil {
		return nil, err
	}
	originals := map[domain.ID]domain.Entry{}
	for _, entry := range found {
		originals[entry.ID] = entry
	}
	return originals, tx.Forget()
}

func checkReversal(reversal, original domain.Entry) error {
	// A fee that the business really paid stays: its two lines are the last of their entry.
	const feeLines = 2
	undone := original.Lines
	if keepsFee := original.Type == domain.EntryRefundPayment || original.Type == domain.EntryPaymentReturn; keepsFee &&
		len(reversal.Lines) == len(undone)-feeLines {
		undone = undone[:len(reversal.Lines)]
	}
	mirrors := func(a, b domain.Line) bool {
		return a.Amount == -b.Amount && a.Currency == b.Currency && a.AccountID == b.AccountID &&
			a.PartyID == b.PartyID && a.InvoiceID == b.InvoiceID
	}
	switch {
	case original.ID.IsZero() || original.Number >= reversal.Number:
		return faultf("entry %d reverses no earlier entry", reversal.Number)
	case reversal.SourceID != original.SourceID || reversal.PartID != original.PartID:
		return faultf("entry %d reverses entry %d, which is of another document", reversal.Number, original.Number)
	case reversal.Date < original.Date:
		return faultf("entry %d is dated %s, before entry %d of %s, which it reverses", reversal.Number, reversal.Date,
			original.Number, original.Date)
	case !slices.EqualFunc(reversal.Lines, undone, mirrors):
		return faultf("entry %d reverses entry %d, but its lines are not that entry's with their sides swapped",
			reversal.Number, original.Number)
	}
	return nil
}

// eventNumbering is how a book's events are numbered.
type eventNumbering struct {
	Count    int64
	FirstGap int64 // the first number that is missing before the last event, if any
}

func checkEvents(a *audit) error {
	switch events, err := findEventNumbering(a.tx); {
	case err != nil:
		return err
	case events.FirstGap > 0:
		return faultf("event %d is missing", events.FirstGap)
	case events.Count != a.tx.Book.Head.EventNumber:
		return faultf("there are %d events, but the book's head is event %d", events.Count, a.tx.Book.Head.EventNumber)
	}
	return nil
}

// findEventNumbering counts the events and looks for a gap among them.
func findEventNumbering(tx *store.Tx) (eventNumbering, error) {
	found, err := sweepFirst[eventNumbering](tx, `
		SELECT count(*), min(CASE WHEN number <> place THEN place END) FROM (
			SELECT number, row_number() OVER (ORDER BY number) AS place FROM events WHERE business_id = $1
		) AS numbered`)
	if err != nil {
		return eventNumbering{}, err
	}
	return *found, nil
}
