package reports

import (
	"bufio"
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
)

// stream has a list of the report's body written item by item, as it is read.
func stream[T any](r *Report, field *[]T, items Each[T]) {
	r.deferred[field] = func(w *jsonWriter) error {
		w.text("[")
		separator := ""
		err := items(func(item T) error {
			w.text(separator)
			separator = ","
			return w.value(item)
		})
		w.text("]")
		return err
	}
}

// later has a field of the report's body worked out only when its turn comes.
func later[T any](r *Report, field *T, find func() (T, error)) {
	r.deferred[field] = func(w *jsonWriter) error {
		value, err := find()
		if err != nil {
			return err
		}
		return w.value(value)
	}
}

// fromSummary has a field of the report's body taken from a list's summary, once that is known.
func fromSummary[T, Summary, Value any](r *Report, into *Value, list *summed[T, Summary], take func(Summary) Value) {
	later(r, into, func() (Value, error) {
		summary, err := list.sum()
		return take(summary), err
	})
}

type jsonWriter struct {
	out     *bufio.Writer
	encoded bytes.Buffer
}

// text leaves an error to the next value or the flush, which meet it again.
func (w *jsonWriter) text(text string) { _, _ = w.out.WriteString(text) }

func (w *jsonWriter) value(value any) error {
	w.encoded.Reset()
	encoder := json.NewEncoder(&w.encoded)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	_, err := w.out.Write(bytes.TrimSuffix(w.encoded.Bytes(), []byte("\n")))
	return err
}

// writeJSON writes the body field by field, in the envelope that the API's other answers have.
func (r *Report) writeJSON(out *bufio.Writer) error {
	w := &jsonWriter{out: out}
	body := reflect.ValueOf(r.body).Elem()
	separator := ""
	w.text(`{"data":{`)
	for _, field := range reflect.VisibleFields(body.Type()) {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" || name == "-" {
			continue
		}
		value := body.FieldByIndex(field.Index)
		write := r.deferred[value.Addr().Interface()]
		if write == nil && strings.HasPrefix(options, "omit") && value.IsZero() {
			continue
		}
		w.text(separator + `"` + name + `":`)
		separator = ","
		var err error
		switch {
		case write != nil:
			err = write(w)
		case value.Kind() == reflect.Slice && value.IsNil():
			w.text("[]")
		default:
			err = w.value(value.Interface())
		}
		if err != nil {
			return err
		}
	}
	w.text("}}\n")
	return nil
}

// orNull is nil for a zero value, which JSON shows as null.
func orNull[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}
