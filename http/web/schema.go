package web

import (
	"path"
	"reflect"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
)

// schema is an OpenAPI 3.0 schema.
type schema struct {
	Ref         string             `json:"$ref,omitempty"`
	Type        string             `json:"type,omitempty"`
	Format      string             `json:"format,omitempty"`
	Description string             `json:"description,omitempty"`
	Nullable    bool               `json:"nullable,omitempty"`
	Enum        []*string          `json:"enum,omitempty"`
	Minimum     *int64             `json:"minimum,omitempty"`
	Maximum     *int64             `json:"maximum,omitempty"`
	MinLength   *int64             `json:"minLength,omitempty"`
	MaxLength   *int64             `json:"maxLength,omitempty"`
	MinItems    *int64             `json:"minItems,omitempty"`
	MaxItems    *int64             `json:"maxItems,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Values      *schema            `json:"additionalProperties,omitempty"`
	AllOf       []*schema          `json:"allOf,omitempty"`
	OneOf       []*schema          `json:"oneOf,omitempty"`
}

// selfDescriber is a type whose JSON does not follow from its Go form.
type selfDescriber interface {
	schema(d *describer, r rules) *schema
}

// describer turns the types of requests, or of answers, into schemas.
type describer struct {
	components map[string]*schema
	input      bool
}

var formats = map[reflect.Type]string{
	reflect.TypeFor[time.Time]():   "date-time",
	reflect.TypeFor[domain.Date](): "date",
	reflect.TypeFor[domain.ID]():   "uuid",
}

func (d *describer) schema(t reflect.Type, r rules) *schema {
	if t.Kind() == reflect.Pointer {
		s := d.schema(t.Elem(), r).inline()
		s.Nullable = true
		if s.Enum != nil {
			s.Enum = append(s.Enum, nil)
		}
		return s
	}
	if self, ok := reflect.Zero(t).Interface().(selfDescriber); ok {
		return self.schema(d, r)
	}
	switch {
	case isText(t):
		return d.text(t, r)
	case t.Kind() == reflect.Bool:
		return &schema{Type: "boolean"}
	case t.Kind() == reflect.Slice:
		s := &schema{Type: "array", Items: d.schema(t.Elem(), r.forItems())}
		if d.input {
			s.MinItems, s.MaxItems = r.min, new(r.longest(t))
		}
		return s
	case t.Kind() == reflect.Map:
		return &schema{Type: "object", Values: d.schema(t.Elem(), rules{})}
	case t.Kind() == reflect.Struct:
		return d.component(t)
	}
	return &schema{Type: "integer", Format: "int64", Minimum: r.min, Maximum: r.max}
}

func (d *describer) text(t reflect.Type, r rules) *schema {
	s := &schema{Type: "string", Format: formats[t]}
	for _, value := range r.valuesOf(t) {
		s.Enum = append(s.Enum, &value)
	}
	if d.input && s.Enum == nil && s.Format == "" && t.Kind() == reflect.String {
		s.MinLength, s.MaxLength = r.min, new(r.longest(t))
	}
	return s
}

// inline gives a schema that can take more keywords, which a reference cannot.
func (s *schema) inline() *schema {
	if s.Ref != "" {
		return &schema{AllOf: []*schema{s}}
	}
	return s
}

// component describes a named struct once, and refers to it.
func (d *describer) component(t reflect.Type) *schema {
	if t.Name() == "" || strings.Contains(t.Name(), "[") {
		return d.object(t)
	}
	name := capitalize(strings.TrimSuffix(t.Name(), "View"))
	if !strings.Contains(t.PkgPath(), "/http/api") {
		name = capitalize(path.Base(t.PkgPath())) + name
	}
	if d.input {
		name = strings.TrimSuffix(name, "Body") + "Input"
	}
	if d.components[name] == nil {
		d.components[name] = &schema{} // so that a type may hold itself
		d.components[name] = d.object(t)
	}
	return &schema{Ref: "#/components/schemas/" + name}
}

func capitalize(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

func (d *describer) object(t reflect.Type) *schema {
	s := &schema{Type: "object", Properties: map[string]*schema{}}
	for _, f := range fieldsOf(t) {
		if f.inQuery {
			continue
		}
		kind := f.kind
		if kind.Kind() == reflect.Pointer && (d.input || f.omitEmpty) {
			kind = kind.Elem()
		}
		property := d.schema(kind, f.rules)
		if f.doc != "" {
			property = property.inline()
			property.Description = f.doc
		}
		s.Properties[f.name] = property
		if d.input && f.required || !d.input && !f.omitEmpty {
			s.Required = append(s.Required, f.name)
		}
	}
	return s
}
