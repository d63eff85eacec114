package store

import (
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/ledger/db"
)

// DebtFilter picks what parties were owed at the end of a day. Debts are read from the
// totals and the refunds that are open now, less the lines that are dated after that day.
type DebtFilter struct {
	Currency domain.Currency
	Day      domain.Date
	Parties  []domain.ID // all, if none
	// Unreleased are payment files whose payments count as owed, although the ledger has them as paid.
	Unreleased []domain.ID
}

func linesAfter(tx *Tx, filter DebtFilter, accounts []domain.ID) *gorm.DB {
	return tx.From(Lines).Scopes(db.Among("lines.party_id", filter.Parties)).
		Where("account_id IN ? AND lines.currency = ? AND lines.date > ?", accounts, filter.Currency, filter.Day)
}

// openTotals picks the parties' totals that are not zero now.
func openTotals(tx *Tx, filter DebtFilter, accounts []domain.ID) *gorm.DB {
	return tx.From(partyTotals).Scopes(db.Among("party_id", filter.Parties)).
		Where("is_open AND account_id IN ? AND currency = ?", accounts, filter.Currency)
}

// BalancesOn is a query of the parties' balances on some control accounts, by party_id and account_id.
// It leaves out most of those that were zero.
func (tx *Tx) BalancesOn(filter DebtFilter, stableNames ...string) *gorm.DB {
	accounts := tx.AccountsNamed(stableNames)
	now := openTotals(tx, filter, accounts).Select("party_id, account_id, balance, in_credit_since, in_credit_until")
	moved := linesAfter(tx, filter, accounts).Group("party_id, account_id").
		Select("party_id, account_id, " + db.Sum("amount") + " AS amount")
	later := tx.GORM().Table("(?) AS moved", moved).
		Joins("LEFT JOIN party_totals t ON t.business_id = ? AND t.party_id = moved.party_id "+
			"AND t.account_id = moved.account_id AND t.currency = ?", tx.BusinessID, filter.Currency).
		Select("moved.party_id, moved.account_id, -amount, in_credit_since, in_credit_until")
	return tx.GORM().Table("(? UNION ALL ?) AS sides", now, later).Group("party_id, account_id").
		Select("party_id, account_id, " + db.Sum("balance") + " AS balance, " +
			"max(in_credit_since) AS in_credit_since, max(in_credit_until) AS in_credit_until")
}

// PartiesOwed is a query of the parties who may have been owed anything on some control accounts.
func PartiesOwed(tx *Tx, filter DebtFilter, stableNames ...string) *gorm.DB {
	accounts := tx.AccountsNamed(stableNames)
	owed := tx.GORM().Raw("? UNION ?", openTotals(tx, filter, accounts).Where("balance < 0").Select("party_id"),
		linesAfter(tx, filter, accounts).Select("party_id"))
	if len(filter.Unreleased) == 0 {
		return owed
	}
	return tx.GORM().Raw("? UNION ?", owed, unreleasedPayments(tx, filter).Select("refunds.party_id"))
}

// RefundsOwed is a query of the ids of the refunds that may have been owed.
func RefundsOwed(tx *Tx, filter DebtFilter) *gorm.DB {
	return tx.GORM().Raw("? UNION ?",
		refundsOwedNow(tx, filter).Select("id"), refundLinesAfter(tx, filter).Select("e.source_id"))
}

// refundsOwedNow picks the refunds that are owed now.
func refundsOwedNow(tx *Tx, filter DebtFilter) *gorm.DB {
	return tx.From(Refunds).Where(StillOwed).Where("currency = ?", filter.Currency).
		Scopes(db.Among("party_id", filter.Parties))
}

// refundLinesAfter picks the later lines on refund liabilities, with their entries "e".
func refundLinesAfter(tx *Tx, filter DebtFilter) *gorm.DB {
	return linesAfter(tx, filter, tx.AccountsNamed([]string{domain.RefundLiabilities})).
		Joins("JOIN entries e ON e.business_id = lines.business_id AND e.number = lines.entry_number")
}

