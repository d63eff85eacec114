package activity

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/domain/banking/matching"
	"github.com/contraledger/contra/domain/files/nacha"
	"github.com/contraledger/contra/ledger/bank"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

const (
	routingNumber = "123456780"
	// clearingDays is how long the bank takes to show a payment. A story is done with its payment by then.
	clearingDays = 4
	// daysLeftOver is how many of the last days' lines wait for a person.
	daysLeftOver = 14
)

// bookkeeper follows the stories' money to the bank, and closes their months.
type bookkeeper struct {
	*generator
	account domain.ID
	balance domain.Amount // at the bank
	payouts int
	errands uint64
}

// bankLine is a line of a statement, as far as the bookkeeper tells one from another.
type bankLine struct {
	date        domain.Date
	amount      domain.Amount
	description string
}

func (g *generator) newBookkeeper() (*bookkeeper, error) {
	b := &bookkeeper{generator: g, balance: domain.Amount(g.PerDay) * 500_000}
	account, err := g.bank.AddAccount(g.ctx, g.request(), banking.BankAccountOrder{
		Name: "Operating account", Number: "000123454321", OpeningBalance: b.balance,
		Originator: &nacha.Originator{
			RoutingNumber: routingNumber, BankName: "Example Bank", CompanyName: "Example", CompanyID: "1000000000",
		},
	})
	if err != nil {
		return nil, err
	}
	b.account = account.ID
	return b, b.tell((*story).mapAccounts)
}

// endDay does what is due after a day's trade: payouts weekly, and a statement and a close monthly.
func (b *bookkeeper) endDay(today domain.Date, daysLeft int) error {
	day := today.Start(time.UTC)
	if day.Weekday() == time.Monday {
		if err := b.payOut(); err != nil {
			return err
		}
	}
	if daysLeft == min(staleDays, b.Days-1) {
		if err := b.tell((*story).uncashedCheque, (*story).returnedCheque); err != nil {
			return err
		}
	}
	switch {
	case daysLeft == 0:
		if err := b.reconcile(today, today.AddDays(-daysLeftOver)); err != nil {
			return err
		}
		return b.fillOffice()
	case today.AddDays(1).Start(time.UTC).Day() == 1 && daysLeft >= daysLeftOver:
		return b.reconcile(today, today)
	case day.Day() == 10:
		// The month before stays open, for a person to close.
		startOfLastMonth := domain.DateOf(day.AddDate(0, -1, -day.Day()+1), time.UTC)
		return b.closeAndHandOff(startOfLastMonth.AddDays(-1))
	}
	return nil
}

// openItems lists what has yet to reach the bank, by whether a processor holds it.
func (b *bookkeeper) openItems(atProcessor bool) (items []store.ItemDetail, _ error) {
	page := db.Page{Limit: 1000}
	for more := true; more; {
		found, err := b.bank.OpenItems(b.ctx, b.business.ID, bank.ItemFilter{BankAccountID: b.account}, page)
		if err != nil {
			return nil, err
		}
		items = append(items, found.Items...)
		page.Cursor, more = found.Cursor, found.More
	}
	return slices.DeleteFunc(items, func(item store.ItemDetail) bool {
		name := item.Chart.Account(item.AccountID).StableName
		return name == domain.Cash ||
			atProcessor == (name == domain.UndepositedFunds || name == domain.UndepositedPayments)
	}), nil
}

// payOut has each processor pay out all that it holds.
func (b *bookkeeper) payOut() error {
	items, err := b.openItems(true)
	if err != nil || len(items) == 0 {
		return err
	}
	for _, account := range items[0].Chart.Accounts() {
		var order banking.PayoutOrder
		for _, item := range items {
			if item.AccountID == account.ID {
				order.Items = append(order.Items, item.ID)
				order.Amount += item.Amount
				order.Processor = cmp.Or(order.Processor, item.Processor)
			}
		}
		if order.Amount == 0 {
			continue
		}
		b.payouts++
		order.ReferenceNumber = "PO-" + strconv.Itoa(700_000+b.payouts)
		if _, err := b.bank.PayOut(b.ctx, b.request(), order); err != nil {
			return err
		}
	}
	return nil
}

