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
	content := append(make(HashInput, 0, 512), previous[:]...).
		ids(business, e.ID, e.KeyID, e.SourceID, e.PartID, e.ReversalOfID).
		Numbers(e.Number, e.EntryAt.UnixMicro(), e.CreatedAt.UnixMicro(), int64(len(e.Lines))).
		Texts(string(e.Type), string(e.Movement), string(e.Currency), string(e.Date), string(e.SourceKind)).
		Texts(e.ExternalID, e.CreatedBy, e.Memo, e.Metadata, e.ReferenceNumber).
		tags(e.Tags)
	for _, line := range e.Lines {
		content = content.
			ids(line.AccountID, line.PartyID, line.InvoiceID).
			Numbers(int64(line.Position), int64(line.Amount)).
			Texts(line.Memo).
			tags(line.Tags)
	}
	return sha256.Sum256(content)
}

// HashInput is content being laid out for a hash. Whatever varies in length
// follows its length, so no two entries share a layout.
type HashInput []byte

func (s HashInput) ids(ids ...ID) HashInput {
	for _, id := range ids {
		s = append(s, id[:]...)
	}
	return s
}

// Numbers adds whole numbers.
func (s HashInput) Numbers(numbers ...int64) HashInput {
	for _, number := range numbers {
		s = binary.BigEndian.AppendUint64(s, uint64(number))
	}
	return s
}

// Texts adds texts.
func (s HashInput) Texts(texts ...string) HashInput {
	for _, text := range texts {
		s = append(s.Numbers(int64(len(text))), text...)
	}
	return s
}

func (s HashInput) tags(tags Tags) HashInput {
	s = s.Numbers(int64(len(tags)))
	for _, tag := range tags {
		s = s.Texts(tag.Key, tag.Value)
	}
	return s
}
