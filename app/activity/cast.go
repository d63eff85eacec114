package activity

import (
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

var (
	places = []string{
		"Atlantis", "Avalon", "Camelot", "Cockaigne", "El Dorado", "Erewhon", "Lilliput", "Lyonesse", "Ruritania",
		"Shangri-La", "Utopia", "Xanadu",
	}
	trades = []string{"Cloud Herding", "Moonbeam Bottling", "Dragon Grooming", "Sundial Repairs", "Rainbow Surveying"}

	products = []struct {
		name  string
		price domain.Amount
	}{
		{"Sky hook", 4900}, {"Tartan paint", 2450}, {"Left-handed spanner", 1875}, {"Portable hole", 18900},
		{"Seven-league boots", 32500}, {"Invisible ink", 1299}, {"Flying carpet", 74000}, {"Elbow grease", 995},
	}

	reasons = []string{
		"Damaged in transit", "Wrong size", "Ordered twice", "Arrived late", "Not as described", "No longer needed",
	}
)

// AwkwardMemos are texts that a spreadsheet, a journal format or a page could mistake for something else.
var AwkwardMemos = []string{
	`Said "never again"; bought two more`,
	"Box crushed,\nlid missing\r\n  ; photo on file",
	"=1+1",
	"-10% as agreed, date:tomorrow [2031/13/45]",
	"@support | see <b>ticket</b> \\ 42\t(closed)",
	"Größe falsch, 返品",
}

// The accounts that the stories add to the chart.
const (
	costOfGoods = "COST_OF_GOODS_SOLD"
	rent        = "RENT"
	services    = "SERVICE_SALES"
)

// The processors that the stories use.
const (
	examplePay = "ExamplePay"
	gr4vy      = "GR4VY"
	balanced   = "BALANCED"
)

func (g *generator) customerCount() int { return min(10*g.PerDay, 100_000) }

func customerRef(i int) domain.Ref { return domain.Ref{ExternalID: fmt.Sprintf("customer-%03d", i+1)} }

func companyName(i int) string {
	name := places[i%len(places)] + " " + trades[i%len(trades)]
	if round := i / (len(places) * len(trades)); round > 0 {
		return fmt.Sprintf("%s %d", name, round+1)
	}
	return name
}

func (g *generator) setUp() error {
	chart, err := g.journal.Chart(g.ctx, g.business.ID)
	if err != nil {
		return err
	}
	for _, account := range []domain.Account{
		{Number: "4010", StableName: services, Name: "Services", ParentID: chart.Named(domain.Sales).ID},
		{Number: "5000", StableName: costOfGoods, Name: "Cost of goods", Type: domain.Expense, Subtype: "COGS"},
		{Number: "6400", StableName: rent, Name: "Rent", Type: domain.Expense, Subtype: "OPERATING_EXPENSES"},
	} {
		if _, err := g.journal.AddAccount(g.ctx, g.request(), "", account); err != nil {
			return err
		}
	}
	var group errgroup.Group
	group.SetLimit(atOnce)
	for i := range g.customerCount() {
		id := customerRef(i).ExternalID
		group.Go(func() error {
			return failed(g.sales.AddCustomer(g.ctx, g.request(), trade.Customer{
				ExternalID: id, CompanyName: companyName(i), Email: id + "@example.com",
			}))
		})
	}
	group.Go(func() error {
		return failed(g.journal.Post(g.ctx, g.request(),
			transfer(domain.Cash, domain.OpeningBalanceEquity, domain.Amount(g.PerDay)*6_000_000, "Opening cash")))
	})
	return group.Wait()
}

func (s *story) customer() domain.Ref { return customerRef(s.IntN(s.customerCount())) }

// newcomer is a customer of one story only.
func (s *story) newcomer() trade.Customer {
	name := pick(s, places...) + " " + pick(s, "Lamp", "Map", "Kite", "Clock", "Riddle", "Potion", "Wand", "Cloak") +
		" " + pick(s, "Works", "Guild", "Traders", "Supply", "Hire")
	return trade.Customer{ExternalID: s.name("visitor"), CompanyName: name, Email: s.name("visitor") + "@example.com"}
}

func (s *story) memo() string {
	if s.chance(15) {
		return pick(s, AwkwardMemos...)
	}
	return pick(s, reasons...)
}

func named(stableName string) domain.AccountRef { return domain.AccountRef{StableName: stableName} }

func transfer(debit, credit string, amount domain.Amount, memo string) trade.ManualEntry {
	return trade.ManualEntry{CreatedBy: "Bookkeeping", Notes: domain.Notes{Memo: memo}, Lines: []trade.ManualLine{
		{Account: named(debit), Direction: domain.Debit, Amount: amount},
		{Account: named(credit), Direction: domain.Credit, Amount: amount},
	}}
}

func (s *story) overheads() {
	scale := domain.Amount(s.PerDay)
	for _, entry := range []trade.ManualEntry{
		transfer(rent, domain.Cash, scale*60_000, "Rent for the month"),
		transfer(costOfGoods, domain.Cash, scale*s.between(300_000, 400_000), "Stock for the month"),
	} {
		s.now(func() error { return failed(s.journal.Post(s.ctx, s.request(), entry)) })
	}
}

// sundries is a backdated manual entry with an awkward memo, which may be reversed.
func (s *story) sundries() {
	order := transfer(domain.BankFees, domain.Cash, s.between(100, 4000), pick(s, AwkwardMemos...))
	order.Lines[0].Memo = pick(s, AwkwardMemos...)
	order.EntryAt = s.began
	var id domain.ID
	s.now(func() error { return nil })
	s.within(5, func() error {
		entry, err := s.journal.Post(s.ctx, s.request(), order)
		id = entry.ID
		return err
	})
	if s.chance(30) {
		s.within(10, func() error { return failed(s.journal.Reverse(s.ctx, s.request(), id, time.Time{})) })
	}
}
