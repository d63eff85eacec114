package datafile

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
)

// The refusals of a file's content. An ambiguous file is sound, but needs an
// option to be read.
var (
	CodeUnreadable = domain.Code{Name: "UnreadableFile", Class: domain.Malformed}
	CodeAmbiguous  = domain.Code{Name: "AmbiguousFile", Class: domain.Malformed}
)

// Fault is why a file was refused, and where. It unwraps to a domain.Refusal.
type Fault struct {
	// Line counts from 1, and is 0 for a fault of the whole file.
	Line int `json:"line,omitempty"`
	// Column is a table's column, or a field in any other format.
	Column string `json:"column,omitempty"`
	Cause  string `json:"cause"`
	// Option is the setting that settles the fault, by its JSON name.
	Option string `json:"option,omitempty"`
	// Choices are the values of Option to pick from, if they can be listed.
	Choices []string `json:"choices,omitempty"`
	// Instead are options that, together, can settle it in place of Option.
	Instead []string `json:"instead,omitempty"`
}

// Faultf describes a fault at a line and column; either may be zero.
func Faultf(line int, column, format string, args ...any) *Fault {
	return &Fault{Line: line, Column: column, Cause: fmt.Sprintf(format, args...)}
}

// At places an error at a line and column. Nil and faults pass through.
func At(line int, column string, err error) error {
	if err == nil || AsFault(err) != nil {
		return err
	}
	return Faultf(line, column, "%v", err)
}

// AsFault returns the fault in err, or nil.
func AsFault(err error) *Fault {
	fault, _ := errors.AsType[*Fault](err)
	return fault
}

// SettledBy names the option that settles the fault, and its choices.
func (f *Fault) SettledBy(option string, choices ...string) *Fault {
	f.Option, f.Choices = option, choices
	return f
}

// OrBy names the options that can settle the fault instead.
func (f *Fault) OrBy(options ...string) *Fault {
	f.Instead = options
	return f
}

// Spelled is the fault with its options as its reader knows them, such as
// "--date-order" on a command line.
func (f *Fault) Spelled(spell func(option string) string) *Fault {
	spelled := *f
	if f.Option != "" {
		spelled.Option = spell(f.Option)
	}
	spelled.Instead = nil
	for _, option := range f.Instead {
		spelled.Instead = append(spelled.Instead, spell(option))
	}
	return &spelled
}

func (f *Fault) Error() string {
	var place []string
	if f.Line > 0 {
		place = append(place, "line "+strconv.Itoa(f.Line))
	}
	if f.Column != "" {
		place = append(place, fmt.Sprintf("%.60s", f.Column))
	}
	text := f.Cause
	if len(place) > 0 {
		text = strings.Join(place, ", ") + ": " + text
	}
	if f.Option == "" {
		return text
	}
	text += "; set " + f.Option
	joint := " to "
	for _, choice := range f.Choices {
		text += fmt.Sprintf("%s%.60q", joint, choice)
		joint = " or "
	}
	if len(f.Instead) > 0 {
		text += ", or else set " + strings.Join(f.Instead, " and ")
	}
	return text
}

// Unwrap gives the fault as a refusal whose field is the option.
func (f *Fault) Unwrap() error {
	code := CodeUnreadable
	if f.Option != "" {
		code = CodeAmbiguous
	}
	return domain.Refuse(code, "%s", f.Error()).On(f.Option)
}
