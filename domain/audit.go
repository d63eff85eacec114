package domain

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// FieldChange is one field before and after a change, each as JSON. An empty value is left out.
type FieldChange struct {
	// PartID is the part of the event's object whose field it is, if it is not the object's own.
	PartID   ID              `json:"part_id,omitzero"`
	Field    string          `json:"field"`
	Before   json.RawMessage `json:"before,omitempty"`
	After    json.RawMessage `json:"after,omitempty"`
	IsAmount bool            `json:"is_amount,omitempty"`
}

// AuditsCreation marks a document whose first values go on the audit trail. Most show only later changes.
type AuditsCreation interface{ AuditCreation() }

// maxAuditedValue is the most bytes of a value that the trail keeps. A spreadsheet's cell holds little more.
const maxAuditedValue = 32_000

// Diff lists the fields in which two structs of one type differ. It leaves out
// those tagged `audit:"-"`. Of bytes and of a field tagged `audit:"secret"` it
// says only that they changed, and of a SealedNumber it shows the Suffix.
func Diff[T any](before, after T) (changes []FieldChange) {
	was, is := reflect.ValueOf(before), reflect.ValueOf(after)
	for _, field := range auditedFields(is.Type()) {
		old, now := was.FieldByIndex(field.Index), is.FieldByIndex(field.Index)
		if old.Comparable() && old.Equal(now) {
			continue // most fields end here, unencoded
		}
		from, to := jsonOf(old), jsonOf(now)
		if !bytes.Equal(from, to) {
			changes = append(changes, FieldChange{
				Field: field.name, Before: field.masked(was, from), After: field.masked(is, to),
				IsAmount: field.Type == reflect.TypeFor[Amount](),
			})
		}
	}
	return changes
}

func jsonOf(value reflect.Value) json.RawMessage {
	switch kind := value.Kind(); {
	case kind == reflect.Bool || value.CanInt(): // false and 0 are values
	case value.IsZero() || (kind == reflect.Slice || kind == reflect.Map) && value.Len() == 0:
		return nil
	}
	text, _ := json.Marshal(value.Interface()) // whatever is stored has a JSON form
	return text
}

type auditedField struct {
	reflect.StructField
	name string
}

const sealedNumber = "SealedNumber"

func (f auditedField) masked(document reflect.Value, value json.RawMessage) json.RawMessage {
	switch {
	case value == nil:
		return nil
	case f.Name == sealedNumber:
		return jsonOf(reflect.ValueOf("****" + document.FieldByName("Suffix").String()))
	case f.Type == reflect.TypeFor[[]byte]() || f.Tag.Get("audit") == "secret":
		return json.RawMessage(`"(hidden)"`)
	case len(value) > maxAuditedValue:
		return fmt.Appendf(nil, `"(%d bytes, too long to keep)"`, len(value))
	}
	return value
}

// unaudited names the fields that the event itself tells, and those that say nothing to a person.
var unaudited = []string{"ID", "CreatedAt", "UpdatedAt", "EditedAt", "Revision", "Suffix", "IdempotencyKey", "KeyID"}

var fieldsOfType sync.Map

func auditedFields(document reflect.Type) (fields []auditedField) {
	if known, found := fieldsOfType.Load(document); found {
		return known.([]auditedField)
	}
	for _, field := range reflect.VisibleFields(document) {
		switch {
		case field.Anonymous || !field.IsExported() || field.Type == reflect.TypeFor[Hash]():
		case field.Tag.Get("audit") == "-" || field.Tag.Get("gorm") == "-" || slices.Contains(unaudited, field.Name):
		case field.Name == sealedNumber:
			fields = append(fields, auditedField{field, "account_number"})
		default:
			fields = append(fields, auditedField{field, snakeCase(strings.TrimPrefix(field.Name, "Sealed"))})
		}
	}
	fieldsOfType.Store(document, fields)
	return fields
}

var wordStart = regexp.MustCompile(`([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])`)

// snakeCase spells "ACHFileID" as "ach_file_id".
func snakeCase(name string) string {
	return strings.ToLower(wordStart.ReplaceAllString(strings.ReplaceAll(name, "IDs", "Ids"), "${1}${3}_${2}${4}"))
}
