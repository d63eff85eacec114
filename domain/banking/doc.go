// Package banking holds the rules that follow money to the bank: bank accounts,
// imported statements, open items, matches, payouts and ACH files.
package banking
