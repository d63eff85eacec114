package gr4vy

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/trade"
	"github.com/contraledger/contra/http/web"
)

type errorView struct {
	Type    string            `json:"type" check:"oneof=error"`
	Code    string            `json:"code"`
	Status  int               `json:"status"`
	Message string            `json:"message"`
	Details []errorDetailView `json:"details"`
}

type errorDetailView struct {
	Location string `json:"location" check:"oneof=body|query|header"`
	Pointer  string `json:"pointer"`
	Message  string `json:"message"`
	Type     string `json:"type"`
}

var codes = map[int]string{
	http.StatusBadRequest:       "bad_request",
	http.StatusUnauthorized:     "unauthorized",
	http.StatusForbidden:        "forbidden",
	http.StatusNotFound:         "not_found",
	http.StatusMethodNotAllowed: "method_not_allowed",
	http.StatusConflict:         "duplicate_record",
	http.StatusTooManyRequests:  "too_many_requests",
}

var detailTypes = map[domain.Code]string{
	trade.CodeExceedsCap:           "amount_exceeds_remaining",
	trade.CodeNotCaptured:          "not_captured",
	trade.CodeAlreadyCaptured:      "already_captured",
	trade.CodeExceedsAuthorization: "amount_exceeds_authorized",
	domain.CodeKeyReused:           "already_used",
	web.CodeBadJSON:                "json_invalid",
}

func fail(failure web.Failure) (int, any) {
	detail := detailOf(failure)
	view := errorView{Type: "error", Status: failure.Status, Message: failure.Error(), Details: []errorDetailView{}}
	switch {
	case failure.Code == trade.CodeNoCharge:
		view.Message = "there is no such transaction"
	case failure.Field == domain.HeaderField,
		failure.Status < http.StatusInternalServerError && codes[failure.Status] == "":
		view.Status = http.StatusBadRequest
	}
	if view.Status == http.StatusBadRequest || failure.Field != "" {
		view.Details = append(view.Details, detail)
	}
	view.Code = cmp.Or(codes[view.Status], "server_error")
	return view.Status, view
}

func detailOf(failure web.Failure) errorDetailView {
	detail := errorDetailView{Pointer: failure.Field, Message: failure.Message, Type: detailTypes[failure.Code]}
	switch {
	case failure.Code == trade.CodeExceedsCap && failure.Figure("refundable").Amount == 0:
		detail.Type = "already_refunded"
	case detail.Type == "":
		detail.Type = "value_error"
	}
	switch failure.Field {
	case domain.HeaderField, merchantHeader:
		detail.Location = "header"
	case "limit", "cursor", "dry_run":
		detail.Location = "query"
	default:
		detail.Location = "body"
		detail.Pointer = "/" + strings.NewReplacer(".", "/", "[", "/", "]", "").Replace(failure.Field)
	}
	return detail
}
