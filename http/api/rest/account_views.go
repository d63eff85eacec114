package rest

import (
	"strings"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/web"
)

// AccountIdentifier names an account in a request.
type AccountIdentifier struct {
	Type       string    `json:"type" check:"required,oneof=AccountId|StableName|Tax_Name"`
	ID         domain.ID `json:"id" doc:"With AccountId."`
	StableName string    `json:"stable_name" doc:"With StableName."`
	Name       string    `json:"name" check:"max=100" doc:"With Tax_Name: a sales tax, whose account is made on first use."`
}

// Check refuses an identifier whose type and fields disagree.
func (a AccountIdentifier) Check() error {
	field, wanted := "name", domain.AccountRef{TaxName: a.Name}
	switch a.Type {
	case "AccountId":
		field, wanted = "id", domain.AccountRef{ID: a.ID}
	case "StableName":
		field, wanted = "stable_name", domain.AccountRef{StableName: a.StableName}
	}
	if wanted.IsZero() || wanted != a.Ref() {
		return domain.Invalid(field, "is the one field that goes with the type %s", a.Type)
	}
	return nil
}

// Ref is the account that the identifier names.
func (a AccountIdentifier) Ref() domain.AccountRef {
	return domain.AccountRef{ID: a.ID, StableName: a.StableName, TaxName: a.Name}
}

// AccountIdentifierView names an account in an answer.
type AccountIdentifierView struct {
	Type string    `json:"type" check:"oneof=AccountId"`
	ID   domain.ID `json:"id"`
}

// ViewAccountID names an account by its id.
func ViewAccountID(id domain.ID) AccountIdentifierView { return AccountIdentifierView{"AccountId", id} }

// AccountView is an account of the chart.
type AccountView struct {
	Type          string           `json:"type" check:"oneof=Ledger_Account"`
	ID            domain.ID        `json:"id"`
	Name          string           `json:"name"`
	AccountNumber *string          `json:"account_number"`
	StableName    *string          `json:"stable_name"`
	Normality     domain.Direction `json:"normality"`
	AccountType   labelView        `json:"account_type"`
	Subtype       *labelView       `json:"account_subtype"`
	ParentID      *domain.ID       `json:"parent_id"`
	IsControl     bool             `json:"is_control" doc:"Only its documents post to it."`
	ArchivedAt    *time.Time       `json:"archived_at"`
	MappedCode    string           `json:"mapped_code,omitempty" doc:"Its code in the general ledger that exports are for."`
	MappedName    string           `json:"mapped_name,omitempty" doc:"Its name there."`
}

type labelView struct {
	Value       string `json:"value"`
	DisplayName string `json:"display_name"`
}

func viewLabel(value string) labelView {
	words := []rune(strings.ToLower(strings.ReplaceAll(value, "_", " ")))
	first := min(len(words), 1)
	return labelView{value, strings.ToUpper(string(words[:first])) + string(words[first:])}
}

// ViewAccount shows an account.
func ViewAccount(a domain.Account) AccountView {
	return AccountView{
		Type: "Ledger_Account", ID: a.ID, Name: a.Name, AccountNumber: web.OrNull(a.Number),
		StableName: web.OrNull(a.StableName),
		Normality:  a.Normality, AccountType: viewLabel(string(a.Type)), Subtype: web.OrNull(viewLabel(a.Subtype)),
		ParentID: web.OrNull(a.ParentID), IsControl: a.Purpose == domain.ForControl,
		ArchivedAt: web.OrNull(a.ArchivedAt), MappedCode: a.MappedCode, MappedName: a.MappedName,
	}
}

// ViewAccountIfAny is null for no id.
func ViewAccountIfAny(chart *domain.Chart, id domain.ID) *AccountView {
	if id.IsZero() {
		return nil
	}
	return new(ViewAccount(chart.Account(id)))
}
