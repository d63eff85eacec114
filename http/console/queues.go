package console

import (
	"slices"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/banking"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/approvals"
	"github.com/contraledger/contra/ledger/db"
	"github.com/contraledger/contra/ledger/settlements"
)

// queueTasks lists only the queues that are not empty, since few businesses use them all.
func queueTasks(v *ui.Visit) ([]task, error) {
	counted := db.Page{CountOnly: true}
	waiting := approvals.Filter{Statuses: []domain.ApprovalStatus{domain.ApprovalPending}}
	requests, err := v.Approvals.Approvals(v.Ctx, v.Book, waiting, counted)
	if err != nil {
		return nil, err
	}
	exceptions, err := v.Settlements.Rows(v.Ctx, v.Book, settlements.RowFilter{Open: true}, counted)
	if err != nil {
		return nil, err
	}
	debts, err := v.Refunds.Debts(v.Ctx, v.Book, domain.ID{})
	if err != nil {
		return nil, err
	}
	backlog, err := v.Bank.Backlog(v.Ctx, v.Book)
	cheques := func(status banking.ChequeStatus) string { return ui.Address("/cheques", "status", string(status)) }
	return slices.DeleteFunc([]task{
		{"Paid twice", "The money is due from the payee", ui.Address("/paid-twice"), int64(len(debts))},
		{"Requests for approval", "A second person must decide", ui.Address("/approvals"), requests.Total},
		{"Settlement exceptions", "Their money is in suspense", ui.Address("/settlement-exceptions"), exceptions.Total},
		{"ACH payments to send", "They wait for a file", ui.Address("/unsent-ach"), backlog.UnsentACH},
		{"Cheques to write", "They wait for a run", cheques(banking.ChequePending), backlog.UnsentCheques},
		{"Stale cheques", "Uncashed after six months", cheques(banking.ChequeStale), backlog.StaleCheques},
	}, func(t task) bool { return t.count == 0 }), err
}
