package console

import (
	"net/http"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/writer"
)

var (
	businessesTrail = []link{{Text: "Businesses", Href: address("/businesses")}}
	keysTrail       = []link{{Text: "Keys", Href: address("/keys")}}
)

func businessList(v *visit) error {
	paging := v.paging()
	paging.Descending = false
	found, err := v.access.Businesses(v.ctx, v.Key, "", paging)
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
			{Text: "Edit the current one", Href: address("/businesses/edit")},
			link{Text: "Add a business", Href: address("/businesses/new")}.primary(),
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

func keyList(v *visit) error {
	found, err := v.access.Keys(v.ctx, domain.ID{}, v.paging())
	if err != nil {
		return err
	}
	t := tableOf(left("Key"), left("Role"), left("Business").minor(), left("Made").minor(), right(""))
	reach := map[domain.ID]string{{}: "All"}
	for _, key := range found.Items {
		if _, known := reach[key.BusinessID]; !known {
			business, err := v.access.Business(v.ctx, key.BusinessID)
			if err != nil {
				return err
			}
			reach[key.BusinessID] = business.LegalName
		}
		state := cell{Links: []link{{Text: "Revoke", Href: at("keys", key.ID) + "/revoke"}}}
		if !key.RevokedAt.IsZero() {
			state = badge("REVOKED")
		}
		name := text(key.Name)
		if key.ID == v.Key.ID {
			name.Note = "You are signed in with this key"
		}
		t.add(name, text(words(key.Role)), text(reach[key.BusinessID]), v.dayOf(key.CreatedAt), state)
	}
	return v.show(&page{
		Section: "keys", Title: "Keys",
		Subtitle: "A key opens both this console and the APIs. Give each person their own, " +
			"and the books will say who did what.",
		Actions: []link{link{Text: "Make a key", Href: address("/keys/new")}.primary()},
		Main:    cards(cardOf("", paged(v, t, found))),
	})
}

// addKey answers with the secret itself, since that is never stored for another page to show.
func addKey(v *visit) error {
	f := v.form("Make key")
	f.Cancel = address("/keys")
	key := domain.Key{
		Name: f.text(field{Name: "name", Label: "Whose it is", Required: true, Focus: true}),
		Role: domain.Role(
			f.choose(field{Name: "role", Label: "Role", Required: true, Hint: "A reader reads " + v.Business.LegalName +
				", and a writer also posts to it. An admin does everything, in every business."},
				optionsOf(valuesOf[domain.Role]()...)...)),
	}
	if key.Role != domain.Admin {
		key.BusinessID = v.book
	}
	p := &page{Section: "keys", Trail: keysTrail, Title: "Make a key", Narrow: true, Main: cards(cardOf("", f))}
	if !f.sent {
		return v.show(p)
	}
	request, err := f.request()
	if err != nil {
		return err
	}
	if f.isValid() {
		_, secret, err := v.access.CreateKey(v.ctx, request, key)
		switch refusal := domain.AsRefusal(err); {
		case refusal != nil:
			f.refuse(refusal)
		case err != nil:
			return err
		case secret == "":
			return v.redirect(f.Cancel, "That key was already made, and its secret is shown only once. "+
				"If you missed it, revoke the key and make another.")
		default:
			p.Title, p.Actions = "Key for "+key.Name, []link{{Text: "Done", Href: f.Cancel}}
			p.Main = cards(cardOf("Copy it now", prose("It is shown only this once."), code(secret)))
			return v.show(p)
		}
	}
	return v.render(http.StatusUnprocessableEntity, p)
}

func revokeKey(v *visit) error {
	id, err := v.id()
	if err != nil {
		return err
	}
	key, err := v.access.Key(v.ctx, id)
	if err != nil {
		return err
	}
	f := v.form("Revoke key")
	f.Style, f.Cancel = "danger", address("/keys")
	p := &page{
		Section: "keys", Trail: keysTrail, Title: "Revoke " + key.Name,
		Subtitle: "It stops working at once, here and in the APIs. That cannot be undone.",
	}
	if id == v.Key.ID {
		p.Alerts = []alert{
			{
				Tone: bad, Text: "You are signed in with this key. Without another admin key, " +
					"you will need contra keys on the server to get back in.",
			},
		}
	}
	return v.submit(p, f, "The key was revoked.", func(*writer.Request) (string, error) {
		_, err := v.access.RevokeKey(v.ctx, id)
		return f.Cancel, err
	})
}
