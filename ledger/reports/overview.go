package reports

import (
	"context"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/deadlines"
	"github.com/contraledger/contra/ledger/store"
)

// Overview is the figures of a book's front page, in the business's currency.
type Overview struct {
	Months []Month // the last twelve, oldest first
	ByAge  []Age   // what is owed in refunds, youngest first
	Due    deadlines.Count
	Unsettled
}

// Month is one month's gross sales and refunds, as the profit and loss has them.
type Month struct {
	Dates          db.DateRange
	Sales, Refunds domain.Amount
}

// Share is the refunds as a percentage of the sales, if there were any.
func (m Month) Share() (share decimal.Decimal, known bool) {
	if m.Sales <= 0 {
		return share, false
	}
	return decimal.New(int64(m.Refunds), 2).DivRound(decimal.NewFromInt(int64(m.Sales)), 1), true
}

// Age is what is still owed in one band of the report refund-liability.
type Age struct {
	Label string
	Group string // of that report's rows; none for all of them
	Owed  domain.Amount
}

// Unsettled is the money that had yet to leave, or to be seen at the bank.
type Unsettled struct {
	RefundsOwed domain.Amount
	Clearing    []ClearingBalance // those that are not zero; cash in hand is not on its way anywhere
}

// ClearingBalance is the net of an account's open items. Money in is positive.
type ClearingBalance struct {
	Account domain.Account
	Net     domain.Amount
}

// Overview reads the totals, and of the refunds only those that are still owed.
func (s *Service) Overview(ctx context.Context, business domain.ID) (Overview, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (o Overview, err error) {
		if err := tx.PlanByKey(); err != nil {
			return o, err
		}
		if o.Months, err = lastTwelveMonths(tx); err != nil {
			return o, err
		}
		if o.Unsettled, err = unsettled(tx, ""); err != nil {
			return o, err
		}
		if o.Due, err = deadlines.CountDues(tx, db.SearchWindow); err != nil {
			return o, err
		}
		o.ByAge = []Age{{Label: "Any age", Owed: o.RefundsOwed}}
		if !o.Due.AtLeast { // or there are too many to age
			o.ByAge, err = owedByAge(tx)
		}
		return o, err
	})
}

// StillOpen is what a close through some day leaves unfinished.
type StillOpen struct {
	Banks []store.BankPosition // in every currency
	Unsettled
}

// IsReconciled reports whether there are bank accounts, and all are reconciled.
func (o StillOpen) IsReconciled() bool {
	isOpen := func(p store.BankPosition) bool { return !p.IsReconciled() }
	return len(o.Banks) > 0 && !slices.ContainsFunc(o.Banks, isOpen)
}

// StillOpen is what was open at the end of a day.
func (s *Service) StillOpen(ctx context.Context, business domain.ID, day domain.Date) (StillOpen, error) {
	return store.Read(ctx, s.db, business, func(tx *store.Tx) (open StillOpen, _ error) {
		accounts, err := tx.BankAccounts()
		if err != nil {
			return open, err
		}
		for _, account := range accounts {
			position, err := tx.BankPosition(account, day)
			if err != nil {
				return open, err
			}
			open.Banks = append(open.Banks, position)
		}
		open.Unsettled, err = unsettled(tx, day)
		return open, err
	})
}

func unsettled(tx *store.Tx, day domain.Date) (u Unsettled, _ error) {
	moved, err := movementsByAccount(tx, store.MovementFilter{
		Currency: tx.Book.Business.Currency, Dates: db.DateRange{Through: day}, ThroughEntry: tx.Book.Head.EntryNumber,
	})
	u.RefundsOwed = -moved[tx.Book.Chart.Named(domain.RefundLiabilities).ID].Net()
	for _, account := range tx.Book.Chart.Accounts() {
		net := moved[account.ID].Net()
		if account.Purpose == domain.ForClearing && account.StableName != domain.Cash && net != 0 {
			u.Clearing = append(u.Clearing, ClearingBalance{account, net})
		}
	}
	return u, err
}

func lastTwelveMonths(tx *store.Tx) (months []Month, _ error) {
	today := tx.Book.Today().Start(time.UTC)
	chart := tx.Book.Chart
	year := &Report{
		Heading: Heading{
			StartDate: domain.DateOf(today.AddDate(0, -11, 1-today.Day()), time.UTC), EndDate: tx.Book.Today(),
		},
	}
	columns := year.months(db.TagFilter{})
	for _, lines := range columns.lines {
		months = append(months, Month{Dates: lines.Dates})
	}
	movements, err := tx.Movements(store.MovementFilter{
		Currency: tx.Book.Business.Currency, Dates: year.Dates(), ThroughEntry: tx.Book.Head.EntryNumber,
		Accounts: accountsIn(chart, salesPart, refundsPart), ByMonth: true,
	})
	for _, movement := range movements {
		month := &months[slices.Index(columns.labels, movement.Month)]
		if partOf(chart, chart.Account(movement.AccountID)) == salesPart {
			month.Sales -= movement.Net()
		} else {
			month.Refunds += movement.Net()
		}
	}
	return months, err
}

// owedByAge ages each refund from when its money became owed, as the report refund-liability does.
func owedByAge(tx *store.Tx) (ages []Age, _ error) {
	var owed ageing
	today := store.DebtFilter{Currency: tx.Book.Business.Currency, Day: tx.Book.Today()}
	err := tx.EachUnsentRefund(store.UnsentFilter{DebtFilter: today}, func(debt deadline.Debt) {
		owed.add(bandOf(owedBands, today.Day.DaysSince(debt.Since)), debt.Amount)
	})
	for _, total := range owed.totals(owedBands) {
		ages = append(ages, Age{total.DisplayName, total.Name, total.Amount})
	}
	return ages, err
}
