package console

import (
	"net/http"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/ledger/writer"
)

var keysTrail = []link{{Text: "Keys", Href: address("/keys")}}

func keyList(v *visit) error {
	found, err := v.access.Keys(v.ctx, domain.ID{}, v.paging())
	if err != nil {
		return err
	}
	t, err := v.keysTable("Key", found.Items)
	if err != nil {
		return err
	}
	return v.show(&page{
		Section: "keys", Title: "Keys",
		Subtitle: "A key opens both the APIs and this console. Give each program its own, with only the scopes " +
			"that it needs.",
		Actions: []link{link{Text: "Make a key", Href: address("/keys/new")}.primary()},
		Main:    cards(cardOf("", paged(v, t, found))),
	})
}

// keysTable lists keys, or people's invitations.
func (v *visit) keysTable(title string, keys []domain.Key) (*table, error) {
	t := tableOf(left(title), left("Role"), left("Business").minor(), left("Added").minor(), left("Expires").minor(),
		left("Last used").minor(), right(""))
	reach := map[domain.ID]string{{}: "All"}
	for _, key := range keys {
		if _, known := reach[key.BusinessID]; !known {
			business, err := v.access.Business(v.ctx, key.BusinessID)
			if err != nil {
				return nil, err
			}
			reach[key.BusinessID] = business.LegalName
		}
		name := text(key.Label())
		if key.ID == v.Key.ID {
			name.Note = "You are signed in with this"
		}
		role := cell{Text: words(key.Role), Note: strings.Join(domain.Names(key.Granted()...), ", ")}
		lastUse := text("Never")
		if !key.LastUsedAt.IsZero() {
			lastUse = text(v.clock(key.LastUsedAt))
		}
		t.add(name, role, text(reach[key.BusinessID]), v.dayOf(key.CreatedAt), v.dayOf(key.ExpiresAt), lastUse,
			v.keyState(key))
	}
	return t, nil
}

func (v *visit) keyState(key domain.Key) cell {
	state, ended := cell{Links: []link{{Text: "Revoke", Href: at("keys", key.ID) + "/revoke"}}}, "REVOKED"
	if key.IsPerson() {
		state, ended = cell{Links: []link{{Text: "Remove", Href: at("people", key.ID) + "/remove"}}}, "REMOVED"
	}
	switch {
	case !key.RevokedAt.IsZero():
		return badge(ended)
	case key.HasExpired(v.now()):
		state.Text = "Expired"
	}
	return state
}

var scopeLabels = map[domain.Scope]string{
	domain.ScopeRecord:    "Record: sales, refunds and what comes back",
	domain.ScopePay:       "Pay: payees' accounts and payment files",
	domain.ScopeReconcile: "Reconcile: statements and matches",
	domain.ScopeBooks:     "Books: the chart, manual entries and the close",
	domain.ScopeApprove:   "Approve: what others asked for",
}

// grant asks what a new key or person may do, and until when.
func (f *form) grant(key *domain.Key) {
	v := f.visit
	hint := "A reader reads " + v.Business.LegalName + ", and a writer also does the work that is ticked below. " +
		"An admin does everything, in every business."
	role := field{Name: "role", Label: "Role", Required: true, Hint: hint}
	key.Role = domain.Role(f.choose(role, optionsOf(valuesOf[domain.Role]()...)...))
	if key.Role != domain.Admin {
		key.BusinessID = v.book
	}
	if day := f.date(field{Name: "expires_at", Label: "Expires on", Hint: "Never, if empty."}); day != "" {
		key.ExpiresAt = day.Start(v.zone)
	}
	ticked, usual := []domain.Scope{}, domain.Key{Role: domain.Writer}.Granted()
	for _, scope := range valuesOf[domain.Scope]() {
		box := field{Name: "scope_" + string(scope), Label: scopeLabels[scope]}
		if slices.Contains(usual, scope) {
			box.Value = "yes"
		}
		if f.ticked(box) {
			ticked = append(ticked, scope)
		}
	}
	if key.Role == domain.Writer {
		key.Scopes = ticked
	}
	if f.sent && key.Role == domain.Writer && len(ticked) == 0 {
		f.Error = "Tick at least one kind of work, or choose the reader role."
	}
}

// addKey answers with the secret itself, since that is never stored for another page to show.
func addKey(v *visit) error {
	f := v.form("Make key")
	f.Cancel = address("/keys")
	key := domain.Key{Name: f.text(field{Name: "name", Label: "Whose it is", Required: true, Focus: true})}
	f.grant(&key)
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
		Alerts:   v.lockOutWarning(id),
	}
	return v.submit(p, f, "The key was revoked.", func(request *writer.Request) (string, error) {
		_, err := v.access.RevokeKey(v.ctx, request, id)
		return f.Cancel, err
	})
}

// lockOutWarning warns an admin who is about to end their own key or invitation.
func (v *visit) lockOutWarning(id domain.ID) []alert {
	if id != v.Key.ID {
		return nil
	}
	return []alert{{
		Tone: bad, Text: "You are signed in with this. Without another admin, " +
			"you will need contra keys on the server to get back in.",
	}}
}
