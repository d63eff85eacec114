package console

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/writer"
)

var businessesTrail = []link{{Text: "Businesses", Href: address("/businesses")}}

func businessList(v *visit) error {
	paging := v.paging()
	paging.Descending = false
	found, err := v.access.BusinessesOf(v.ctx, v.Visitor, paging)
	if err != nil {
		return err
	}
	t := tableOf(left("Business"), left("Currency"), left("Time zone").minor(), left("Id").minor(), right(""))
	for _, business := range found.Items {
		choice := cell{Text: "Current", Tone: good}
		if business.ID != v.book {
			choice = cell{Button: v.button("Switch", at("businesses", business.ID)+"/switch")}
		}
		t.add(text(business.LegalName), text(string(business.Currency)), text(business.TimeZone),
			token(business.ID.String()), choice)
	}
	return v.show(&page{
		Title: "Businesses", Subtitle: "Each has a book of its own.", Actions: []link{
			v.action("Edit the current one", address("/businesses/edit")),
			v.action("Add a business", address("/businesses/new")).primary(),
		},
		Main: cards(cardOf("", paged(v, t, found))),
	})
}

func switchBusiness(v *visit) error {
	id, err := v.id()
	if err == nil {
		err = v.access.SwitchBusiness(v.ctx, v.secret, id)
	}
	if err != nil {
		return err
	}
	return v.redirect("/", "")
}

func addBusiness(v *visit) error {
	f := v.form("Add business")
	f.Cancel = address("/businesses")
	business := domain.Business{
		LegalName: f.text(field{Name: "legal_name", Label: "Legal name", Required: true, Wide: true, Focus: true}),
		Currency:  f.currency(),
		TimeZone:  f.timeZone(),
	}
	return v.submit(&page{Trail: businessesTrail, Title: "Add a business"}, f, "The business was added.",
		func(request *writer.Request) (string, error) {
			_, err := v.access.CreateBusiness(v.ctx, request, business)
			return f.Cancel, err
		})
}

func editBusiness(v *visit) error {
	f := v.form("Save")
	f.Cancel = address("/businesses")
	name := field{Name: "legal_name", Label: "Legal name", Value: v.Business.LegalName, Required: true, Wide: true}
	change := domain.BusinessChange{LegalName: new(f.text(name)), Currency: f.currency(), TimeZone: f.timeZone()}
	p := &page{
		Trail: businessesTrail, Title: "Edit " + v.Business.LegalName,
		Subtitle: "The currency and the time zone can change only until the book has its first entry.",
	}
	return v.submit(p, f, "The business was saved.", func(request *writer.Request) (string, error) {
		_, err := v.access.ChangeBusiness(v.ctx, request, change)
		return f.Cancel, err
	})
}

func (f *form) timeZone() string {
	return f.text(field{
		Name: "time_zone", Label: "Time zone", Value: f.visit.Business.TimeZone, Required: true,
		Hint: "Such as America/New_York. It dates the entries.",
	})
}
