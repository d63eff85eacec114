// Package trade holds the rules of sales, refunds, holds and credit accounts.
// They need each other, so they are one package.
package trade
