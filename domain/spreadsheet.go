package domain

import "strings"

// NotAFormula puts an apostrophe before text that a spreadsheet would run. Text
// that starts with one gets another, so that removing one always restores it.
func NotAFormula(text string) string {
	if bare := strings.TrimLeft(text, " \n"); bare != "" && strings.ContainsRune("=+-@\t\r'", rune(bare[0])) {
		return "'" + text
	}
	return text
}
