package banks

import (
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/api/rest"
	"github.com/contraledger/contra/http/web"
	"github.com/contraledger/contra/ledger/bank"
)

type restoreView struct {
	Type         string               `json:"type" check:"oneof=Restore"`
	IsRestored   bool                 `json:"restored" doc:"True from a restore until it is confirmed."`
	WaitingCount int                  `json:"waiting_count" doc:"While restored, the ACH payments that wait."`
	Waiting      []waitingPaymentView `json:"waiting_payments" doc:"The oldest 20,000 of them."`
}

type waitingPaymentView struct {
	ID         domain.ID       `json:"id"`
	ExternalID *string         `json:"external_id"`
	RefundID   domain.ID       `json:"refund_id"`
	PartyID    domain.ID       `json:"party_id" doc:"The customer or credit account."`
	Payee      string          `json:"payee" doc:"The customer's name, or the credit account's token."`
	Reference  *string         `json:"reference" doc:"Its entry in a file had the first 15 characters of this."`
	Method     trade.Method    `json:"method" check:"oneof=ACH|CHECK"`
	Currency   domain.Currency `json:"currency"`
	Amount     domain.Amount   `json:"amount"`
	CreatedAt  time.Time       `json:"created_at"`
}

func viewRestore(r bank.Restore) restoreView {
	return restoreView{"Restore", r.IsRestored, r.WaitingCount, web.Map(r.Waiting, viewWaitingPayment)}
}

func viewWaitingPayment(p bank.WaitingPayment) waitingPaymentView {
	return waitingPaymentView{
		ID: p.ID, ExternalID: web.OrNull(p.ExternalID), RefundID: p.RefundID, PartyID: p.Refund.PartyID,
		Payee: p.Payee(), Reference: web.OrNull(p.Reference()), Currency: p.Currency, Amount: p.Amount,
		Method: p.Method, CreatedAt: p.CreatedAt,
	}
}

type confirmRestoreBody struct {
	AlreadySent []domain.ID `json:"already_sent" check:"required,max=20000" doc:"The payments that left; may be empty."`
}

type restoreConfirmationView struct {
	Type        string      `json:"type" check:"oneof=Restore_Confirmation"`
	ID          domain.ID   `json:"id"`
	AlreadySent []domain.ID `json:"already_sent"`
	KeyID       *domain.ID  `json:"key_id"`
	CreatedAt   time.Time   `json:"created_at"`
}

func viewRestoreConfirmation(c domain.RestoreConfirmation) restoreConfirmationView {
	sent := append([]domain.ID{}, c.AlreadySent...)
	return restoreConfirmationView{"Restore_Confirmation", c.ID, sent, web.OrNull(c.KeyID), c.CreatedAt}
}

func mountRestore(s rest.Section, service *bank.Service) {
	rest.Serve(s.Get(rest.Book+"/ledger/restore", "See whether the book was restored, and its waiting payments"),
		viewRestore,
		func(c *web.Call, _ web.None) (bank.Restore, error) {
			return service.Restore(c.Ctx(), c.Business, bank.MaxAlreadySent)
		})
	confirm := s.Create(rest.Book+"/ledger/confirm-restore", "Say which payments had been sent before a restore")
	rest.Serve(confirm.ForAdmin(), viewRestoreConfirmation,
		func(c *web.Call, in confirmRestoreBody) (domain.RestoreConfirmation, error) {
			return service.ConfirmRestore(c.Ctx(), c.Order, in.AlreadySent)
		})
}
