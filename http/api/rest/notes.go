package rest

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

// NotesBody is the fields that most documents take.
type NotesBody struct {
	Tags            []TagBody   `json:"tags" check:"max=50"`
	Memo            string      `json:"memo" check:"max=2000"`
	Metadata        web.RawJSON `json:"metadata" doc:"Any JSON of up to 10 KB, returned as sent."`
	ReferenceNumber string      `json:"reference_number"`
}

// TagBody is a tag in a request.
type TagBody struct {
	Key                  string `json:"key" check:"required"`
	Value                string `json:"value" check:"required"`
	DimensionDisplayName string `json:"dimension_display_name"`
	ValueDisplayName     string `json:"value_display_name"`
}

// Tag is the tag that the body gives.
func (t TagBody) Tag() domain.Tag {
	return domain.Tag{Key: t.Key, Value: t.Value, DimensionName: t.DimensionDisplayName, ValueName: t.ValueDisplayName}
}

// AsNotes is the notes that the body gives.
func (n NotesBody) AsNotes() domain.Notes {
	return domain.Notes{
		Tags: web.Map(n.Tags, TagBody.Tag), Memo: n.Memo, Metadata: string(n.Metadata),
		ReferenceNumber: n.ReferenceNumber,
	}
}

// NotesPatch is NotesBody in an edit.
type NotesPatch struct {
	Tags            web.Patch[[]TagBody]   `json:"tags" check:"max=50"`
	Memo            web.Patch[string]      `json:"memo" check:"max=2000"`
	Metadata        web.Patch[web.RawJSON] `json:"metadata"`
	ReferenceNumber web.Patch[string]      `json:"reference_number"`
}

// Change is the edit that the patch asks for.
func (n NotesPatch) Change() domain.NotesChange {
	change := domain.NotesChange{
		Memo: n.Memo.Pointer(), Metadata: (*string)(n.Metadata.Pointer()), ReferenceNumber: n.ReferenceNumber.Pointer(),
	}
	if n.Tags.Given {
		change.Tags = new(domain.Tags(web.Map(n.Tags.Value, TagBody.Tag)))
	}
	return change
}

// NotesView is the fields that most documents show.
type NotesView struct {
	Tags            []TagView   `json:"transaction_tags"`
	Memo            *string     `json:"memo"`
	Metadata        web.RawJSON `json:"metadata"`
	ReferenceNumber *string     `json:"reference_number"`
}

// TagView is a tag in an answer.
type TagView struct {
	ID                   domain.ID  `json:"id"`
	Key                  string     `json:"key"`
	Value                string     `json:"value"`
	DimensionDisplayName *string    `json:"dimension_display_name"`
	ValueDisplayName     *string    `json:"value_display_name"`
	DimensionID          domain.ID  `json:"dimension_id"`
	DefinitionID         domain.ID  `json:"definition_id"`
	CreatedAt            time.Time  `json:"created_at"`
	UpdatedAt            time.Time  `json:"updated_at"`
	DeletedAt            *time.Time `json:"deleted_at"`
	ArchivedAt           *time.Time `json:"archived_at"`
}

// ViewNotes shows a document's notes.
func ViewNotes(owner domain.Identity, notes domain.Notes) NotesView {
	return NotesView{
		ViewTags(owner, notes.Tags), web.OrNull(notes.Memo), web.RawJSON(notes.Metadata),
		web.OrNull(notes.ReferenceNumber),
	}
}

// ViewTags derives a tag's ids from its text, so equal keys share a dimension
// and equal values a definition.
func ViewTags(owner domain.Identity, tags domain.Tags) []TagView {
	return web.Map(tags, func(tag domain.Tag) TagView {
		dimension := domain.ID{}.Derive(tag.Key)
		definition := dimension.Derive(tag.Value)
		if tag.CreatedAt.IsZero() {
			tag.CreatedAt = owner.CreatedAt
		}
		return TagView{
			ID: owner.ID.Derive(definition.String()), Key: tag.Key, Value: tag.Value, DimensionID: dimension,
			DefinitionID: definition, DimensionDisplayName: web.OrNull(tag.DimensionName),
			ValueDisplayName: web.OrNull(tag.ValueName), CreatedAt: tag.CreatedAt, UpdatedAt: tag.CreatedAt,
		}
	})
}
