package reports

import (
	"cmp"
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/deadline"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

func init() {
	register(Definition{
		Name: "credit-balances", Title: "Credit balances", Type: "Credit_Balances", Order: 70,
		Summary: "The credit accounts and customers who are owed money, and since when", Takes: onADay,
	}, byKey(openCreditBalances))
}

type creditBalances struct {
	Heading
	Balances      []creditBalance  `json:"balances"`
	Accounts      []controlAccount `json:"accounts"`
	Total         controlTotals    `json:"total"`
	UnsentRefunds domain.Amount    `json:"unsent_refunds" doc:"The balances that have a refund_id. They are in no total."`
}

type creditBalance struct {
	Party   party         `json:"party"`
	Account accountName   `json:"account"`
	Since   domain.Date   `json:"since" doc:"When it went into credit. Money that comes back keeps its first date."`
	Days    int           `json:"days"`
	Owed    domain.Amount `json:"owed"`

	RefundID *domain.ID `json:"refund_id" doc:"The refund that was granted of it, and has not been sent."`

	lines Figure
}

type controlAccount struct {
	accountName
	controlTotals
}

type controlTotals struct {
	CreditBalances domain.Amount `json:"credit_balances"`
	DebitBalances  domain.Amount `json:"debit_balances"`
	Net            domain.Amount `json:"net" doc:"The debit balances less the credit balances."`
	LedgerBalance  domain.Amount `json:"ledger_balance" doc:"Debits less credits in the ledger, which the net equals."`
}

// findCreditBalances lists what was owed, the oldest first. A balance stays listed until its refund is sent.
func findCreditBalances(tx *store.Tx, r *Report) (debts []deadline.Debt, _ error) {
	err := tx.EachCreditBalance(r.debts(), store.BalanceAccounts, func(debt deadline.Debt) {
		debts = append(debts, debt)
	})
	if err != nil {
		return nil, err
	}
	err = tx.EachUnsentRefund(r.balanceRefunds(tx), func(debt deadline.Debt) {
		if debt.OfBalance {
			debts = append(debts, debt)
		}
	})
	slices.SortFunc(debts, func(a, b deadline.Debt) int {
		return cmp.Or(cmp.Compare(a.Since, b.Since), a.PartyID.Compare(b.PartyID), a.AccountID.Compare(b.AccountID),
			a.RefundID.Compare(b.RefundID))
	})
	return debts, err
}

// tie adds up the listed balances and those in debit, beside the ledger's.
func (c *creditBalances) tie(tx *store.Tx, r *Report, debts []deadline.Debt) error {
	onControl := r.movements(r.toDate())
	onControl.Accounts = tx.AccountsNamed(store.BalanceAccounts)
	ledger, err := movementsByAccount(tx, onControl)
	if err != nil {
		return err
	}
	credits, debits := map[domain.ID]domain.Amount{}, map[domain.ID]domain.Amount{}
	for _, debt := range debts {
		credits[debt.AccountID] += debt.Amount
	}
	inDebit := tx.GORM().Table("(?) AS balances", tx.BalancesOn(r.debts(), store.BalanceAccounts...)).
		Where("balance > 0").Group("account_id").Select("account_id, " + db.Sum("balance"))
	err = db.EachRow(inDebit, func(row struct {
		AccountID domain.ID
		Balance   domain.Amount
	}) error {
		debits[row.AccountID] = row.Balance
		return nil
	})
	for _, name := range store.BalanceAccounts {
		account := tx.Book.Chart.Named(name)
		credit, debit := credits[account.ID], debits[account.ID]
		totals := controlTotals{credit, debit, debit - credit, ledger[account.ID].Net()}
		c.Accounts = append(c.Accounts, controlAccount{nameOf(account), totals})
		c.Total.CreditBalances += totals.CreditBalances
		c.Total.DebitBalances += totals.DebitBalances
		c.Total.Net += totals.Net
		c.Total.LedgerBalance += totals.LedgerBalance
	}
	c.UnsentRefunds = credits[tx.Book.AccountID(domain.RefundLiabilities)]
	return err
}

func openCreditBalances(tx *store.Tx, r *Report) (*creditBalances, error) {
	body := &creditBalances{Heading: r.Heading}
	debts, err := findCreditBalances(tx, r)
	if err != nil {
		return nil, err
	}
	if err := body.tie(tx, r, debts); err != nil {
		return nil, err
	}
	balances := inChunks(tx, debts, func(chunk []deadline.Debt) (shown []creditBalance, _ error) {
		parties, err := findParties(tx, domain.IDsOf(chunk, func(debt deadline.Debt) domain.ID { return debt.PartyID }))
		for _, debt := range chunk {
			shown = append(shown, creditBalance{
				Party: parties[debt.PartyID], Account: nameOf(tx.Book.Chart.Account(debt.AccountID)), Since: debt.Since,
				Days: r.EffectiveDate.DaysSince(debt.Since), Owed: debt.Amount, RefundID: orNull(debt.RefundID),
				lines: r.debtLines(debt),
			})
		}
		return shown, err
	})
	stream(r, &body.Balances, balances)

	r.Tables = []Table{{
		Name: "balances", Title: "Credit balances",
		Columns: []Column{
			{"Owed to", TextCell}, {"Account", TextCell}, {"Since", DateCell}, {"Days", NumberCell},
			{"Owed", AmountCell},
		},
		Rows: rowsOf(balances, r.creditBalanceRow, totalRow(5, r.amount(body.Total.CreditBalances+body.UnsentRefunds))),
	}, {
		Name: "accounts", Title: "Control accounts",
		Columns: append(columns(TextCell, "Account"),
			columns(AmountCell, "Debit balances", "Credit balances", "Net", "In the ledger")...),
		Rows: eachOf(r.controlRows(body.Accounts, body.Total)),
	}}
	return body, nil
}

func (r *Report) creditBalanceRow(b creditBalance) Row {
	return rowOf(DetailRow, b.Party.cell(), textCell(b.Account.Name).to(toRefund(b.RefundID)), dateCell(b.Since),
		numberCell(int64(b.Days)), r.figure(b.Owed, b.lines)).in(b.Account.ID.String())
}

func (r *Report) controlRows(accounts []controlAccount, total controlTotals) (rows []Row) {
	row := func(role Role, name string, t controlTotals, listed Link, lines Figure) Row {
		lines = lines.over(r.toDate()).read(NetDebit)
		return rowOf(role, textCell(name), r.amount(t.DebitBalances), r.amount(t.CreditBalances).to(listed),
			r.figure(t.Net, lines), r.figure(t.LedgerBalance, lines))
	}
	for _, a := range accounts {
		listed := Link{Group: a.ID.String()}
		rows = append(rows, row(DetailRow, a.Name, a.controlTotals, listed, Figure{AccountID: a.ID}))
	}
	return append(rows, row(TotalRow, "Total", total, Link{}, Figure{Section: PartyBalances}))
}
