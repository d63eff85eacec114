package console

import (
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
	"github.com/contraledger/contra/ledger/writer"
)

var peopleTrail = []ui.Link{{Text: "People", Href: ui.Address("/people")}}

func peopleList(v *ui.Visit) error {
	found, err := v.Access.People(v.Ctx, domain.ID{}, v.Paging())
	if err != nil {
		return err
	}
	t, err := keysTable(v, "Person", found.Items)
	if err != nil {
		return err
	}
	invite := ui.Link{Text: "Invite a person", Href: ui.Address("/people/new")}
	t.OrElse("Nobody is invited yet", "Only those whom you invite can sign in.", invite)
	p := &ui.Page{
		Section: "people", Title: "People", Subtitle: "People sign in with their company account, and need no key.",
		Actions: []ui.Link{invite.Primary()}, Main: ui.Cards(ui.CardOf("", ui.Paged(v, t, found))),
	}
	if v.Access.Provider == nil {
		p.Alerts = []ui.Alert{{
			Tone: ui.Bad, Text: "This server has no identity provider, so nobody on this list can sign in. " +
				"Start it with --oidc-issuer, --oidc-client-id and --oidc-client-secret.",
		}}
	}
	return v.Show(p)
}

func invitePerson(v *ui.Visit) error {
	f := v.Form("Invite")
	f.Cancel = ui.Address("/people")
	invitation := domain.Key{
		Email: f.Text(ui.Field{
			Name: "email", Label: "E-mail address", Kind: "email", Required: true, Focus: true,
			Hint: "As your identity provider has verified it.",
		}),
		Name: f.Text(ui.Field{Name: "name", Label: "Name", Hint: "For the audit trail."}),
	}
	reach, err := grant(f, &invitation)
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "people", Trail: peopleTrail, Title: "Invite a person",
		Subtitle: "Contra sends no e-mail. Tell them this console's address.",
	}
	return v.Submit(p, f, "The person was invited to "+reach+".", func(request *writer.Request) (string, error) {
		_, err := v.Access.Invite(v.Ctx, request, invitation)
		return f.Cancel, err
	})
}

func removePerson(v *ui.Visit) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	person, err := v.Access.Person(v.Ctx, id)
	if err != nil {
		return err
	}
	keys, err := v.Access.KeysMadeBy(v.Ctx, person)
	if err != nil {
		return err
	}
	f := v.Form("Remove person")
	f.Style, f.Cancel = "danger", ui.Address("/people")
	p := &ui.Page{
		Section: "people", Trail: peopleTrail, Title: "Remove " + person.Label(),
		Subtitle: "They are signed out at once.",
		Alerts:   lockOutWarning(v, id),
	}
	keepKeys := false
	if len(keys) > 0 {
		p.Alerts = append(p.Alerts, revocationWarning(keys))
		keepKeys = f.Ticked(ui.Field{Name: "keep_keys", Label: "Keep these keys working, though they know the secrets"})
	}
	return v.Submit(p, f, "The person was removed.", func(request *writer.Request) (string, error) {
		_, err := v.Access.RemovePerson(v.Ctx, request, id, keepKeys)
		return f.Cancel, err
	})
}

func revocationWarning(keys []domain.Key) ui.Alert {
	var names []string
	for _, key := range keys {
		names = append(names, key.Name)
	}
	return ui.Alert{
		Tone: ui.Bad, Text: "The keys that they made are revoked too, so whatever uses one needs a new key: " +
			strings.Join(names, ", ") + ".",
	}
}
