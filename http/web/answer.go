package web

import (
	"bytes"
	"encoding/json"
	"io"
	"reflect"

	"github.com/labstack/echo/v4"
)

// answer sends a body as JSON. Each time that it has a piece to send, hold is
// told its size. If that refuses the first piece, nothing is sent.
func answer(ctx echo.Context, status int, body any, hold func(size int) error) error {
	w := &jsonWriter{ctx: ctx, status: status, hold: hold, out: Stream(ctx)}
	w.encoder = json.NewEncoder(&w.piece)
	w.encoder.SetEscapeHTML(false) // metadata goes back as it came; nosniff keeps it from being read as a page
	if err := w.value(reflect.ValueOf(body)); err != nil {
		return err
	}
	w.text("\n")
	return w.send()
}

type jsonWriter struct {
	ctx     echo.Context
	status  int
	hold    func(size int) error
	out     io.Writer
	piece   bytes.Buffer
	encoder *json.Encoder
}

func (w *jsonWriter) text(text string) { w.piece.WriteString(text) }

// value writes a value whole, unless it must go field by field to reach a List.
func (w *jsonWriter) value(v reflect.Value) error {
	if !holdsList(v.Type()) || v.Kind() == reflect.Pointer && v.IsNil() {
		return w.whole(v.Interface())
	}
	v = reflect.Indirect(v)
	if list, isList := reflect.TypeAssert[anyList](v); isList {
		return list.writeTo(w)
	}
	separator := ""
	w.text("{")
	for _, f := range fieldsOf(v.Type()) {
		member := v.FieldByIndex(f.index)
		if f.omitEmpty && member.IsZero() {
			continue
		}
		w.text(separator + `"` + f.name + `":`)
		separator = ","
		if err := w.value(member); err != nil {
			return err
		}
	}
	w.text("}")
	return nil
}

func (w *jsonWriter) whole(value any) error {
	const pieceSize = 32 << 10
	if err := w.encoder.Encode(value); err != nil {
		return err
	}
	w.piece.Truncate(w.piece.Len() - len("\n"))
	if w.piece.Len() < pieceSize {
		return nil
	}
	return w.send()
}

func (w *jsonWriter) send() error {
	refusal := w.hold(w.piece.Len())
	if response := w.ctx.Response(); !response.Committed {
		if refusal != nil {
			return refusal
		}
		response.Header().Set(echo.HeaderContentType, echo.MIMEApplicationJSON)
		response.WriteHeader(w.status)
	}
	_, err := w.piece.WriteTo(w.out)
	return err
}
