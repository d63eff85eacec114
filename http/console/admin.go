package console

import (
	"slices"
	"time"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/writer"
)

var businessesTrail = []ui.Link{{Text: "Businesses", Href: ui.Address("/businesses")}}

// businessCookie remembers the business that a browser last chose, for its next sign-in.
const (
	businessCookie = "contra_business"
	businessLasts  = 400 * 24 * time.Hour
)

// businessList also asks one who has just signed in for their business, and then leads to the next page.
func businessList(v *ui.Visit) error {
	paging := v.Paging()
	paging.Descending = false
	found, err := v.Access.BusinessesOf(v.Ctx, v.Visitor, paging)
	if err != nil {
		return err
	}
	t := ui.TableOf(ui.Left("Business"), ui.Left("Currency"), ui.Left("Time zone").Minor(), ui.Left("Id").Minor(),
		ui.Right(""))
	for _, business := range found.Items {
		choice := ui.Cell{Text: "Current", Tone: ui.Good}
		switch action := ui.At("businesses", business.ID) + "/switch"; {
		case v.Query.Has("next"):
			choice = ui.Cell{Button: v.Button("Work here", action, "next", v.Query.Get("next"))}
		case business.ID != v.Book:
			choice = ui.Cell{Button: v.Button("Switch", action)}
		}
		mark, err := v.BusinessMark(business)
		if err != nil {
			return err
		}
		t.Add(ui.Text(business.LegalName).Noted(mark), ui.Text(string(business.Currency)), ui.Text(business.TimeZone),
			ui.Token(business.ID.String()), choice)
	}
	return v.Show(&ui.Page{
		Title: "Businesses", Subtitle: "Each has a book of its own.", Actions: []ui.Link{
			v.Action("Edit the current one", ui.Address("/businesses/edit")),
			v.Action("Add a business", ui.Address("/businesses/new")).Primary(),
		},
		Main: ui.Cards(ui.CardOf("", ui.Paged(v, t, found))),
	})
}

func switchBusiness(v *ui.Visit) error {
	id, err := v.ID()
	if err == nil {
		err = v.Access.SwitchBusiness(v.Ctx, v.Secret, id)
	}
	if err != nil {
		return err
	}
	v.SetCookie(businessCookie, id.String(), businessLasts)
	return v.Redirect(withinConsole(v.Posted.Get("next")), "")
}

// businessField asks for one of the businesses, and starts at the current one.
func businessField(f *ui.Form) (domain.Business, error) {
	v := f.Viewer
	all, err := v.Access.AllBusinesses(v.Ctx)
	var options []ui.Option
	for _, business := range all {
		options = append(options, ui.Option{Value: business.ID.String(), Text: business.LegalName})
	}
	field := ui.Field{Name: "business_id", Label: "Business", Value: v.Book.String(), Required: true}
	id := f.ChooseID(field, options...)
	if i := slices.IndexFunc(all, func(business domain.Business) bool { return business.ID == id }); i >= 0 {
		return all[i], err
	}
	return v.Business, err
}

func addBusiness(v *ui.Visit) error {
	f := v.Form("Add business")
	f.Cancel = ui.Address("/businesses")
	business := domain.Business{
		LegalName: f.Text(ui.Field{Name: "legal_name", Label: "Legal name", Required: true, Wide: true, Focus: true}),
		Currency:  ui.CurrencyField(f),
		TimeZone:  ui.TimeZoneField(f),
	}
	return v.Submit(&ui.Page{Trail: businessesTrail, Title: "Add a business"}, f, "The business was added.",
		func(request *writer.Request) (string, error) {
			_, err := v.Access.CreateBusiness(v.Ctx, request, business)
			return f.Cancel, err
		})
}

func editBusiness(v *ui.Visit) error {
	f := v.Form("Save")
	f.Cancel = ui.Address("/businesses")
	name := ui.Field{Name: "legal_name", Label: "Legal name", Value: v.Business.LegalName, Required: true, Wide: true}
	change := domain.BusinessChange{
		LegalName: new(f.Text(name)), Currency: ui.CurrencyField(f), TimeZone: ui.TimeZoneField(f),
	}
	p := &ui.Page{
		Trail: businessesTrail, Title: "Edit " + v.Business.LegalName,
		Subtitle: "The currency and the time zone can change only until the book has its first entry.",
	}
	return v.Submit(p, f, "The business was saved.", func(request *writer.Request) (string, error) {
		_, err := v.Access.ChangeBusiness(v.Ctx, request, change)
		return f.Cancel, err
	})
}
