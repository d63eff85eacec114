package api

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/domain/files/datafile"
	"github.com/contraledger/contra/http/web"
)

type errorsView struct {
	Errors []errorView `json:"errors"`
}

type errorView struct {
	Type        string        `json:"type"`
	Description string        `json:"description"`
	Enum        string        `json:"error_enum,omitempty" doc:"The stable code of a 4xx."`
	Meta        errorMetaView `json:"meta"`
}

type errorMetaView struct {
	Field      string                   `json:"field,omitempty" doc:"The path of the field at fault."`
	Currency   domain.Currency          `json:"currency,omitempty"`
	Figures    map[string]domain.Amount `json:"figures,omitempty" doc:"The amounts behind the refusal, such as refundable."`
	ExistingID domain.ID                `json:"existing_id,omitzero" doc:"Of a 409: the object that holds the key or name."`
	File       *fileFaultView           `json:"file,omitempty" doc:"Where an uploaded file is at fault, and the option that settles it."`
	RequestID  domain.ID                `json:"request_id"`
}

type fileFaultView datafile.Fault

func fail(failure web.Failure) (int, any) {
	view := errorView{
		Type:        strings.ReplaceAll(http.StatusText(failure.Status), " ", ""),
		Description: failure.Error(),
		Meta: errorMetaView{
			Field: failure.Field, ExistingID: failure.Existing, RequestID: failure.RequestID,
			Figures: map[string]domain.Amount{}, File: (*fileFaultView)(failure.Fault),
		},
	}
	if failure.Status < http.StatusInternalServerError {
		view.Enum = failure.Code.Name
	}
	if !failure.Existing.IsZero() {
		view.Description += "; the existing object's id is " + failure.Existing.String()
	}
	for _, figure := range failure.Figures {
		view.Meta.Figures[figure.Name] = figure.Amount
		view.Meta.Currency = figure.Currency
	}
	return failure.Status, errorsView{[]errorView{view}}
}

// aboutThePath drops a refusal's field where the path, not the body, gave its value.
func aboutThePath(err error, field string) error {
	if refusal := domain.AsRefusal(err); refusal != nil && strings.HasPrefix(refusal.Field, field) {
		refusal.Field = ""
	}
	return err
}

// checkAlias refuses two names of one input that were given different values.
func checkAlias[T comparable](name string, value T, alias string, aliased T) error {
	if cmp.Or(value, aliased) != cmp.Or(aliased, value) {
		return domain.Invalid(alias, "is another name for %s, and differs from it", name)
	}
	return nil
}
