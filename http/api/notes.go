package api

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

// notesBody is the fields that most documents take.
type notesBody struct {
	Tags            []tagBody   `json:"tags" check:"max=50"`
	Memo            string      `json:"memo" check:"max=2000"`
	Metadata        web.RawJSON `json:"metadata" doc:"Any JSON of up to 10 KB, returned as sent."`
	ReferenceNumber string      `json:"reference_number"`
}

type tagBody struct {
	Key                  string `json:"key" check:"required"`
	Value                string `json:"value" check:"required"`
	DimensionDisplayName string `json:"dimension_display_name"`
	ValueDisplayName     string `json:"value_display_name"`
}

func (t tagBody) tag() domain.Tag {
	return domain.Tag{Key: t.Key, Value: t.Value, DimensionName: t.DimensionDisplayName, ValueName: t.ValueDisplayName}
}

func (n notesBody) notes() domain.Notes {
	return domain.Notes{
		Tags: web.Map(n.Tags, tagBody.tag), Memo: n.Memo, Metadata: string(n.Metadata),
		ReferenceNumber: n.ReferenceNumber,
	}
}

// notesPatch is notesBody in an edit.
type notesPatch struct {
	Tags            web.Patch[[]tagBody]   `json:"tags" check:"max=50"`
	Memo            web.Patch[string]      `json:"memo" check:"max=2000"`
	Metadata        web.Patch[web.RawJSON] `json:"metadata"`
	ReferenceNumber web.Patch[string]      `json:"reference_number"`
}

func (n notesPatch) change() domain.NotesChange {
	change := domain.NotesChange{
		Memo: n.Memo.Pointer(), Metadata: (*string)(n.Metadata.Pointer()), ReferenceNumber: n.ReferenceNumber.Pointer(),
	}
	if n.Tags.Given {
		change.Tags = new(domain.Tags(web.Map(n.Tags.Value, tagBody.tag)))
	}
	return change
}

type notesView struct {
	Tags            []tagView   `json:"transaction_tags"`
	Memo            *string     `json:"memo"`
	Metadata        web.RawJSON `json:"metadata"`
	ReferenceNumber *string     `json:"reference_number"`
}

type tagView struct {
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

func viewNotes(owner domain.Identity, notes domain.Notes) notesView {
	return notesView{
		viewTags(owner, notes.Tags), web.OrNull(notes.Memo), web.RawJSON(notes.Metadata),
		web.OrNull(notes.ReferenceNumber),
	}
}

// viewTags derives a tag's ids from its text, so equal keys share a dimension
// and equal values a definition.
func viewTags(owner domain.Identity, tags domain.Tags) []tagView {
	return web.Map(tags, func(tag domain.Tag) tagView {
		dimension := domain.ID{}.Derive(tag.Key)
		definition := dimension.Derive(tag.Value)
		if tag.CreatedAt.IsZero() {
			tag.CreatedAt = owner.CreatedAt
		}
		return tagView{
			ID: owner.ID.Derive(definition.String()), Key: tag.Key, Value: tag.Value, DimensionID: dimension,
			DefinitionID:         definition,
			DimensionDisplayName: web.OrNull(tag.DimensionName), ValueDisplayName: web.OrNull(tag.ValueName),
			CreatedAt: tag.CreatedAt, UpdatedAt: tag.CreatedAt,
		}
	})
}
