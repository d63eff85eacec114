package domain

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// The limits on text. Lengths count characters, except for metadata.
const (
	MaxName          = 255
	MaxMemo          = 2000
	maxMetadataBytes = 10 * 1024
	maxTags          = 50
)

// Notes is what people attach to a document. None of it changes an amount.
type Notes struct {
	Memo            string `json:"memo,omitempty"`
	Metadata        string `json:"metadata,omitempty"` // JSON, kept as it was sent
	ReferenceNumber string `json:"reference_number,omitempty"`
	Tags            Tags   `json:"tags,omitempty"`
}

// Tag is one value of a dimension, such as department: sales.
type Tag struct {
	Key           string    `json:"key"`
	Value         string    `json:"value"`
	DimensionName string    `json:"dimension_name,omitempty"`
	ValueName     string    `json:"value_name,omitempty"`
	CreatedAt     time.Time `json:"created_at,omitzero"`
}

// Tags is a document's or a line's tags.
type Tags []Tag

func (t Tag) same(other Tag) bool { return t.Key == other.Key && t.Value == other.Value }

// Same reports whether two lists have the same tags.
func (t Tags) Same(other Tags) bool {
	missing := func(tag Tag) bool { return !slices.ContainsFunc(other, tag.same) }
	return len(t) == len(other) && !slices.ContainsFunc(t, missing)
}

// Common gives the tags that two lists both have.
func (t Tags) Common(other Tags) Tags {
	return slices.DeleteFunc(slices.Clone(t), func(tag Tag) bool { return !slices.ContainsFunc(other, tag.same) })
}

// With gives the tags of a ledger line: these, except where the part's own
// tags name the same dimension, so that no line counts under two parents.
func (t Tags) With(own Tags) Tags {
	var merged Tags
	for _, tag := range t {
		if !slices.ContainsFunc(own, func(other Tag) bool { return other.Key == tag.Key }) {
			merged = append(merged, Tag{Key: tag.Key, Value: tag.Value})
		}
	}
	for _, tag := range own {
		merged = append(merged, Tag{Key: tag.Key, Value: tag.Value})
	}
	return merged
}

// CheckNotes checks a document's notes and stamps its new tags. Tags that it
// already had keep their time.
func CheckNotes(b *Book, given Notes, had Tags) (Notes, error) {
	switch {
	case utf8.RuneCountInString(given.Memo) > MaxMemo:
		return given, Invalid("memo", "must have at most %d characters", MaxMemo)
	case utf8.RuneCountInString(given.ReferenceNumber) > MaxName:
		return given, Invalid("reference_number", "must have at most %d characters", MaxName)
	case len(given.Metadata) > maxMetadataBytes:
		return given, Invalid("metadata", "has %d bytes, and the limit is %d", len(given.Metadata), maxMetadataBytes)
	case len(given.Tags) > maxTags:
		return given, Invalid("tags", "must have at most %d items", maxTags)
	}
	var tags Tags
	for i, tag := range given.Tags {
		if strings.TrimSpace(tag.Key) == "" || strings.TrimSpace(tag.Value) == "" {
			return given, Invalid(Item("tags", i), "needs a key and a value")
		}
		tag.CreatedAt = b.Now
		if old := slices.IndexFunc(had, tag.same); old >= 0 {
			tag.CreatedAt = had[old].CreatedAt
		}
		if !slices.ContainsFunc(tags, tag.same) {
			tags = append(tags, tag)
		}
	}
	given.Tags = tags
	return given, nil
}

// NotesChange is an edit of notes. What is nil stays as it is.
type NotesChange struct {
	Memo            *string
	Metadata        *string
	ReferenceNumber *string
	Tags            *Tags
}

// ChangeNotes applies an edit to notes, and checks what comes of it.
func ChangeNotes(b *Book, old Notes, change NotesChange) (Notes, error) {
	edited := old
	SetIfGiven(&edited.Memo, change.Memo)
	SetIfGiven(&edited.Metadata, change.Metadata)
	SetIfGiven(&edited.ReferenceNumber, change.ReferenceNumber)
	SetIfGiven(&edited.Tags, change.Tags)
	return CheckNotes(b, edited, old.Tags)
}

// SetIfGiven applies one optional field of an edit.
func SetIfGiven[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// Truncate keeps no more than some characters of a text.
func Truncate(text string, characters int) string {
	if len(text) <= characters {
		return text
	}
	return fmt.Sprintf("%.*s", characters, text)
}
