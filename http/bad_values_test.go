package http_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/contraledger/contra/domain"
)

// raw is JSON as it is to be sent, well formed or not.
type raw string

// toJSON writes objects, lists and raw values.
func toJSON(value any) string {
	var parts []string
	switch value := value.(type) {
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(value)) {
			parts = append(parts, fmt.Sprintf("%q: %s", name, toJSON(value[name])))
		}
		return "{" + strings.Join(parts, ", ") + "}"
	case []any:
		for _, item := range value {
			parts = append(parts, toJSON(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case raw:
		return string(value)
	}
	text, _ := json.Marshal(value)
	return string(text)
}

func resolved(schema *openapi3.Schema) *openapi3.Schema {
	if len(schema.AllOf) > 0 {
		return schema.AllOf[0].Value
	}
	return schema
}

// plainValue is the least that a schema asks for.
func plainValue(name string, schema *openapi3.Schema) any {
	schema = resolved(schema)
	switch {
	case len(schema.Enum) > 0:
		return schema.Enum[0]
	case schema.Properties["stable_name"] != nil && schema.Properties["type"] != nil:
		return map[string]any{"type": "StableName", "stable_name": domain.Cash}
	case schema.Type.Is("object"):
		object := map[string]any{}
		for _, name := range schema.Required {
			object[name] = plainValue(name, schema.Properties[name].Value)
		}
		return object
	case schema.Type.Is("array"):
		return []any{plainValue(name, schema.Items.Value)}
	case schema.Type.Is("boolean"):
		return true
	case !schema.Type.Is("string"):
		return 1
	case strings.HasPrefix(name, "currency"):
		return "USD"
	}
	return map[string]string{"": private, "date": day, "date-time": instant, "uuid": unknownID}[schema.Format]
}

const unknownID = "01900000-0000-7000-8000-000000000000"

// badValue is JSON for one field. A wrong one must be refused. The others are
// at the edge of the field's type, so they get past the decoder to the rules and the database.
type badValue struct {
	json  raw
	wrong bool
}

func quoted(texts ...string) (values []string) {
	for _, text := range texts {
		values = append(values, toJSON(text))
	}
	return values
}

var (
	edgeNumbers = []string{
		"0", "-1", "2", "2147483648", "10000000000000", "-10000000000000", "9223372036854775807",
		"-9223372036854775808",
	}
	edgeDates = quoted("0000-01-01", "0001-01-01", "1900-01-01", "1969-12-31", "9999-12-31")
	edgeTimes = quoted("0000-01-01T00:00:00+23:59", "0001-01-01T00:00:00Z", "1900-01-01T00:00:00Z",
		"1970-01-01T00:00:00Z",
		"9999-12-31T23:59:59-23:59", "2199-12-31T23:59:59Z", "2026-03-02T12:00:00.999999999+14:00")
	edgeTexts = quoted("", " ", "-1", "JPY", "'); DROP TABLE books; --", `%_\?$1`, "\u202e\r\n\t\x7f\ufffd", "<b>=1+1",
		unknownID, "../..")
)

// badValues generates values for a schema. ids are real ones, mostly of the wrong kind of document.
func badValues(schema *openapi3.Schema, ids []string) (values []badValue) {
	wrong := []string{
		`"\u0000"`, `"\ud800"`, "\"\xff\"", strings.Repeat("[", 100) + strings.Repeat("]", 100),
		`{"a": 1, "a": 2}`, "NaN",
	}
	edge := []string{"null"}
	schema = resolved(schema)
	switch {
	case schema.Type.Is("string"):
		wrong = append(wrong, "1", "true", "[]", "{}", toJSON(strings.Repeat("x", 20_000)))
		edge = append(edge, textsFor(schema, ids)...)
	case schema.Type.Is("integer"):
		wrong = append(wrong, `"1"`, "1.5", "1e30", "9223372036854775808", "true", "[1]", "{}")
		edge = append(edge, edgeNumbers...)
	case schema.Type.Is("number") || len(schema.OneOf) > 0:
		wrong = append(wrong, `"one"`, "1e999999999", strings.Repeat("9", 400), "true", "[1]", "{}")
		edge = slices.Concat(edge, edgeNumbers, []string{"-0", "0.001", "1e-30", "100000000000", "-100000000000"})
	case schema.Type.Is("boolean"):
		wrong, edge = append(wrong, `"true"`, "1", "[]"), append(edge, "true", "false")
	case schema.Type.Is("array"):
		item := toJSON(plainValue("", schema.Items.Value))
		wrong = append(wrong, `"x"`, "1", "{}")
		edge = append(edge, "[]", "[null]", "["+item+"]", "["+item+","+item+"]")
		if schema.MaxItems != nil && *schema.MaxItems <= 1000 {
			wrong = append(wrong, "["+strings.Repeat(item+",", int(*schema.MaxItems))+item+"]")
		}
	case schema.Type.Is("object"):
		wrong = append(wrong, `"x"`, "1", "[]")
		edge = append(edge, "{}", `{"": ""}`, `{"a": {"b": null}}`, toJSON(plainValue("", schema)))
	default: // any JSON
		edge = append(edge, "1e300", `""`, "[]", `{"": {"": [null]}}`, toJSON(strings.Repeat("x", 20_000)))
	}
	for i, text := range slices.Concat(wrong, edge) {
		values = append(values, badValue{raw(text), i < len(wrong)})
	}
	return values
}

func textsFor(schema *openapi3.Schema, ids []string) (texts []string) {
	for _, value := range schema.Enum {
		texts = append(texts, toJSON(value))
	}
	switch {
	case texts != nil:
		return append(texts, `""`, strings.ToLower(texts[0]))
	case schema.Format == "date":
		return slices.Concat(edgeDates, quoted("", "2026-02-30", instant))
	case schema.Format == "date-time":
		return slices.Concat(edgeTimes, quoted("", day))
	case schema.Format == "uuid":
		return slices.Concat(quoted(ids...),
			quoted("", unknownID, "00000000-0000-0000-0000-000000000000", "ffffffff-ffff-ffff-ffff-ffffffffffff"))
	case schema.MaxLength == nil: // a text with a form of its own, such as a day or a time
		return slices.Concat(edgeTexts, edgeDates, edgeTimes)
	}
	return slices.Concat(edgeTexts, quoted(ids...), quoted(strings.Repeat("\U0001F4B8", int(*schema.MaxLength))))
}

// place is one field of a body, at any depth.
type place struct {
	name   string
	schema *openapi3.Schema
	// put gives the whole body with a value in this place, making what is missing on the way.
	put func(value any) any
}

// placesIn lists a place, whose value is now current, and all those inside it.
func placesIn(p place, current any) []place {
	schema, places := resolved(p.schema), []place{p}
	if current == nil {
		current = plainValue(p.name, schema)
	}
	switch current := current.(type) {
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(schema.Properties)) {
			places = append(places,
				placesIn(place{p.name + "." + name, schema.Properties[name].Value, func(value any) any {
					changed := maps.Clone(current)
					changed[name] = value
					return p.put(changed)
				}}, current[name])...)
		}
	case []any:
		if schema.Items != nil {
			items := slices.Concat(current, []any{nil})
			places = append(places, placesIn(place{p.name + "[0]", schema.Items.Value, func(value any) any {
				return p.put(slices.Concat([]any{value}, current[min(1, len(current)):]))
			}}, items[0])...)
		}
	}
	return places
}
