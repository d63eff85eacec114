package console

import (
	"net/http"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
)

var keysTrail = []ui.Link{{Text: "Keys", Href: ui.Address("/keys")}}

func keyList(v *ui.Visit) error {
	found, err := v.Access.Keys(v.Ctx, domain.ID{}, v.Paging())
	if err != nil {
		return err
	}
	t, err := keysTable(v, "Key", found.Items)
	if err != nil {
		return err
	}
	return v.Show(&ui.Page{
		Section: "keys", Title: "Keys",
		Subtitle: "A key opens both the APIs and this console. Give each program its own, with only the scopes " +
			"that it needs.",
		Actions: []ui.Link{ui.Link{Text: "Make a key", Href: ui.Address("/keys/new")}.Primary()},
		Main:    ui.Cards(ui.CardOf("", ui.Paged(v, t, found))),
	})
}

// keysTable lists keys, or people's invitations.
func keysTable(v *ui.Visit, title string, keys []domain.Key) (*ui.Table, error) {
	t := ui.TableOf(ui.Left(title), ui.Left("Role"), ui.Left("Business").Minor(), ui.Left("Added").Minor(),
		ui.Left("Expires").Minor(), ui.Left("Last used").Minor(), ui.Right(""))
	reach := map[domain.ID]string{{}: "All"}
	for _, key := range keys {
		if _, known := reach[key.BusinessID]; !known {
			business, err := v.Access.Business(v.Ctx, key.BusinessID)
			if err != nil {
				return nil, err
			}
			mark, err := v.BusinessMark(business)
			if err != nil {
				return nil, err
			}
			reach[key.BusinessID] = ui.Joined(business.LegalName, mark)
		}
		label, err := v.KeyName(key)
		if err != nil {
			return nil, err
		}
		name := ui.Text(label)
		if key.ID == v.Key.ID {
			name.Note = "You are signed in with this"
		}
		role := ui.Cell{Text: ui.Words(key.Role), Note: strings.Join(domain.Names(key.Granted()...), ", ")}
		lastUse := ui.Text("Never")
		if !key.LastUsedAt.IsZero() {
			lastUse = ui.Text(v.Clock(key.LastUsedAt))
		}
		t.Add(name, role, ui.Text(reach[key.BusinessID]), v.DayOf(key.CreatedAt), v.DayOf(key.ExpiresAt), lastUse,
			keyState(v, key))
	}
	return t, nil
}

func keyState(v *ui.Visit, key domain.Key) ui.Cell {
	state, ended := ui.Cell{Links: []ui.Link{{Text: "Revoke", Href: ui.At("keys", key.ID) + "/revoke"}}}, "REVOKED"
	if key.IsPerson() {
		state, ended = ui.Cell{Links: []ui.Link{{Text: "Remove", Href: ui.At("people", key.ID) + "/remove"}}}, "REMOVED"
	}
	switch {
	case !key.RevokedAt.IsZero():
		return ui.Badge(ended)
	case key.HasExpired(v.Now()):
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

// grant asks what a new key or person may do, where, and until when. It gives that place in words.
func grant(f *ui.Form, key *domain.Key) (reach string, _ error) {
	v := f.Viewer
	hint := "A reader reads the chosen business, and a writer also does the work that is ticked below. " +
		"An admin does everything, in every business."
	role := ui.Field{Name: "role", Label: "Role", Required: true, Hint: hint}
	key.Role = domain.Role(f.Choose(role, ui.OptionsOf(ui.ValuesOf[domain.Role]()...)...))
	business, err := businessField(f)
	if err != nil {
		return "", err
	}
	reach = "every business"
	if key.Role != domain.Admin {
		key.BusinessID = business.ID
		reach = v.BusinessName(business)
	}
	if day := f.Date(ui.Field{Name: "expires_at", Label: "Expires on", Hint: "Never, if empty."}); day != "" {
		key.ExpiresAt = day.Start(v.Zone)
	}
	ticked, usual := []domain.Scope{}, domain.Key{Role: domain.Writer}.Granted()
	for _, scope := range ui.ValuesOf[domain.Scope]() {
		box := ui.Field{Name: "scope_" + string(scope), Label: scopeLabels[scope]}
		box.Value = ui.Tick(slices.Contains(usual, scope))
		if f.Ticked(box) {
			ticked = append(ticked, scope)
		}
	}
	if key.Role == domain.Writer {
		key.Scopes = ticked
	}
	if f.Sent && key.Role == domain.Writer && len(ticked) == 0 {
		f.Error = "Tick at least one kind of work, or choose the reader role."
	}
	return reach, nil
}

// addKey answers with the secret itself, since that is never stored for another page to show.
func addKey(v *ui.Visit) error {
	f := v.Form("Make key")
	f.Cancel = ui.Address("/keys")
	key := domain.Key{Name: f.Text(ui.Field{Name: "name", Label: "Whose it is", Required: true, Focus: true})}
	reach, err := grant(f, &key)
	if err != nil {
		return err
	}
	p := &ui.Page{
		Section: "keys", Trail: keysTrail, Title: "Make a key", Narrow: true,
		Subtitle: "A key acts for its maker, so it cannot approve what you make or change. " +
			"For a second approver, invite a person.",
		Main: ui.Cards(ui.CardOf("", f)),
	}
	if !f.Sent || f.Values.Has(ui.IntentField) {
		return v.Show(p)
	}
	request, err := f.Request()
	if err != nil {
		return err
	}
	if f.IsValid() {
		_, secret, err := v.Access.CreateKey(v.Ctx, request, key)
		switch refusal := domain.AsRefusal(err); {
		case refusal != nil:
			f.Refuse(refusal)
		case err != nil:
			return err
		case secret == "":
			return v.Redirect(f.Cancel, "That key was already made, and its secret is shown only once. "+
				"If you missed it, revoke the key and make another.")
		default:
			p.Title, p.Actions = "Key for "+key.Name, []ui.Link{{Text: "Done", Href: f.Cancel}}
			p.Subtitle = "It opens " + reach + "."
			p.Main = ui.Cards(ui.CardOf("Copy it now", ui.Prose("It is shown only this once."), ui.Code(secret)))
			return v.Show(p)
		}
	}
	return v.Render(http.StatusUnprocessableEntity, p)
}

func revokeKey(v *ui.Visit) error {
	id, err := v.ID()
	if err != nil {
		return err
	}
	key, err := v.Access.Key(v.Ctx, id)
	if err != nil {
		return err
	}
	f := v.Form("Revoke key")
	f.Style, f.Cancel = "danger", ui.Address("/keys")
	p := &ui.Page{
		Section: "keys", Trail: keysTrail, Title: "Revoke " + key.Name,
		Subtitle: "It stops working at once, here and in the APIs. That cannot be undone.",
		Alerts:   lockOutWarning(v, id),
	}
	return v.Submit(p, f, "The key was revoked.", ui.Act(v, v.Access.RevokeKey, id, f.Cancel))
}

// lockOutWarning warns an admin who is about to end their own key or invitation.
func lockOutWarning(v *ui.Visit, id domain.ID) []ui.Alert {
	if id != v.Key.ID {
		return nil
	}
	return []ui.Alert{{
		Tone: ui.Bad, Text: "You are signed in with this. Without another admin, " +
			"you will need contra keys on the server to get back in.",
	}}
}
