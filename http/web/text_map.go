package web

import (
	"encoding/json"
	"unicode/utf8"

	"github.com/contraledger/contra/domain"
)

// TextMap is a flat object of strings, each key and value of at most domain.MaxName characters.
type TextMap map[string]string

// LooseTextMap is a TextMap that also takes numbers and booleans, as their text.
type LooseTextMap TextMap

func (m *TextMap) bind(_ binder, v value, _ rules) error { return m.fill(v, false) }

func (m *LooseTextMap) bind(_ binder, v value, _ rules) error { return (*TextMap)(m).fill(v, true) }

func (m *TextMap) fill(v value, loose bool) error {
	if v[0] != '{' {
		return domain.Invalid("", "must be an object")
	}
	*m = TextMap{}
	for quoted, member := range v.members() {
		key, _ := quoted.text() // checked with the fingerprint, as are the values
		text := string(member)
		switch {
		case member.isString():
			text, _ = member.text()
		case !loose || member.isNull() || member[0] == '{' || member[0] == '[':
			return domain.Invalid("", "the value of %q must be a string", shorten(key))
		}
		if max(utf8.RuneCountInString(key), utf8.RuneCountInString(text)) > domain.MaxName {
			return domain.Invalid("", "the key %q and its value may each have at most %d characters",
				shorten(key), domain.MaxName)
		}
		(*m)[key] = text
	}
	return nil
}

// Metadata is the map as a document's metadata, which is none for an empty one.
func (m TextMap) Metadata() string {
	if len(m) == 0 {
		return ""
	}
	text, _ := json.Marshal(m) // strings always marshal
	return string(text)
}

// TextMapOf reads a document's metadata, which our own API may have set to any
// JSON. A value that is not a string is shown as its JSON.
func TextMapOf(metadata string) TextMap {
	m := TextMap{}
	if v, err := parse([]byte(metadata)); err == nil && v[0] == '{' {
		for quoted, member := range v.members() {
			key, _ := quoted.text()
			m[key] = string(member)
			if member.isString() {
				m[key], _ = member.text()
			}
		}
	}
	return m
}
