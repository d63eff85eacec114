package marqeta

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
)

// errorView has the fields of Marqeta's core errors and of its credit errors, then ours.
type errorView struct {
	ErrorCode    string                 `json:"error_code" doc:"Six digits, of which the first three are the status."`
	ErrorMessage string                 `json:"error_message"`
	Code         int                    `json:"code" doc:"error_code as a number."`
	Message      string                 `json:"message"`
	Reason       string                 `json:"reason" doc:"The stable name of the refusal."`
	Field        string                 `json:"field,omitempty" doc:"The path of the field at fault."`
	Figures      map[string]web.Decimal `json:"figures,omitempty" doc:"The dollars behind the refusal, such as refundable."`
	RequestID    domain.ID              `json:"request_id"`
}

// wireFields is Marqeta's name for each field that the rules call something else.
var wireFields = map[string]string{
	"external_id":       "token",
	"payment_source_id": "payment_source_token",
	"refunded_amount":   "amount",
}

var wireStatuses = strings.NewReplacer(string(trade.Declined), achError, string(trade.Failed), sysError)

func fail(failure web.Failure) (int, any) {
	failure.Field = cmp.Or(wireFields[failure.Field], failure.Field)
	if failure.Code == trade.CodeIllegalTransition {
		failure.Message = wireStatuses.Replace(failure.Message)
	}
	code, message := failure.Status*1000, failure.Error()
	view := errorView{
		ErrorCode: strconv.Itoa(code), ErrorMessage: message, Code: code, Message: message,
		Reason: failure.Code.Name, Field: failure.Field, Figures: map[string]web.Decimal{},
		RequestID: failure.RequestID,
	}
	for _, figure := range failure.Figures {
		view.Figures[figure.Name] = web.Decimal(figure.Major())
	}
	return failure.Status, view
}
