package domain

import (
	"errors"
	"fmt"
	"strings"
)

// Class says whose fault a refusal is. Each API maps it to a status once.
type Class int

// The classes of refusal.
const (
	Malformed Class = iota + 1
	Unauthenticated
	Forbidden
	Missing
	Conflicting
	Oversized
	AgainstRule
	Busy
	Unavailable
)

// Code is the stable name of a refusal. Each one is declared beside its rule.
type Code struct {
	Name  string
	Class Class
}

// The codes that no single rule owns. The first two are Layer's.
var (
	CodeInvalid     = Code{"SpecifiedBadRequest", Malformed}
	CodeNotFound    = Code{"SpecifiedIdNotFound", Missing}
	CodeTooLarge    = Code{"TooLarge", Oversized}
	CodeBusy        = Code{"BookBusy", Busy}
	CodeUnavailable = Code{"Unavailable", Unavailable}
)

// Figure is an amount that explains a refusal, such as what is left to refund.
type Figure struct {
	Name string
	Money
}

// Refusal is an error that the caller caused or can act on. Its message is
// safe to show, and the request that met it changed nothing.
type Refusal struct {
	Code    Code
	Field   string
	Message string
	Figures []Figure
	// Existing is the stored object that holds the key or name that was asked for.
	Existing ID
}

// Refuse makes a refusal.
func Refuse(code Code, format string, args ...any) *Refusal {
	return &Refusal{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Invalid refuses the value of one field.
func Invalid(field, format string, args ...any) *Refusal {
	return Refuse(CodeInvalid, format, args...).On(field)
}

// NotFound refuses a reference to something that this business does not have.
func NotFound(what string, ref any) *Refusal {
	return Refuse(CodeNotFound, "there is no %s %q", what, fmt.Sprint(ref))
}

// On names the field at fault.
func (r *Refusal) On(field string) *Refusal {
	r.Field = field
	return r
}

// HeldBy names the object that already has the key or name.
func (r *Refusal) HeldBy(object ID) *Refusal {
	r.Existing = object
	return r
}

// With adds a figure.
func (r *Refusal) With(name string, value Money) *Refusal {
	r.Figures = append(r.Figures, Figure{name, value})
	return r
}

// Figure returns the named figure, or zero.
func (r *Refusal) Figure(name string) Money {
	for _, figure := range r.Figures {
		if figure.Name == name {
			return figure.Money
		}
	}
	return Money{}
}

func (r *Refusal) Error() string {
	if r.Field == "" {
		return r.Message
	}
	return r.Field + ": " + r.Message
}

// AsRefusal returns the refusal in err, or nil if err is a fault of ours.
func AsRefusal(err error) *Refusal {
	refusal, _ := errors.AsType[*Refusal](err)
	return refusal
}

// Refused reports whether err is a refusal with the given code.
func Refused(err error, code Code) bool {
	refusal := AsRefusal(err)
	return refusal != nil && refusal.Code == code
}

// Within puts a refusal's field under the path of the object that holds it.
// Any other error, and nil, pass through.
func Within(path string, err error) error {
	refusal := AsRefusal(err)
	if refusal == nil || path == "" {
		return err
	}
	nested := *refusal
	if nested.Field != "" && !strings.HasPrefix(nested.Field, "[") {
		path += "."
	}
	nested.Field = path + nested.Field
	return &nested
}

// Item is the path of one item of a list, such as "payments[1]".
func Item(list string, index int) string {
	return fmt.Sprintf("%s[%d]", list, index)
}
