package console

import (
	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/writer"
)

var peopleTrail = []link{{Text: "People", Href: address("/people")}}

func peopleList(v *visit) error {
	found, err := v.access.People(v.ctx, domain.ID{}, v.paging())
	if err != nil {
		return err
	}
	t, err := v.keysTable("Person", found.Items)
	if err != nil {
		return err
	}
	invite := link{Text: "Invite a person", Href: address("/people/new")}
	t.orElse("Nobody is invited yet", "Only those whom you invite can sign in.", invite)
	p := &page{
		Section: "people", Title: "People", Subtitle: "People sign in with their company account, and need no key.",
		Actions: []link{invite.primary()}, Main: cards(cardOf("", paged(v, t, found))),
	}
	if v.access.Provider == nil {
		p.Alerts = []alert{{
			Tone: bad, Text: "This server has no identity provider, so nobody on this list can sign in. " +
				"Start it with --oidc-issuer, --oidc-client-id and --oidc-client-secret.",
		}}
	}
	return v.show(p)
}

func invitePerson(v *visit) error {
	f := v.form("Invite")
	f.Cancel = address("/people")
	invitation := domain.Key{
		Email: f.text(field{
			Name: "email", Label: "E-mail address", Kind: "email", Required: true, Focus: true,
			Hint: "As your identity provider has verified it.",
		}),
		Name: f.text(field{Name: "name", Label: "Name", Hint: "For the audit trail."}),
	}
	f.grant(&invitation)
	p := &page{
		Section: "people", Trail: peopleTrail, Title: "Invite a person",
		Subtitle: "Contra sends no e-mail. Tell them this console's address.",
	}
	return v.submit(p, f, "The person was invited.", func(request *writer.Request) (string, error) {
		_, err := v.access.Invite(v.ctx, request, invitation)
		return f.Cancel, err
	})
}

func removePerson(v *visit) error {
	id, err := v.id()
	if err != nil {
		return err
	}
	person, err := v.access.Person(v.ctx, id)
	if err != nil {
		return err
	}
	f := v.form("Remove person")
	f.Style, f.Cancel = "danger", address("/people")
	p := &page{
		Section: "people", Trail: peopleTrail, Title: "Remove " + person.Label(),
		Subtitle: "They are signed out at once. Any key that they made keeps working until you revoke it.",
		Alerts:   v.lockOutWarning(id),
	}
	return v.submit(p, f, "The person was removed.", func(request *writer.Request) (string, error) {
		_, err := v.access.RemovePerson(v.ctx, request, id)
		return f.Cancel, err
	})
}