func lineOf(item store.ItemDetail) bankLine {
	line := bankLine{date: item.Date.AddDays(clearingDays), amount: item.Amount}
	words := []string{"ACH CREDIT", item.PartyName}
	switch {
	case item.Kind == banking.ItemPayout:
		line.date = item.Date.AddDays(1)
		words = []string{cmp.Or(item.Processor, "CARD"), "PAYOUT", item.Reference()}
	case item.Kind == banking.ItemRefundReturn:
		words[0] = "REFUND RETURNED"
	case item.IsCheque && item.Amount > 0:
		words = []string{"BRANCH DEPOSIT"}
	case item.IsCheque:
		words[0] = "CHECK PAID"
	case item.Kind == banking.ItemRefundPayment:
		words = []string{"ACH DEBIT REFUND", item.Reference()}
	case item.Amount < 0:
		words[0] = "RETURNED ITEM"
	}
	line.description = strings.ToUpper(strings.Join(strings.Fields(strings.Join(words, " ")), " "))
	return line
}

// reconcile imports the bank's statement through today, and decides the lines that the matcher leaves through some day.
func (b *bookkeeper) reconcile(today, decideThrough domain.Date) error {
	items, err := b.openItems(false)
	if err != nil {
		return err
	}
	lines := []bankLine{{today, -1500, "SERVICE CHARGE"}}
	behind := map[bankLine][]domain.ID{}
	for _, item := range items {
		if line := lineOf(item); line.date <= today && item.Memo != uncashed {
			lines = append(lines, line)
			behind[line] = append(behind[line], item.ID)
		}
	}
	if err := b.upload(today, lines); err != nil {
		return err
	}
	run, err := b.bank.Reconcile(b.ctx, b.request(), b.account, bank.Options{
		Window: matching.DefaultWindow(), Shown: len(lines),
	})
	// Money in comes first. Without its credit, the debit of a returned cheque says that it was paid after all.
	undecided := slices.Concat(run.Suggested.Lines, run.Unmatched.Lines)
	slices.SortStableFunc(undecided, func(x, y bank.LineDetail) int { return cmp.Compare(y.Amount, x.Amount) })
	var decisions []bank.Decision
	for _, left := range undecided {
		line := bankLine{left.Date, left.Amount, left.Description}
		decision := bank.Decision{LineID: left.ID, Account: named(domain.BankFees)}
		if own := behind[line]; len(own) > 0 {
			decision = bank.Decision{LineID: left.ID, Items: own[:1]}
			behind[line] = own[1:]
		}
		if line.date <= decideThrough {
			decisions = append(decisions, decision)
		}
	}
	if err != nil || len(decisions) == 0 {
		return err
	}
	return failed(b.bank.DecideAll(b.ctx, b.request(), decisions))
}

func (b *bookkeeper) upload(today domain.Date, lines []bankLine) error {
	slices.SortFunc(lines, func(x, y bankLine) int {
		return cmp.Or(cmp.Compare(x.date, y.date), cmp.Compare(x.amount, y.amount))
	})
	rows := [][]string{{"Date", "Description", "Amount", "Balance"}}
	for _, line := range lines {
		b.balance += line.amount
		rows = append(rows, []string{
			string(line.date), line.description, b.business.Currency.Of(line.amount).Major(),
			b.business.Currency.Of(b.balance).Major(),
		})
	}
	var file bytes.Buffer
	if err := csv.NewWriter(&file).WriteAll(rows); err != nil {
		return err
	}
	upload := bank.Upload{
		Name: "statement-" + string(today) + ".csv", Data: file.Bytes(),
		Closing: bank.Closing{ClosingBalance: new(b.balance), ClosingDate: today},
	}
	upload.Layout.PositiveIsOut = new(false)
	return failed(b.bank.Import(b.ctx, b.request(), b.account, upload))
}
