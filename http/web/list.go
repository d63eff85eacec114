package web

import (
	"reflect"
	"slices"
	"sync"
)

// List is a list in an answer, whose items are made and sent one at a time. It
// can be far larger than its rows, as when each item shows the same customer.
// It may stand in a struct at any depth, but not in a slice or in another List.
type List[View any] struct {
	length int
	view   func(i int) View
}

// ListOf shows each item by view, when its turn comes.
func ListOf[T, View any](items []T, view func(T) View) List[View] {
	return List[View]{len(items), func(i int) View { return view(items[i]) }}
}

func (List[View]) schema(d *describer, r rules) *schema {
	return d.schema(reflect.TypeFor[[]View](), r)
}

func (l List[View]) writeTo(w *jsonWriter) error {
	w.text("[")
	for i := range l.length {
		if i > 0 {
			w.text(",")
		}
		if err := w.whole(l.view(i)); err != nil {
			return err
		}
	}
	w.text("]")
	return nil
}

type anyList interface{ writeTo(*jsonWriter) error }

var listHolders sync.Map // whether each type holds a List

func holdsList(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	holds, known := listHolders.Load(t)
	if !known {
		isHolder := func(f field) bool { return f.kind != reflect.PointerTo(t) && holdsList(f.kind) }
		holds = t.Kind() == reflect.Struct &&
			(t.Implements(reflect.TypeFor[anyList]()) || slices.ContainsFunc(fieldsOf(t), isHolder))
		listHolders.Store(t, holds)
	}
	return holds.(bool)
}
