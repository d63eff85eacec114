package domain

import (
	"crypto/sha256"
	"database/sql/driver"
	"encoding/binary"
	"encoding/hex"
	"fmt"
)

// Hash is a SHA-256 digest.
type Hash [sha256.Size]byte

func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// Value stores the digest's bytes.
func (h Hash) Value() (driver.Value, error) { return h[:], nil }

// Scan reads the digest's bytes.
func (h *Hash) Scan(value any) error {
	digest, ok := value.([]byte)
	if !ok || len(digest) != len(h) {
		return fmt.Errorf("a hash has %d bytes", len(h))
	}
	copy(h[:], digest)
	return nil
}

// Seal hashes an entry together with the hash of the entry before it.
//
// Stored books depend on this exact layout. A new field must leave the hash
// of an entry without it unchanged.
func (e Entry) Seal(business ID, previous Hash) Hash {
	content := append(make(sealed, 0, 512), previous[:]...).
		ids(business, e.ID, e.KeyID, e.SourceID, e.PartID, e.ReversalOfID).
		numbers(e.Number, e.EntryAt.UnixMicro(), e.CreatedAt.UnixMicro(), int64(len(e.Lines))).
		texts(string(e.Type), string(e.Movement), string(e.Currency), string(e.Date), string(e.SourceKind)).
		texts(e.ExternalID, e.CreatedBy, e.Memo, e.Metadata, e.ReferenceNumber).
		tags(e.Tags)
	for _, line := range e.Lines {
		content = content.
			ids(line.AccountID, line.PartyID, line.InvoiceID).
			numbers(int64(line.Position), int64(line.Amount)).
			texts(line.Memo).
			tags(line.Tags)
	}
	return sha256.Sum256(content)
}

// sealed is content being laid out for a hash. Whatever varies in length
// follows its length, so no two entries share a layout.
type sealed []byte

func (s sealed) ids(ids ...ID) sealed {
	for _, id := range ids {
		s = append(s, id[:]...)
	}
	return s
}

func (s sealed) numbers(numbers ...int64) sealed {
	for _, number := range numbers {
		s = binary.BigEndian.AppendUint64(s, uint64(number))
	}
	return s
}

func (s sealed) texts(texts ...string) sealed {
	for _, text := range texts {
		s = append(s.numbers(int64(len(text))), text...)
	}
	return s
}

func (s sealed) tags(tags Tags) sealed {
	s = s.numbers(int64(len(tags)))
	for _, tag := range tags {
		s = s.texts(tag.Key, tag.Value)
	}
	return s
}
