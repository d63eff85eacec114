package web

import (
	"crypto/sha256"
	"encoding"
	"fmt"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/quota"
)

// binder fills a request's struct, and refuses with the path of the field at fault.
type binder struct {
	strict    bool   // refuse unknown fields
	operation string // what an item of a bulk request would be on its own
	memory    *quota.Meter
}

// selfBinder is a type that reads its own JSON.
type selfBinder interface {
	bind(b binder, v value, r rules) error
}

// checker is an object of a body whose fields must also agree with each other.
type checker interface{ Check() error }

func fingerprint(operation string, v value) (domain.Hash, error) {
	canonical, err := v.canonical(appendText(make([]byte, 0, len(operation)+len(v)+64), operation), 0)
	return sha256.Sum256(canonical), err
}

func (b binder) value(target reflect.Value, v value, r rules) error {
	if self, ok := target.Addr().Interface().(selfBinder); ok {
		return self.bind(b, v, r)
	}
	switch t := target.Type(); {
	case t.Kind() == reflect.Pointer:
		target.Set(reflect.New(t.Elem()))
		return b.value(target.Elem(), v, r)
	case isText(t):
		if !v.isString() {
			return domain.Invalid("", "must be a string")
		}
		text, err := v.text()
		if err != nil {
			return err
		}
		return setText(target, text, r)
	case t.Kind() == reflect.Struct:
		return b.object(target, v)
	case t.Kind() == reflect.Slice:
		return b.list(target, v, r)
	default:
		return setText(target, string(v), r)
	}
}

