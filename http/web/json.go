package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/contraledger/contra/domain"
)

const maxDepth = 32

// value is the text of one JSON value that encoding/json has found well formed.
// Walking it in place keeps numbers exact and knows the path of every field.
type value []byte

// parse checks a body's syntax. An empty body is an empty object.
func parse(body []byte) (value, error) {
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\ufeff")))
	if len(body) == 0 {
		return value("{}"), nil
	}
	if json.Valid(body) {
		return body, nil
	}
	err := json.Unmarshal(body, new(json.RawMessage))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, domain.Refuse(CodeBadJSON, "the body is not JSON: %s, at byte %d",
			strings.ToValidUTF8(syntax.Error(), "?"), syntax.Offset)
	}
	return nil, err
}

func (v value) isNull() bool   { return v[0] == 'n' }
func (v value) isString() bool { return v[0] == '"' }
func (v value) isNumber() bool { return v[0] == '-' || v[0] >= '0' && v[0] <= '9' }

// next splits off the first value in text, after any space and punctuation.
// At the end of a list or object there is none.
func next(text []byte) (first value, rest []byte) {
	text = bytes.TrimLeft(text, " \t\r\n,:")
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			for i++; text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		case '{', '[':
			depth++
			continue
		case '}', ']':
			depth--
			if depth < 0 {
				return text[:i], text[i:]
			}
		case ',', ' ', '\t', '\r', '\n':
			if depth == 0 {
				return text[:i], text[i:]
			}
			continue
		default:
			continue
		}
		if depth == 0 {
			return text[:i+1], text[i+1:]
		}
	}
	return text, nil
}

func (v value) items() iter.Seq2[int, value] {
	return func(yield func(int, value) bool) {
		item, rest := next(v[1:])
		for i := 0; len(item) > 0 && yield(i, item); i++ {
			item, rest = next(rest)
		}
	}
}

// members gives each name, still quoted, with its value.
func (v value) members() iter.Seq2[value, value] {
	return func(yield func(value, value) bool) {
		for name, rest := next(v[1:]); len(name) > 0; name, rest = next(rest) {
			var member value
			member, rest = next(rest)
			if !yield(name, member) {
				return
			}
		}
	}
}

// text decodes a string, and refuses what a database or a log would mangle.
func (v value) text() (string, error) {
	text := string(v[1 : len(v)-1])
	if err := CheckText(text); err != nil || !strings.Contains(text, `\`) {
		return text, err
	}
	const replacement = "\ufffd"
	escapes := strings.ToLower(strings.ReplaceAll(text, `\\`, " "))
	written := strings.Count(text, replacement) + strings.Count(escapes, `\ufffd`)
	if err := json.Unmarshal(v, &text); err != nil {
		return "", err
	}
	// The decoder silently replaces half of a surrogate pair.
	if strings.Count(text, replacement) > written {
		return "", domain.Invalid("", "is not valid Unicode")
	}
	return text, CheckText(text)
}

// CheckText refuses text that is not UTF-8 or that holds a NUL.
func CheckText(text string) error {
	switch {
	case !utf8.ValidString(text):
		return domain.Invalid("", "is not valid UTF-8")
	case strings.ContainsRune(text, 0):
		return domain.Invalid("", "must not contain a NUL character")
	}
	return nil
}

// canonical appends the value in a form that ignores spacing, escapes and the
// order of fields. On its way it checks every string, name and depth.
func (v value) canonical(to []byte, depth int) (_ []byte, err error) {
	if depth >= maxDepth && (v[0] == '{' || v[0] == '[') {
		return nil, domain.Invalid("", "is nested more than %d deep", maxDepth)
	}
	switch v[0] {
	case '{':
		return v.canonicalObject(to, depth)
	case '[':
		to = append(to, '[')
		for i, item := range v.items() {
			if to, err = item.canonical(to, depth+1); err != nil {
				return nil, domain.Within(domain.Item("", i), err)
			}
		}
		return append(to, ']'), nil
	case '"':
		text, err := v.text()
		return appendText(to, text), err
	}
	return append(append(to, v...), ','), nil
}

func (v value) canonicalObject(to []byte, depth int) (_ []byte, err error) {
	type member struct {
		name  string
		value value
	}
	members := make([]member, 0, 8)
	for quoted, value := range v.members() {
		name, err := quoted.text()
		if err != nil {
			return nil, domain.Invalid("", "has a field whose name %s", domain.AsRefusal(err).Message)
		}
		members = append(members, member{name, value})
	}
	slices.SortFunc(members, func(a, b member) int { return strings.Compare(a.name, b.name) })
	to = append(to, '{')
	for i, member := range members {
		if i > 0 && member.name == members[i-1].name {
			return nil, domain.Invalid(shorten(member.name), "is given twice")
		}
		if to, err = member.value.canonical(appendText(to, member.name), depth+1); err != nil {
			return nil, domain.Within(shorten(member.name), err)
		}
	}
	return append(to, '}'), nil
}

func appendText(to []byte, text string) []byte {
	return append(append(strconv.AppendInt(append(to, '"'), int64(len(text)), 10), ':'), text...)
}

// shorten bounds a caller's own text before it is quoted back.
func shorten(text string) string {
	const most = 64
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}
