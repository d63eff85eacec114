package deadline_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
)

func TestARequestIsDueSevenBusinessDaysLater(t *testing.T) {
	usual, saturdays, noHolidays, own := deadline.UsualCalendar(), deadline.UsualCalendar(),
		deadline.UsualCalendar(), deadline.UsualCalendar()
	saturdays.Weekdays = append(saturdays.Weekdays, "SATURDAY")
	noHolidays.FederalHolidays = false
	own.Holidays = []domain.Date{"2026-11-27"}
	for name, c := range map[string]struct {
		calendar      deadline.Calendar
		received, due domain.Date
	}{
		"over Thanksgiving":                    {usual, "2026-11-20", "2026-12-02"},
		"received on a Saturday":               {usual, "2026-11-21", "2026-12-02"},
		"Saturday's holiday closes no Friday":  {usual, "2026-06-29", "2026-07-08"},
		"Sunday's holiday closes Monday":       {usual, "2027-06-29", "2027-07-09"},
		"over the new year":                    {usual, "2026-12-23", "2027-01-05"},
		"open on Saturdays":                    {saturdays, "2026-11-20", "2026-11-30"},
		"open on Saturdays but for a holiday":  {saturdays, "2026-06-29", "2026-07-08"},
		"open on holidays":                     {noHolidays, "2026-11-20", "2026-12-01"},
		"closed on the day after Thanksgiving": {own, "2026-11-20", "2026-12-03"},
	} {
		assert.Equal(t, c.due, c.calendar.RequestDue(c.received), name)
	}
}

func TestABalanceIsDueSixMonthsLater(t *testing.T) {
	for since, due := range map[domain.Date]domain.Date{
		"2026-03-15": "2026-09-15", "2026-03-31": "2026-09-30", "2026-08-31": "2027-02-28", "2027-08-30": "2028-02-29",
	} {
		assert.Equal(t, due, deadline.BalanceDue(since))
	}
}

func id(n byte) domain.ID { return domain.ID{n} }

func TestABalancesAge(t *testing.T) {
	const jan, feb, mar, apr = "2026-01-01", "2026-02-01", "2026-03-01", "2026-04-01"
	type lines = []deadline.BalanceLine
	moves := func(day domain.Date, amount domain.Amount) deadline.BalanceLine {
		return deadline.BalanceLine{Date: day, Amount: amount}
	}
	refund := func(day domain.Date, amount domain.Amount) deadline.BalanceLine {
		return deadline.BalanceLine{Date: day, Amount: amount, TakerID: id(1)}
	}
	for name, c := range map[string]struct {
		lines lines
		since domain.Date
	}{
		"more credit keeps the first date": {lines{moves(jan, -5), moves(feb, -5)}, jan},
		"spent and overpaid again":         {lines{moves(jan, -5), moves(feb, 5), moves(mar, -5)}, mar},
		"back within the day":              {lines{moves(jan, -5), moves(feb, 9), moves(feb, -9)}, jan},
		"what a refund leaves":             {lines{moves(jan, -5), refund(feb, 2)}, jan},
		"new credit after a refund":        {lines{moves(jan, -5), refund(feb, 5), moves(mar, -5)}, mar},
		"a returned refund":                {lines{moves(jan, -5), refund(feb, 5), refund(mar, -5)}, jan},
		"returned onto newer credit": {lines{moves(jan, -5), refund(feb, 5), moves(mar, -1), refund(apr, -5)},
			jan},
		"returned onto a debt": {
			lines{moves(jan, -5), refund(feb, 5), moves(feb, 9), refund(mar, -5), moves(apr, -9)}, apr,
		},
		"a fee's refund":      {lines{refund(feb, -5)}, feb},
		"opened with its age": {lines{{Date: mar, Amount: -5, OpenedSince: jan}}, jan},
	} {
		var history deadline.History
		for _, line := range c.lines {
			history.Add(line)
		}
		assert.Equal(t, c.since, history.InCreditSince, name)
	}
}