func isText(t reflect.Type) bool {
	return t.Kind() == reflect.String || reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func (b binder) object(target reflect.Value, v value) error {
	if v[0] != '{' {
		return domain.Invalid("", "must be an object")
	}
	fields := fieldsOf(target.Type())
	given := make([]bool, len(fields))
	for quoted, member := range v.members() {
		name, _ := quoted.text() // checked with the fingerprint
		i := slices.IndexFunc(fields, func(f field) bool { return f.name == name && !f.inQuery })
		if i < 0 && b.strict {
			return domain.Invalid(shorten(name), "is not a field of this request")
		}
		if i < 0 {
			continue
		}
		into := target.FieldByIndex(fields[i].index)
		if member.isNull() {
			if patch, ok := into.Addr().Interface().(interface{ clear() }); ok {
				patch.clear()
			}
			continue
		}
		if err := b.value(into, member, fields[i].rules); err != nil {
			return domain.Within(name, err)
		}
		given[i] = true
	}
	for i, f := range fields {
		if f.required && !f.inQuery && !given[i] {
			return domain.Invalid(f.name, "is required")
		}
	}
	if whole, ok := target.Addr().Interface().(checker); ok {
		return whole.Check()
	}
	return nil
}

// itemBytes is about what an item of a list costs in the answer, beside its copies in the body and the order.
const itemBytes = 256

func (b binder) list(target reflect.Value, v value, r rules) error {
	if v[0] != '[' {
		return domain.Invalid("", "must be an array")
	}
	target.Set(reflect.MakeSlice(target.Type(), 0, 1))
	for i, item := range v.items() {
		if most := r.longest(target.Type()); int64(i) >= most {
			return domain.Invalid("", "must have at most %d items", most)
		}
		if err := b.memory.Add(2*int(target.Type().Elem().Size()) + itemBytes); err != nil {
			return err
		}
		target.Grow(1)
		target.SetLen(i + 1)
		if err := b.value(target.Index(i), item, r.forItems()); err != nil {
			return domain.Within(domain.Item("", i), err)
		}
	}
	if r.min != nil && int64(target.Len()) < *r.min {
		return domain.Invalid("", "must have at least %d items", *r.min)
	}
	return nil
}

// setText sets a single value from its text, which came from JSON or a URL.
func setText(target reflect.Value, text string, r rules) (err error) {
	switch into := target.Addr().Interface().(type) {
	case *time.Time:
		*into, err = domain.ParseTime(text)
		return err
	case encoding.TextUnmarshaler:
		return into.UnmarshalText([]byte(text))
	}
	switch target.Kind() {
	case reflect.String:
		target.SetString(text)
		return r.checkText(text, target.Type())
	case reflect.Bool:
		if text != "true" && text != "false" {
			return domain.Invalid("", "must be true or false")
		}
		target.SetBool(text == "true")
		return nil
	case reflect.Int, reflect.Int64:
		number, err := r.parseInteger(text, target.Type())
		target.SetInt(number)
		return err
	default:
		return fmt.Errorf("a request cannot hold a %s", target.Type())
	}
}

func (r rules) checkText(text string, t reflect.Type) error {
	switch values, length := r.valuesOf(t), int64(utf8.RuneCountInString(text)); {
	case values != nil && !slices.Contains(values, text):
		return domain.Invalid("", "%q is not one of %s", shorten(text), strings.Join(values, ", "))
	case length > r.longest(t):
		return domain.Invalid("", "has %d characters, and the limit is %d", length, r.longest(t))
	case r.min != nil && length < *r.min:
		return domain.Invalid("", "must have at least %d characters", *r.min)
	}
	return nil
}

func (r rules) parseInteger(text string, t reflect.Type) (int64, error) {
	number, err := strconv.ParseInt(text, 10, 64)
	isAmount := t == reflect.TypeFor[domain.Amount]()
	switch {
	case isAmount && (err != nil || number > int64(domain.MaxAmount) || number < -int64(domain.MaxAmount)):
		return 0, domain.Invalid("", "must be a whole number of minor units, at most %d", domain.MaxAmount)
	case err != nil:
		return 0, domain.Invalid("", "must be a whole number")
	case r.min != nil && number < *r.min:
		return 0, domain.Invalid("", "must be at least %d", *r.min)
	case r.max != nil && number > *r.max:
		return 0, domain.Invalid("", "must be at most %d", *r.max)
	}
	return number, nil
}

// query fills the fields that come from the URL. A list is given with commas, or as a repeated
// parameter whose name may end in "[]". An empty parameter is the same as an absent one.
func (b binder) query(target reflect.Value, values url.Values) error {
	var fields []field
	if target.Kind() == reflect.Struct {
		fields = fieldsOf(target.Type())
	}
	for name := range values {
		isNamed := func(f field) bool { return f.inQuery && f.name == strings.TrimSuffix(name, "[]") }
		if b.strict && !slices.ContainsFunc(fields, isNamed) {
			return domain.Invalid(shorten(strings.ToValidUTF8(name, "?")), "is not a parameter of this route")
		}
	}
	for _, f := range fields {
		if !f.inQuery {
			continue
		}
		texts := slices.Concat(values[f.name], values[f.name+"[]"])
		texts = slices.DeleteFunc(texts, func(text string) bool { return text == "" })
		if len(texts) == 0 && f.required {
			return domain.Invalid(f.name, "is required")
		}
		if err := setParameter(target.FieldByIndex(f.index), texts, f.rules); err != nil {
			return domain.Within(f.name, err)
		}
	}
	return nil
}

func setParameter(target reflect.Value, texts []string, r rules) error {
	const mostValues = 100
	switch t := target.Type(); {
	case len(texts) == 0:
		return nil
	case t.Kind() == reflect.Pointer:
		target.Set(reflect.New(t.Elem()))
		return setParameter(target.Elem(), texts, r)
	case t.Kind() == reflect.Slice:
		texts = splitAtCommas(texts)
		if len(texts) > mostValues {
			return domain.Invalid("", "takes at most %d values", mostValues)
		}
		target.Set(reflect.MakeSlice(t, len(texts), len(texts)))
		for i := range texts {
			if err := setParameter(target.Index(i), texts[i:i+1], r.forItems()); err != nil {
				return err
			}
		}
		return nil
	case len(texts) > 1:
		return domain.Invalid("", "is given twice")
	}
	if err := CheckText(texts[0]); err != nil {
		return err
	}
	return setText(target, texts[0], r)
}

var listItem = regexp.MustCompile(`(?:\\,|[^,])*`)

// splitAtCommas gives the values of a list. A comma after a backslash is part of its value.
func splitAtCommas(texts []string) (values []string) {
	for _, text := range texts {
		for _, value := range listItem.FindAllString(text, -1) {
			values = append(values, strings.ReplaceAll(value, `\,`, ","))
		}
	}
	return values
}

// EscapeCommas keeps a value whole in a parameter that takes a list.
func EscapeCommas(value string) string { return strings.ReplaceAll(value, ",", `\,`) }
