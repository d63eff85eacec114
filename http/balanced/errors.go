package balanced

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"net/http"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
)

type errorView struct {
	Status       string            `json:"status"`
	StatusCode   int               `json:"status_code"`
	CategoryType string            `json:"category_type" check:"oneof=request|logical"`
	CategoryCode string            `json:"category_code"`
	Description  string            `json:"description"`
	Additional   *string           `json:"additional"`
	Extras       map[string]string `json:"extras"`
	RequestID    string            `json:"request_id"`
}

const debitURI = "debit_uri"

// fields gives Balanced's names for the fields that the books' refusals name.
var fields = map[string]string{"memo": "description", "metadata": "meta", "email": "email_address"}

var codes = map[int]string{
	http.StatusBadRequest:          "request",
	http.StatusUnauthorized:        "authentication-required",
	http.StatusForbidden:           "not-authorized",
	http.StatusNotFound:            "not-found",
	http.StatusMethodNotAllowed:    "method-not-allowed",
	http.StatusConflict:            "conflict",
	http.StatusTooManyRequests:     "too-many-requests",
	http.StatusInternalServerError: "server-error",
	http.StatusServiceUnavailable:  "unavailable",
}

func fail(failure web.Failure) (int, any) {
	status, code, message := categorize(failure)
	view := errorView{
		Status: http.StatusText(status), StatusCode: status, CategoryType: "request",
		CategoryCode: cmp.Or(code, codes[status]),
		Extras:       map[string]string{}, RequestID: "OHM" + hex.EncodeToString(failure.RequestID[:]),
	}
	if status == http.StatusConflict {
		view.CategoryType = "logical"
	}
	if field := cmp.Or(fields[failure.Field], failure.Field); field != "" && status == http.StatusBadRequest {
		message = fmt.Sprintf("Invalid field [%s] - %s", field, message)
		view.Extras[field] = message
	}
	view.Description = fmt.Sprintf("%s Your request id is %s.", message, view.RequestID)
	return status, view
}

// categorize gives no code where the status has its own.
func categorize(failure web.Failure) (status int, code, message string) {
	switch rest := failure.Figure("refundable").Amount; {
	case failure.Code == trade.CodeExceedsCap && rest == 0:
		return http.StatusConflict, "debit-already-refunded", "Nothing is left to refund of the debit."
	case failure.Code == trade.CodeExceedsCap:
		return http.StatusBadRequest, "", fmt.Sprintf(`"%d" must be <= %d`, failure.Figure("requested").Amount, rest)
	case failure.Code == trade.CodeNoCharge && failure.Field == debitURI:
		return http.StatusConflict, "debit-not-found", "There is no such debit here."
	case failure.Code == trade.CodeNoCharge:
		return http.StatusNotFound, "", "There is no such debit."
	case failure.Code == trade.CodeEmailTaken:
		status, code = http.StatusConflict, "duplicate-email-address"
	case failure.Code.Class == domain.AgainstRule:
		status = http.StatusConflict
	case failure.Field == domain.HeaderField, codes[failure.Status] == "":
		status = http.StatusBadRequest
	default:
		status = failure.Status
	}
	return status, code, failure.Message + "."
}
