// Package activity fills a book with plainly fictional trade from all four
// APIs, through the use cases and with a clock of its own.
//
// Trade is made of stories, such as a sale that is paid late and then partly
// refunded. No two stories draw on the same money, so each day's steps run at
// once and share commits, and a seed always gives the same figures on the same
// days. Only ids, and the order of entries within a day, differ between runs.
package activity

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/credit"
	"github.com/contraledger/contra/ledger/journal"
	"github.com/contraledger/contra/ledger/refunds"
	"github.com/contraledger/contra/ledger/sales"
	"github.com/contraledger/contra/ledger/writer"
)

// Clock tells the real time, except while Generate moves it. Make its Now the
// database's before the database is first used.
type Clock struct{ at atomic.Pointer[time.Time] }

// Now is the clock's time.
func (c *Clock) Now() time.Time {
	if at := c.at.Load(); at != nil {
		return *at
	}
	return time.Now()
}

// Options say what to generate.
type Options struct {
	Clock   *Clock
	Seed    uint64
	Through domain.Date // the last day; yesterday if none
	Days    int         // 365 if none
	PerDay  int         // stories started on an average day; demoPerDay if none
	KeyID   domain.ID   // the key that the entries name, if any
	// Vault, if given, adds the bank's side: an account, payouts, statements, matches
	// and closes, and the back office's, with the last days' work left for a person.
	Vault func(context.Context) (*domain.Vault, error)
}

// demoPerDay gives a year that fills every report and still loads in seconds.
const demoPerDay = 4

// atOnce keeps a day's steps well within the writer's queue.
const atOnce = 128

type generator struct {
	Options
	ctx      context.Context
	business domain.Business
	writer   *writer.Writer
	journal  *journal.Service
	sales    *sales.Service
	refunds  *refunds.Service
	credit   *credit.Service
	bank     *bank.Service
}

// Generate fills a book that has had no generated activity yet.
func Generate(ctx context.Context, w *writer.Writer, business domain.ID, options Options) (err error) {
	g := &generator{
		Options: options, ctx: ctx, journal: journal.New(w), sales: sales.New(w), refunds: refunds.New(w),
		credit: credit.New(w), writer: w,
	}
	if g.business, err = w.DB().Business(ctx, business); err != nil {
		return err
	}
	zone, err := g.business.Zone()
	if err != nil {
		return err
	}
	g.Days, g.PerDay = cmp.Or(g.Days, 365), cmp.Or(g.PerDay, demoPerDay)
	first := cmp.Or(g.Through, domain.DateOf(time.Now(), zone).AddDays(-1)).AddDays(1 - g.Days)
	defer g.Clock.at.Store(nil)

	g.Clock.at.Store(new(first.Start(zone)))
	if err := g.setUp(); err != nil {
		return err
	}
	var keeper *bookkeeper
	if g.Vault != nil {
		g.bank = bank.New(w, g.Vault)
		if keeper, err = g.newBookkeeper(); err != nil {
			return err
		}
	}
	random := rand.New(rand.NewPCG(g.Seed, 0))
	agenda := make([][]*story, g.Days)
	var started uint64
	for day := range g.Days {
		date := first.AddDays(day)
		// Late evenings fall on the next day in UTC, for a business to its west.
		now := date.Start(zone).Add(time.Duration(9*60+random.IntN(13*60+30)) * time.Minute)
		g.Clock.at.Store(&now)
		for _, plot := range g.plotsOf(date, day, random) {
			started++
			s := &story{generator: g, number: started, Rand: rand.New(rand.NewPCG(g.Seed, started)), began: now}
			plot(s)
			agenda[day] = append(agenda[day], s)
		}
		if err = advance(agenda[day]); err == nil && keeper != nil {
			err = keeper.endDay(date, g.Days-1-day)
		}
		if err != nil {
			return fmt.Errorf("generate %s: %w", date, err)
		}
		for _, s := range agenda[day] {
			if len(s.steps) > 0 && day+s.steps[0].wait < g.Days {
				agenda[day+s.steps[0].wait] = append(agenda[day+s.steps[0].wait], s)
			}
		}
		agenda[day] = nil
	}
	return nil
}

// advance takes each story through today's steps.
func advance(stories []*story) error {
	var group errgroup.Group
	group.SetLimit(atOnce)
	for _, s := range stories {
		group.Go(func() error {
			for due := true; due; due = len(s.steps) > 0 && s.steps[0].wait == 0 {
				next := s.steps[0]
				s.steps = s.steps[1:]
				if err := next.do(); err != nil {
					return fmt.Errorf("story %d: %w", s.number, err)
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// plots has each story as often as it should occur.
var plots = []struct {
	weight int
	plot   func(*story)
}{
	{30, (*story).paidSale}, {14, (*story).saleOnTerms}, {24, (*story).charge}, {8, (*story).holder},
	{5, (*story).returnedGoods}, {3, (*story).refundByBank}, {2, (*story).correctedRefund}, {2, (*story).goodwill},
	{2, (*story).storeCredit}, {2, (*story).refundedPayment}, {2, (*story).creditNote}, {2, (*story).chargeback},
	{1, (*story).badDebt}, {1, (*story).deposit}, {1, (*story).foreignSale}, {2, (*story).sundries},
	{1, (*story).restockedGoods}, {1, (*story).advance},
}

// plotsOf draws a day's stories. Trade grows over the period, and starts with one story of each plot.
func (g *generator) plotsOf(date domain.Date, day int, random *rand.Rand) (drawn []func(*story)) {
	if day < len(plots) {
		drawn = append(drawn, plots[day].plot)
	}
	if date.Start(time.UTC).Day() == 1 {
		drawn = append(drawn, (*story).overheads)
	}
	if g.Vault != nil && day == g.Days-looseEndDays {
		drawn = append(drawn, looseEnds...)
	}
	total := 0
	for _, p := range plots {
		total += p.weight
	}
	hundredths := g.PerDay * (75 + 50*day/g.Days)
	for range (hundredths/2 + random.IntN(hundredths+100)) / 100 {
		lot := random.IntN(total)
		for _, p := range plots {
			lot -= p.weight
			if lot < 0 {
				drawn = append(drawn, p.plot)
				break
			}
		}
	}
	return drawn
}

func (g *generator) request() *writer.Request {
	return &writer.Request{Business: g.business.ID, KeyID: g.KeyID}
}

// story is some steps that follow one another, with random numbers of its own.
type story struct {
	*generator
	*rand.Rand
	number uint64
	began  time.Time
	steps  []step
}

type step struct {
	wait int // days after the step before
	do   func() error
}

// now adds a step on the same day as the one before.
func (s *story) now(do func() error) { s.steps = append(s.steps, step{0, do}) }

// within adds a step from one to some days after the one before.
func (s *story) within(days int, do func() error) {
	s.steps = append(s.steps, step{1 + s.IntN(days), do})
}

func (s *story) chance(percent int) bool { return s.IntN(100) < percent }

func (s *story) between(least, most domain.Amount) domain.Amount {
	return least + domain.Amount(s.Int64N(int64(most-least+1)))
}

// name is an external id or a reference that no other story has.
func (s *story) name(prefix string) string { return fmt.Sprintf("%s-%06d", prefix, s.number) }

func pick[T any](s *story, choices ...T) T { return choices[s.IntN(len(choices))] }

// failed drops a use case's answer.
func failed[T any](_ T, err error) error { return err }
