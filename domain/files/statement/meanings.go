package statement

import (
	"cmp"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/domain/files/table"
)

// meaning is what a bank's word says of a transaction.
type meaning string

const (
	moneyIn   meaning = "in"
	moneyOut  meaning = "out"
	booked    meaning = "booked"
	notBooked meaning = "not_booked"
)

var meanings = []meaning{moneyIn, moneyOut, booked, notBooked}

// longestWord is how much of a cell tells its word from another.
const longestWord = 40

// wordKey is the same for a word however it is spelled. A mark such as "+" stays as it is.
func wordKey(word string) string {
	word = strings.TrimSpace(domain.Truncate(word, longestWord))
	return cmp.Or(table.Fold(word), word)
}

func splitMeaning(given string) (word string, means meaning) {
	at := strings.LastIndex(given, "=")
	return given[:max(at, 0)], meaning(given[at+1:])
}

// vocabulary holds what a layout says that words mean.
type vocabulary map[string][]meaning

func (l Layout) vocabulary() vocabulary {
	words := vocabulary{}
	for _, given := range l.Meanings {
		word, means := splitMeaning(given)
		words[wordKey(word)] = append(words[wordKey(word)], means)
	}
	return words
}

// explain gives a word's meaning if it is one of those wanted, since "C" may be both a credit and cleared.
func (v vocabulary) explain(word string, wanted ...meaning) meaning {
	if len(v) == 0 {
		return ""
	}
	for _, means := range v[wordKey(word)] {
		if slices.Contains(wanted, means) {
			return means
		}
	}
	return ""
}

// askMeaning makes a fault the question of what a word means.
func askMeaning(fault *datafile.Fault, word string, possible ...meaning) *datafile.Fault {
	// A comma would part an answer in two in a URL.
	word = strings.ReplaceAll(domain.Truncate(word, longestWord), ",", " ")
	var choices []string
	for _, means := range possible {
		choices = append(choices, word+"="+string(means))
	}
	return fault.SettledBy("meaning", choices...)
}