// EachCreditBalance hands over the balances in credit on some control accounts, in no order.
// yield may not use the transaction.
func (tx *Tx) EachCreditBalance(filter DebtFilter, stableNames []string, yield func(deadline.Debt)) error {
	type balance struct {
		PartyID, AccountID domain.ID
		Balance            domain.Amount
		deadline.Spell
	}
	var undated []deadline.Debt
	ofHolders := tx.Book.AccountID(domain.CreditReceivable)
	err := db.EachRow(tx.BalancesOn(filter, stableNames...).Having("sum(balance) < 0"), func(row balance) error {
		debt := deadline.Debt{
			PartyID: row.PartyID, ToHolder: row.AccountID == ofHolders, AccountID: row.AccountID, Amount: -row.Balance,
		}
		var known bool
		if debt.Since, known = row.SinceOn(filter.Day); known {
			yield(debt)
		} else {
			undated = append(undated, debt)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return withHistories(tx, filter, undated, func(debt deadline.Debt, histories map[domain.ID]*deadline.History) {
		debt.Since = histories[debt.AccountID].InCreditSince
		yield(debt)
	})
}

// unsentOfRefund is what has not been sent of a row of refunds that is StillOwed.
func unsentOfRefund(tx *Tx) string {
	return "CASE WHEN " + db.Is("refunds.status", trade.RefundSent) + " THEN refunds.amount " +
		"ELSE refunds.amount - (SELECT " + db.Sum("p.amount - p.paid_twice") + " FROM refund_payments p " +
		"WHERE " + tx.Owns("p") + " AND p.refund_id = refunds.id AND p.removed_at IS NULL AND " +
		db.Is("p.status", trade.SentStatuses...) + ") END"
}

// MayPayOutBalance picks the refunds of holders, and those of a customer's store credit or overpayment.
func MayPayOutBalance(tx *Tx) string {
	return "(" + db.IsNot("refunds.kind", trade.CustomerRefund) + " OR EXISTS (" +
		"SELECT 1 FROM allocations a WHERE " + tx.Owns("a") + " AND a.refund_id = refunds.id " +
		"AND a.removed_at IS NULL AND " + db.Is("a.target", trade.OnStoreCredit, trade.OnInvoicePayment) + "))"
}

// unsentRefund is a refund that was owed, with the latest spell of its holder's balance.
type unsentRefund struct {
	ID, PartyID              domain.ID
	Kind                     trade.RefundKind
	CompletedAt, RequestedAt time.Time
	MayPayOutBalance         bool
	Unsent, Unreleased       domain.Amount
	deadline.Spell
}

// UnsentFilter picks refunds that had not been sent in full.
type UnsentFilter struct {
	DebtFilter
	Where string // a condition on refunds
	Most  int    // if set, it looks at no more than so many of the oldest
}

// unsentRefunds never joins the owed refunds to their table again, since a planner might then read all of it.
func unsentRefunds(tx *Tx, filter UnsentFilter) *gorm.DB {
	const columns = "id, party_id, kind, completed_at, requested_at"
	described := "refunds.id, refunds.party_id, kind, completed_at, requested_at, " +
		MayPayOutBalance(tx) + " AS may_pay_out, "
	wanted := db.When(filter.Where != "", filter.Where)
	owed := refundsOwedNow(tx, filter.DebtFilter).Select("status, amount, " + columns)
	if filter.Most > 0 {
		owed = owed.Order("completed_at").Limit(filter.Most)
	}
	now := tx.GORM().Table("(?) AS refunds", owed).Scopes(wanted).
		Select(described + unsentOfRefund(tx) + " AS unsent, 0 AS unreleased")
	later := refundLinesAfter(tx, filter.DebtFilter).
		Joins("JOIN refunds ON refunds.business_id = e.business_id AND refunds.id = e.source_id").
		Scopes(wanted).Select(described + "lines.amount, 0")
	sides := tx.GORM().Raw("? UNION ALL ?", now, later)
	if len(filter.Unreleased) > 0 {
		filed := unreleasedPayments(tx, filter.DebtFilter).Scopes(wanted).
			Select(described + "filed.amount, filed.amount")
		sides = tx.GORM().Raw("? UNION ALL ?", sides, filed)
	}
	sums := db.Sum("unsent") + " AS unsent, " + db.Sum("unreleased") + " AS unreleased"
	unsent := tx.GORM().Table("(?) AS sides", sides).Group(columns + ", may_pay_out").
		Select(columns + ", may_pay_out, " + sums).Having("sum(unsent) > 0")
	return tx.GORM().Table("(?) AS unsent", unsent).
		Joins("LEFT JOIN party_totals t ON t.business_id = ? AND t.party_id = unsent.party_id "+
			"AND t.account_id = ? AND t.currency = ?",
			tx.BusinessID, tx.Book.AccountID(domain.CreditReceivable), filter.Currency).
		Select("unsent.*, t.in_credit_since, t.in_credit_until")
}

// EachUnsentRefund hands over what was owed of refunds, in no order. yield may not use the transaction.
func (tx *Tx) EachUnsentRefund(filter UnsentFilter, yield func(deadline.Debt)) error {
	var undated []deadline.Debt
	liabilities := tx.Book.AccountID(domain.RefundLiabilities)
	err := db.EachRow(unsentRefunds(tx, filter), func(row unsentRefund) error {
		toHolder := row.Kind != trade.CustomerRefund
		granted := domain.DateOf(row.CompletedAt, tx.Book.Zone)
		debt := deadline.Debt{
			PartyID: row.PartyID, ToHolder: toHolder, AccountID: liabilities, Amount: row.Unsent,
			Since: granted, RefundID: row.ID, GrantedOn: granted, OfBalance: toHolder, Unreleased: row.Unreleased,
		}
		if !row.RequestedAt.IsZero() {
			debt.RequestedOn = domain.DateOf(row.RequestedAt, tx.Book.Zone)
		}
		switch since, known := row.SinceOn(granted); {
		case row.Kind == trade.OpenedRefund || !row.MayPayOutBalance:
			yield(debt)
		case known:
			debt.Since = since
			yield(debt)
		default:
			undated = append(undated, debt)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return withHistories(tx, filter.DebtFilter, undated,
		func(debt deadline.Debt, histories map[domain.ID]*deadline.History) {
			for _, history := range histories {
				if since, took := history.Taken[debt.RefundID]; took {
					debt.Since = min(debt.Since, since)
					debt.OfBalance = true
				}
			}
			yield(debt)
		})
}

// BalanceAccounts are the control accounts on which a party can have a credit balance.
var BalanceAccounts = []string{domain.CreditReceivable, domain.AccountsReceivable, domain.CustomerCredit}

// PartyLine is a line of one party's balance.
type PartyLine struct {
	PartyID, AccountID domain.ID
	Currency           domain.Currency
	deadline.BalanceLine
}

// The columns of a PartyLine, and what they need beside lines.
var (
	PartyLineColumns = "lines.party_id, lines.account_id, lines.currency, lines.date, lines.amount, CASE WHEN " +
		db.Is("e.source_kind", takers...) + " THEN e.source_id END, d.since"
	PartyLineJoins = "JOIN entries e ON e.business_id = lines.business_id AND e.number = lines.entry_number " +
		"LEFT JOIN balance_dates d ON d.business_id = e.business_id AND d.id = e.id"
)

// takers are the documents that take money off a credit balance, and give it back with its age.
var takers = []domain.Kind{domain.KindRefund, trade.KindUnclaimed}

// withHistories is for the debts that no stored spell dates. It gives each its party's histories, by account.
func withHistories(
	tx *Tx, filter DebtFilter, debts []deadline.Debt, use func(deadline.Debt, map[domain.ID]*deadline.History),
) error {
	const partiesAtOnce = 200
	byParty := map[domain.ID][]deadline.Debt{}
	var parties []domain.ID
	for _, debt := range debts {
		if byParty[debt.PartyID] == nil {
			parties = append(parties, debt.PartyID)
		}
		byParty[debt.PartyID] = append(byParty[debt.PartyID], debt)
	}
	for chunk := range slices.Chunk(parties, partiesAtOnce) {
		histories, err := historiesOf(tx, filter, chunk)
		if err != nil {
			return err
		}
		for _, party := range chunk {
			for _, debt := range byParty[party] {
				use(debt, histories[party])
			}
		}
	}
	return nil
}

// historiesOf ages some parties' balances from all their lines, by party and then by account.
func historiesOf(
	tx *Tx, filter DebtFilter, parties []domain.ID,
) (map[domain.ID]map[domain.ID]*deadline.History, error) {
	accounts := tx.AccountsNamed(BalanceAccounts)
	histories := map[domain.ID]map[domain.ID]*deadline.History{}
	for _, party := range parties {
		histories[party] = map[domain.ID]*deadline.History{}
		for _, account := range accounts {
			histories[party][account] = &deadline.History{}
		}
	}
	// The query names no account, so that the planner has only the index by party to choose.
	lines := tx.From(Lines).Joins(PartyLineJoins).Where("lines.party_id IN ?", parties).Select(PartyLineColumns).
		Order("lines.date, lines.entry_number, lines.position")
	return histories, db.EachRow(lines, func(line PartyLine) error {
		history := histories[line.PartyID][line.AccountID]
		if history != nil && line.Currency == filter.Currency && line.Date <= filter.Day {
			history.Add(line.BalanceLine)
		}
		return nil
	})
}
