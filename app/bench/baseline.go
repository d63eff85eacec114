package main

import (
	"crypto/rand"
	"fmt"
	"regexp"

	"github.com/contraledger/contra/domain"
)

// firstStart is what a server prints when it has made its first key and business.
var firstStart = regexp.MustCompile(`Admin key .*: (\S+)\nFirst business: (\S+)`)

// serveBaseline is serveFunded for the binary that --baseline names, or nil without one. That binary
// makes its own schema and book, in an empty database, so this process never opens them.
func (b *bench) serveBaseline(database string, err error) (*fundedBook, error) {
	if b.baseline == "" || err != nil {
		return nil, err
	}
	l := &ledger{bench: b, binary: b.baseline, database: database, secretKey: rand.Text() + rand.Text()}
	s, err := l.serve()
	if err != nil {
		return nil, err
	}
	printed := firstStart.FindStringSubmatch(s.Stdout())
	if printed == nil {
		return nil, fmt.Errorf("%s printed no admin key and first business", b.baseline)
	}
	l.key = printed[1]
	if l.business, err = domain.ParseID(printed[2]); err != nil {
		return nil, err
	}
	return s.funded()
}

// compareWithBaseline is compare for a load of this build and some others. If there is a baseline, the same load
// takes its turn on that book too, and the ratio of the two rates is reported.
func (book *fundedBook) compareWithBaseline(
	baseline *fundedBook, name string, t target, loadOf func(*fundedBook) (load, error), others ...load,
) ([]result, error) {
	ours, err := loadOf(book)
	if err != nil {
		return nil, err
	}
	loads := append([]load{ours}, others...)
	if baseline == nil {
		return book.compare(runTime, loads...)
	}
	theirs, err := loadOf(baseline)
	if err != nil {
		return nil, err
	}
	results, err := book.compare(runTime, append(loads, theirs)...)
	if err != nil {
		return nil, err
	}
	now, before := results[0].rate, results[len(loads)].rate
	book.ratio(name, perSecond(now), now/before, "of the baseline's "+perSecond(before), t)
	return results, nil
}
