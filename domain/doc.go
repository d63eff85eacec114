// Package domain holds what every rule stands on: money, dates, ids, refusals,
// the chart of accounts, entries and the Book.
//
// It does no input or output, and nor do the packages below it. A rule is a
// function over a Book: it takes documents that were already loaded, and either
// refuses or adds to the Book's Changes, which the writer then records.
package domain
