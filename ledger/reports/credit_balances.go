package reports

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/store"
)

const creditBalancesName = "credit-balances"

func init() {
	register(Definition{
		Name: creditBalancesName, Title: "Credit balances", Type: "Credit_Balances", Order: 70,
		Summary: "The credit accounts and customers who are owed money, and since when", Takes: onADay,
	}, openCreditBalances)
}

var partyAccounts = []string{domain.CreditReceivable, domain.AccountsReceivable, domain.CustomerCredit}

type creditBalances struct {
	Heading
	Balances []creditBalance  `json:"balances"`
	Accounts []controlAccount `json:"accounts"`
	Total    controlTotals    `json:"total"`
}

type creditBalance struct {
	Party   party         `json:"party"`
	Account accountName   `json:"account"`
	Since   domain.Date   `json:"since" doc:"It has been in credit at the end of every day from this one."`
	Days    int           `json:"days"`
	Owed    domain.Amount `json:"owed"`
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

func (t *controlTotals) add(balance domain.Amount) {
	t.CreditBalances += max(-balance, 0)
	t.DebitBalances += max(balance, 0)
	t.Net += balance
}

// controlSummary has the totals of each of partyAccounts, and then of them all.
type controlSummary [4]controlTotals

func openCreditBalances(tx *store.Tx, r *Report) (*creditBalances, error) {
	chart, all := tx.Book.Chart, len(partyAccounts)
	ledger, err := movementsByAccount(tx, r.movements(r.toDate()))
	if err != nil {
		return nil, err
	}
	balances := &summed[partyBalanceSince, controlSummary]{
		list: func(yield func(partyBalanceSince) error) error {
			return eachOnAccounts(tx, `SELECT `+partyLabelColumns+`, due.account_id, due.balance, due.since
		FROM (SELECT account_id, party_id, `+db.Sum("moved")+` AS balance, max(CASE
			WHEN running < 0 AND running - moved >= 0 THEN date END) AS since
			FROM (SELECT account_id, party_id, date, sum(amount) AS moved,
					sum(sum(amount)) OVER (PARTITION BY account_id, party_id ORDER BY date) AS running
				FROM lines l WHERE`+linesToDate+`GROUP BY account_id, party_id, date) AS days
			GROUP BY account_id, party_id HAVING sum(moved) <> 0) AS due`+withParty+`
		ORDER BY due.since, due.party_id, due.account_id`, r.Currency, db.DateRange{Through: r.EffectiveDate},
				partyAccounts, yield)
		},
		add: func(summary *controlSummary, b partyBalanceSince) {
			summary[slices.Index(partyAccounts, chart.Account(b.AccountID).StableName)].add(b.Balance)
			summary[all].add(b.Balance)
		},
	}
	inCredit := func(yield func(creditBalance) error) error {
		return balances.each(func(b partyBalanceSince) error {
			if b.Balance > 0 {
				return nil
			}
			return yield(creditBalance{
				partyOf(b.partyLabels), nameOf(chart.Account(b.AccountID)), b.Since,
				r.EffectiveDate.DaysSince(b.Since), -b.Balance,
			})
		})
	}
	tied := func(summary controlSummary) (accounts []controlAccount, total controlTotals) {
		total = summary[all]
		for i, name := range partyAccounts {
			summary[i].LedgerBalance = ledger[chart.Named(name).ID].Net()
			total.LedgerBalance += summary[i].LedgerBalance
			accounts = append(accounts, controlAccount{nameOf(chart.Named(name)), summary[i]})
		}
		return accounts, total
	}
	body := &creditBalances{Heading: r.Heading}
	stream(r, &body.Balances, inCredit)
	fromSummary(r, &body.Accounts, balances, func(s controlSummary) []controlAccount {
		accounts, _ := tied(s)
		return accounts
	})
	fromSummary(r, &body.Total, balances, func(s controlSummary) controlTotals { _, total := tied(s); return total })

	r.Tables = []Table{{
		Name: "balances", Title: "Credit balances",
		Columns: []Column{
			{"Owed to", TextCell}, {"Account", TextCell}, {"Since", DateCell}, {"Days", NumberCell},
			{"Owed", AmountCell},
		},
		Rows: func(yield func(Row) error) error {
			err := inCredit(func(b creditBalance) error {
				return yield(rowOf(DetailRow, b.Party.cell(), textCell(b.Account.Name), dateCell(b.Since),
					numberCell(int64(b.Days)),
					r.amount(b.Owed).to(b.Party.cell().Link)))
			})
			if err != nil {
				return err
			}
			return yield(totalRow(5, r.amount(balances.summary[all].CreditBalances)))
		},
	}, {
		Name: "accounts", Title: "Control accounts",
		Columns: append(columns(TextCell, "Account"),
			columns(AmountCell, "Debit balances", "Credit balances", "Net", "In the ledger")...),
		Rows: balances.summaryRows(func(s controlSummary) []Row { return r.controlRows(tied(s)) }),
	}}
	return body, nil
}

func (r *Report) controlRows(accounts []controlAccount, total controlTotals) (rows []Row) {
	row := func(role Role, name string, t controlTotals, link Link) Row {
		return rowOf(role, textCell(name), r.amount(t.DebitBalances), r.amount(t.CreditBalances),
			r.amount(t.Net).to(link), r.amount(t.LedgerBalance).to(link))
	}
	for _, account := range accounts {
		rows = append(rows, row(DetailRow, account.Name, account.controlTotals, toLines(account.ID, r.toDate())))
	}
	return append(rows, row(TotalRow, "Total", total, Link{}))
}
