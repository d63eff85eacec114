package web

import (
	"cmp"
	"reflect"
	"strconv"
	"strings"
	"sync"

	"github.com/contraledger/contra/domain"
)

// A request or an answer is a struct, whose tags give both its checks and its
// OpenAPI schema:
//
//	json:"name"    a field of the body
//	query:"name"   a parameter of the URL
//	doc:"..."      its description
//	check:"..."    any of required, min=N, max=N and oneof=A|B, with commas between
//
// min and max bound a number, a text's characters or a list's items. Unless
// max says otherwise, a text has at most domain.MaxName characters and a list
// at most maxItems items. A null is the same as an absent field.
type field struct {
	name      string
	index     []int
	kind      reflect.Type
	inQuery   bool
	omitEmpty bool
	doc       string
	rules
}

type rules struct {
	required bool
	min, max *int64
	oneOf    []string
}

const maxItems = 1000

// enum is a text type with a closed list of values.
type enum interface{ Values() []string }

// valuesOf lists what a text of some type may be under the rules, if that is limited.
func (r rules) valuesOf(t reflect.Type) []string {
	if values, isEnum := reflect.Zero(t).Interface().(enum); isEnum && r.oneOf == nil {
		return values.Values()
	}
	return r.oneOf
}

func (r rules) longest(t reflect.Type) int64 {
	switch {
	case r.max != nil:
		return *r.max
	case t.Kind() == reflect.String:
		return domain.MaxName
	}
	return maxItems
}

// forItems is the rules that pass from a list to its items.
func (r rules) forItems() rules { return rules{oneOf: r.oneOf} }

var fieldCache sync.Map

func fieldsOf(t reflect.Type) []field {
	if cached, found := fieldCache.Load(t); found {
		return cached.([]field)
	}
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		name, options, _ := strings.Cut(cmp.Or(f.Tag.Get("json"), f.Tag.Get("query")), ",")
		if name != "" && name != "-" {
			fields = append(fields, field{
				name: name, index: f.Index, kind: f.Type, inQuery: f.Tag.Get("query") != "",
				omitEmpty: strings.HasPrefix(options, "omit"), doc: f.Tag.Get("doc"),
				rules: rulesOf(f.Tag.Get("check")),
			})
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

func rulesOf(tag string) (r rules) {
	for rule := range strings.SplitSeq(tag, ",") {
		name, argument, _ := strings.Cut(rule, "=")
		number, _ := strconv.ParseInt(argument, 10, 64)
		switch name {
		case "":
		case "required":
			r.required = true
		case "min":
			r.min = &number
		case "max":
			r.max = &number
		case "oneof":
			r.oneOf = strings.Split(argument, "|")
		default:
			panic("unknown check " + rule)
		}
	}
	return r
}
