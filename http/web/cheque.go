package web

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
)

// HandWritten is the part of a request, on any API, that gives the number of a cheque written by hand.
type HandWritten struct {
	ChequeNumber  Quantity  `json:"cheque_number" doc:"Of a CHECK that was written by hand. No cheque run takes the payment then."`
	BankAccountID domain.ID `json:"bank_account_id" doc:"With cheque_number: the account that it is drawn on, if there are several."`
}

// Cheque is the number that the request gives, if any.
func (h HandWritten) Cheque() trade.ChequeOrder {
	return trade.ChequeOrder{Number: string(h.ChequeNumber), BankAccountID: h.BankAccountID}
}
