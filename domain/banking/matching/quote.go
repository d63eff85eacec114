package matching

import (
	"slices"
	"strings"
)

// Quotes reports whether a line holds one of some references whole, as a match by reference requires.
func (l Line) Quotes(references []string) bool {
	known := newVocabulary()
	known.learn(Candidate{References: references, Cheque: true})
	whole, _ := known.spot(l)
	return len(whole) > 0
}

// Keywords lists the words under which to file a line. If it quotes a reference, they include its Keyword.
func (l Line) Keywords() (keywords []string) {
	for _, text := range append([]string{l.Description, l.BankID}, l.References...) {
		for _, w := range wordsOf(text) {
			keywords = append(keywords, w.keyword())
		}
	}
	slices.Sort(keywords)
	return slices.Compact(keywords)
}

// Keyword is the word of a reference that the fewest lines are likely to share: the last with a digit.
func Keyword(reference string) (keyword string) {
	for _, w := range wordsOf(reference) {
		if keyword == "" || strings.ContainsAny(w.text, "0123456789") {
			keyword = w.keyword()
		}
	}
	return keyword
}

func (w word) keyword() string { return strings.TrimLeft(w.text, "0") }