func TestWhatIsDueAndWhen(t *testing.T) {
	const arose, received = "2026-09-01", "2026-11-20"
	balance := func(amount domain.Amount, since domain.Date) deadline.Debt {
		return deadline.Debt{ToHolder: true, Amount: amount, Since: since}
	}
	refund := func(n byte, amount domain.Amount) deadline.Debt {
		return deadline.Debt{ToHolder: true, Amount: amount, Since: arose, RefundID: id(n)}
	}
	asks := func(n byte, amount domain.Amount) deadline.Request {
		return deadline.Request{ID: id(n), ToHolder: true, Amount: amount, ReceivedOn: received, NotedOn: received}
	}
	hour := func(n int) time.Time { return time.Date(2026, 11, 23, n, 0, 0, 0, time.UTC) }
	grant := func(n byte, amount domain.Amount) deadline.Grant {
		return deadline.Grant{ID: id(n), Amount: amount, CreatedAt: hour(int(n)), GrantedAt: hour(int(n))}
	}
	askedFor := func(g deadline.Grant, on domain.Date) deadline.Grant {
		g.RequestedOn = on
		return g
	}
	undone := func(g deadline.Grant, at int) deadline.Grant {
		g.UndoneAt = hour(at)
		return g
	}
	timed := func(r deadline.Request, received, noted int) deadline.Request {
		r.ReceivedAt, r.NotedAt = hour(received), hour(noted)
		return r
	}
	ofCustomer := asks(5, 900)
	ofCustomer.ToHolder = false
	notedLate, erased := asks(5, 0), asks(4, 200)
	notedLate.NotedOn = "2026-12-10"
	erased.ReceivedOn, erased.NotedOn = "2026-08-03", "2026-08-03"
	type (
		party    = deadline.Party
		refunds  = []deadline.Debt
		requests = []deadline.Request
		grants   = []deadline.Grant
	)
	for name, c := range map[string]struct {
		party party
		want  string
	}{
		"1.00 is outside": {party{Balance: balance(100, arose)}, ""},
		"1.01 is not":     {party{Balance: balance(101, arose)}, "101 2027-03-01;"},
		"a small part of more": {party{Balance: balance(60, arose), Refunds: refunds{refund(1, 50)}},
			"50 2027-03-01;60 2027-03-01;"},
		"1.00 that is asked for": {party{Balance: balance(100, arose), Requests: requests{asks(5, 0)}},
			"100 2026-12-02;"},
		"six months come first": {party{Balance: balance(500, "2026-05-25"), Requests: requests{asks(5, 0)}},
			"500 2026-11-25;"},
		"credit after a request": {party{Balance: balance(500, "2026-11-23"), Requests: requests{asks(5, 0)}},
			"500 2027-05-23;"},
		"a request for a part": {
			party{Balance: balance(500, arose), Requests: requests{asks(5, 200)}}, "200 2026-12-02;300 2027-03-01;",
		},
		"each request counts": {
			party{Balance: balance(500, arose), Requests: requests{asks(4, 200), asks(5, 200)}},
			"200 2026-12-02;200 2026-12-02;100 2027-03-01;",
		},
		"a refund answers one of two": {party{
			Balance: balance(300, arose), Requests: requests{asks(4, 200), asks(5, 200)}, Grants: grants{grant(6, 200)},
		}, "200 2026-12-02;100 2027-03-01;"},
		"noted after its refund": {party{
			Balance: balance(300, arose), Requests: requests{timed(asks(5, 200), 3, 5)}, Grants: grants{grant(3, 200)},
		}, "300 2027-03-01;"},
		"noted after its unsent refund": {party{
			Refunds: refunds{refund(3, 200)}, Requests: requests{timed(asks(5, 200), 2, 5)},
			Grants: grants{grant(3, 200)},
		}, "200 2026-12-02;"},
		"noted late, but received after a refund": {party{
			Balance: balance(300, arose), Requests: requests{timed(asks(5, 200), 4, 5)}, Grants: grants{grant(3, 200)},
		}, "200 2026-12-02;100 2027-03-01;"},
		"a refund answers one of two that were noted late": {party{
			Balance: balance(300, arose), Requests: requests{timed(asks(4, 200), 1, 4), timed(asks(5, 200), 2, 5)},
			Grants: grants{grant(3, 200)},
		}, "200 2026-12-02;100 2027-03-01;"},
		"one of two refunds came back": {party{
			Balance: balance(700, arose), Requests: requests{asks(5, 200), asks(6, 300)},
			Grants: grants{undone(askedFor(grant(5, 200), received), 7), askedFor(grant(6, 300), received)},
		}, "200 2026-12-02;500 2027-03-01;"},
		"it came back and was sent again": {party{
			Balance: balance(700, arose), Requests: requests{asks(5, 200)},
			Grants: grants{undone(askedFor(grant(5, 200), received), 6), grant(7, 200)},
		}, "700 2027-03-01;"},
		"a refund repeats its noted request, and comes back": {party{
			Balance: balance(700, arose), Requests: requests{asks(4, 200), asks(5, 200)},
			Grants: grants{undone(askedFor(grant(5, 200), received), 6)},
		}, "200 2026-12-02;500 2027-03-01;"},
		"a refund for another day's request": {party{
			Balance: balance(700, arose), Requests: requests{asks(5, 200)},
			Grants: grants{askedFor(grant(6, 300), "2026-11-23")},
		}, "200 2026-12-02;500 2027-03-01;"},
		"an erased request takes no refund": {party{
			Balance: balance(300, arose), Requests: requests{erased, asks(5, 200)}, Grants: grants{grant(6, 200)},
		}, "300 2027-03-01;"},
		"asked for before it was owed": {party{Balance: balance(500, "2026-12-10"), Requests: requests{notedLate}},
			"500 2026-12-21;"},
		"purchases lower it": {party{Balance: balance(150, arose), Requests: requests{asks(5, 200)}},
			"150 2026-12-02;"},
		"the part was sent": {
			party{Balance: balance(300, arose), Requests: requests{asks(5, 200)}, Grants: grants{grant(6, 200)}},
			"300 2027-03-01;",
		},
		"only the first refund answers": {party{
			Refunds: refunds{refund(7, 300), refund(6, 200)}, Requests: requests{asks(5, 200)},
			Grants: grants{grant(6, 200), grant(7, 300)},
		}, "200 2026-12-02;300 2027-03-01;"},
		"all of it covers an earlier refund": {
			party{Refunds: refunds{refund(1, 300)}, Requests: requests{asks(5, 0)}}, "300 2026-12-02;",
		},
		"a customer is owed the rest": {
			party{Requests: requests{ofCustomer}, Grants: grants{grant(6, 400)}}, "500 2026-12-02;",
		},
		"a customer who has not asked": {party{Refunds: refunds{{Amount: 900, Since: arose, RefundID: id(1)}}}, ""},
	} {
		got := ""
		for _, due := range deadline.UsualCalendar().Dues(c.party) {
			got += fmt.Sprintf("%d %s;", due.Amount, due.DueOn)
		}
		assert.Equal(t, c.want, got, name)
	}
}
