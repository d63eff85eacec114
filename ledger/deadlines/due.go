package deadlines

import (
	"cmp"
	"context"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

// mayHaveDeadline picks the refunds of holders, and those of customers who have asked for one.
func mayHaveDeadline(tx *store.Tx) string {
	return "(" + db.IsNot("refunds.kind", trade.CustomerRefund) +
		" OR refunds.requested_at IS NOT NULL OR EXISTS (SELECT 1 FROM refund_requests q " +
		"WHERE " + tx.Owns("q") + " AND q.party_id = refunds.party_id))"
}

// FindDues lists what was overdue at the end of a day, or due within deadline.DaysAhead, the earliest first.
func FindDues(tx *store.Tx, filter store.UnsentFilter) (dues []deadline.Due, _ error) {
	calendar, err := findCalendar(tx)
	if err != nil {
		return nil, err
	}
	if filter.Unreleased, err = tx.UnreleasedFiles(filter.Day); err != nil {
		return nil, err
	}
	parties, err := findRequesters(tx, filter.DebtFilter)
	if err != nil {
		return nil, err
	}
	horizon := filter.Day.AddDays(deadline.DaysAhead)
	keep := func(debt deadline.Debt) {
		party := parties[debt.PartyID]
		isOld := debt.ToHolder && deadline.BalanceDue(debt.Since) <= horizon
		if !isOld && debt.RequestedOn == "" && len(party.Requests) == 0 {
			return
		}
		if debt.RefundID.IsZero() {
			party.Balance = debt
		} else {
			party.Refunds = append(party.Refunds, debt)
		}
		parties[debt.PartyID] = party
	}
	if err := tx.EachCreditBalance(filter.DebtFilter, []string{domain.CreditReceivable}, keep); err != nil {
		return nil, err
	}
	filter.Where = mayHaveDeadline(tx)
	if err := tx.EachUnsentRefund(filter, keep); err != nil {
		return nil, err
	}
	for _, party := range parties {
		dues = append(dues, calendar.Dues(party)...)
	}
	dues = slices.DeleteFunc(dues, func(due deadline.Due) bool { return due.DueOn > horizon })
	slices.SortStableFunc(dues, func(a, b deadline.Due) int {
		return cmp.Or(cmp.Compare(a.DueOn, b.DueOn), a.PartyID.Compare(b.PartyID))
	})
	return dues, nil
}

// findRequesters finds the parties whose requests may still have been open on a day, with their refunds since.
func findRequesters(tx *store.Tx, filter store.DebtFilter) (map[domain.ID]deadline.Party, error) {
	zone := tx.Book.Zone
	parties := map[domain.ID]deadline.Party{}
	requests := requestsOn(tx, filter).Select("id, party_id, to_holder, amount, requested_at, created_at")
	err := db.EachRow(requests, func(row struct {
		ID, PartyID            domain.ID
		ToHolder               bool
		Amount                 domain.Amount
		RequestedAt, CreatedAt time.Time
	}) error {
		party := parties[row.PartyID]
		party.Requests = append(party.Requests, deadline.Request{
			ID: row.ID, PartyID: row.PartyID, ToHolder: row.ToHolder, Amount: row.Amount,
			ReceivedOn: domain.DateOf(row.RequestedAt, zone), NotedOn: domain.DateOf(row.CreatedAt, zone),
			ReceivedAt: row.RequestedAt, NotedAt: row.CreatedAt,
		})
		parties[row.PartyID] = party
		return nil
	})
	if err != nil || len(parties) == 0 {
		return parties, err
	}
	return parties, addGrants(tx, filter, parties)
}

// requestsOn picks the requests that stood on a day, but spares the parties that can have had none open.
// A holder's request is open only while they are owed money. A customer's may still wait for its refund.
func requestsOn(tx *store.Tx, filter store.DebtFilter) *gorm.DB {
	const ofParty = "party_id = refund_requests.party_id AND currency = refund_requests.currency"
	end := filter.Day.AddDays(1).Start(tx.Book.Zone)
	another := tx.GORM().Table("refund_requests AS other").Where(tx.Owns("other")).Where(ofParty).
		Where("id <> refund_requests.id")
	granted := tx.From(store.Refunds).Where(ofParty).Select(db.Sum("amount")).
		Where("id >= refund_requests.id AND completed_at < ? AND undone_at IS NULL", end)
	mayWait := tx.From(store.RefundRequests).Where("NOT to_holder AND currency = ?", filter.Currency).
		Where("amount > (?) OR EXISTS (?)", granted, another.Select("1")).Select("party_id")
	owed := store.PartiesOwed(tx, filter, domain.CreditReceivable, domain.RefundLiabilities)
	return tx.From(store.RefundRequests).Where("party_id IN (? UNION ?)", owed, mayWait).
		Where("currency = ? AND requested_at < ?", filter.Currency, end).
		Where("withdrawn_at IS NULL OR withdrawn_at >= ?", end)
}

// addGrants gives the parties who have asked their refunds, as those stood on a day.
func addGrants(tx *store.Tx, filter store.DebtFilter, parties map[domain.ID]deadline.Party) error {
	end := filter.Day.AddDays(1).Start(tx.Book.Zone)
	refunds := tx.From(store.Refunds).Where("party_id IN (?)", requestsOn(tx, filter).Select("party_id")).
		Where("currency = ? AND completed_at < ? AND "+db.IsNot("kind", trade.FeeRefund), filter.Currency, end).
		Select("id, party_id, kind, amount, requested_at, completed_at, created_at, undone_at").Order("id")
	return db.EachRow(refunds, func(row struct {
		ID, PartyID              domain.ID
		Kind                     trade.RefundKind
		Amount                   domain.Amount
		RequestedAt, CompletedAt time.Time
		CreatedAt, UndoneAt      time.Time
	}) error {
		grant := deadline.Grant{ID: row.ID, Amount: row.Amount, CreatedAt: row.CreatedAt, GrantedAt: row.CompletedAt}
		if row.Kind.IsPaidOut() && !row.RequestedAt.IsZero() {
			grant.RequestedOn = domain.DateOf(row.RequestedAt, tx.Book.Zone)
		}
		if row.UndoneAt.Before(end) {
			grant.UndoneAt = row.UndoneAt
		}
		party := parties[row.PartyID]
		party.Grants = append(party.Grants, grant)
		parties[row.PartyID] = party
		return nil
	})
}

// Count is how many debts are past their deadline today, and how many more are near it, in all currencies.
type Count struct {
	Overdue, DueSoon int64
	// AtLeast says that there were too many unsent refunds to look at them all.
	AtLeast bool
}

// CountDues counts what FindDues lists today. If mostRefunds is set, it looks at only so many unsent refunds.
func CountDues(tx *store.Tx, mostRefunds int) (count Count, _ error) {
	currencies := []domain.Currency{tx.Book.Business.Currency}
	totals, err := tx.AccountTotals(store.TotalsFilter{
		Accounts: tx.AccountsNamed(append([]string{domain.RefundLiabilities}, store.BalanceAccounts...)),
	})
	if err != nil {
		return count, err
	}
	for _, total := range totals {
		currencies = append(currencies, total.Currency)
	}
	slices.Sort(currencies)
	for _, currency := range slices.Compact(currencies) {
		today := store.DebtFilter{Currency: currency, Day: tx.Book.Today()}
		dues, err := FindDues(tx, store.UnsentFilter{DebtFilter: today, Most: mostRefunds})
		if err != nil {
			return count, err
		}
		for _, due := range dues {
			if due.DueOn < today.Day {
				count.Overdue++
			} else {
				count.DueSoon++
			}
		}
	}
	if mostRefunds == 0 {
		return count, nil
	}
	beyond, err := store.IDsWhere("id", tx.From(store.Refunds).Where(store.StillOwed).Offset(mostRefunds))
	count.AtLeast = len(beyond) > 0
	return count, err
}

// CountAllDues adds up the counts of every book.
func CountAllDues(ctx context.Context, database *db.DB) (all Count, _ error) {
	var businesses []domain.Business
	if err := database.Reads(ctx).Select("id").Find(&businesses).Error; err != nil {
		return all, database.Explain(err)
	}
	for _, business := range businesses {
		count, err := store.ReadReplica(ctx, database, business.ID, 0, func(tx *store.Tx) (Count, error) {
			return CountDues(tx, 0)
		})
		if err != nil {
			return all, err
		}
		all.Overdue += count.Overdue
		all.DueSoon += count.DueSoon
	}
	return all, nil
}
