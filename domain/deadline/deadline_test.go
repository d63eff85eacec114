package deadline_test

import (
	"fmt"
	"testing"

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
	asks := func(amount, granted domain.Amount) deadline.Request {
		return deadline.Request{
			ID: id(5), ToHolder: true, Amount: amount, Granted: granted, ReceivedOn: received, NotedOn: received,
		}
	}
	ofCustomer := asks(900, 400)
	ofCustomer.ToHolder = false
	type (
		party    = deadline.Party
		refunds  = []deadline.Debt
		requests = []deadline.Request
	)
	for name, c := range map[string]struct {
		party party
		want  string
	}{
		"1.00 is outside": {party{Balance: balance(100, arose)}, ""},
		"1.01 is not":     {party{Balance: balance(101, arose)}, "101 2027-03-01;"},
		"a small part of more": {party{Balance: balance(60, arose), Refunds: refunds{refund(1, 50)}},
			"50 2027-03-01;60 2027-03-01;"},
		"1.00 that is asked for": {party{Balance: balance(100, arose), Requests: requests{asks(0, 0)}},
			"100 2026-12-02;"},
		"six months come first": {party{Balance: balance(500, "2026-05-25"), Requests: requests{asks(0, 0)}},
			"500 2026-11-25;"},
		"credit after a request": {party{Balance: balance(500, "2026-11-23"), Requests: requests{asks(0, 0)}},
			"500 2027-05-23;"},
		"a request for a part": {
			party{Balance: balance(500, arose), Requests: requests{asks(200, 0)}}, "200 2026-12-02;300 2027-03-01;",
		},
		"asked for twice": {
			party{Balance: balance(500, arose), Requests: requests{asks(200, 0), asks(200, 0)}},
			"200 2026-12-02;300 2027-03-01;",
		},
		"purchases lower it": {party{Balance: balance(150, arose), Requests: requests{asks(200, 0)}},
			"150 2026-12-02;"},
		"the part was sent": {party{Balance: balance(300, arose), Requests: requests{asks(200, 200)}},
			"300 2027-03-01;"},
		"only the first refund answers": {
			party{Refunds: refunds{refund(7, 300), refund(6, 200)}, Requests: requests{asks(200, 500)}},
			"200 2026-12-02;300 2027-03-01;",
		},
		"all of it covers an earlier refund": {
			party{Refunds: refunds{refund(1, 300)}, Requests: requests{asks(0, 0)}}, "300 2026-12-02;",
		},
		"a customer is owed the rest":  {party{Requests: requests{ofCustomer}}, "500 2026-12-02;"},
		"a customer who has not asked": {party{Refunds: refunds{{Amount: 900, Since: arose, RefundID: id(1)}}}, ""},
	} {
		got := ""
		for _, due := range deadline.UsualCalendar().Dues(c.party) {
			got += fmt.Sprintf("%d %s;", due.Amount, due.DueOn)
		}
		assert.Equal(t, c.want, got, name)
	}
}
