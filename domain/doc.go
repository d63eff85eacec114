// Package domain holds the ledger's types and every one of its rules.
//
// It does no input or output. A rule is a method of Book: it takes documents
// that were already loaded, and either refuses or adds to the Book's Changes,
// which the writer then records.
package domain
