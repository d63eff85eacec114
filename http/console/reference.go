package console

import (
	"cmp"
	"encoding/json"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/contraledger/contra/domain"
	"github.com/contraledger/contra/http/console/ui"
)

// The parts of an OpenAPI description that the reference shows.
type (
	description struct {
		Info       struct{ Description string }
		Tags       []struct{ Name string }
		Paths      map[string]map[string]operation
		Components struct{ Schemas map[string]*schema }
	}
	operation struct {
		OperationID, Summary string
		Tags                 []string
		Role                 string   `json:"x-role"`
		Scope                string   `json:"x-scope"`
		Aliases              []string `json:"x-also-under"`
		Parameters           []struct {
			Name, In, Description string
			Required              bool
			Schema                *schema
		}
		RequestBody body
		Responses   map[string]body

		method, path string
	}
	body struct {
		Content map[string]struct{ Schema *schema }
		Formats []string `json:"x-other-formats"`
	}
	schema struct {
		Ref                       string `json:"$ref"`
		Type, Format, Description string
		Enum                      []string
		Nullable                  bool
		Items                     *schema
		Required                  []string
		Properties                map[string]*schema
		AllOf, OneOf              []*schema
	}
)

func readDescription(openAPI func() ([]byte, error)) (*description, error) {
	text, err := openAPI()
	if err != nil {
		return nil, err
	}
	d := &description{}
	return d, json.Unmarshal(text, d)
}

func (d *description) operations() (all []operation) {
	for _, route := range slices.Sorted(maps.Keys(d.Paths)) {
		for _, method := range []string{"get", "post", "put", "patch", "delete"} {
			if o, found := d.Paths[route][method]; found {
				o.method, o.path = strings.ToUpper(method), route
				all = append(all, o)
			}
		}
	}
	return all
}

func (o operation) badge() ui.Cell {
	return ui.Cell{
		Text: o.method,
		Tone: cmp.Or(map[string]ui.Tone{"GET": ui.Neutral, "POST": ui.Good, "DELETE": ui.Bad}[o.method], ui.Waiting),
	}
}

func (c *console) showReference(v *ui.Visit) error {
	d, err := c.description()
	if err != nil {
		return err
	}
	f := v.Filter()
	f.Submit = "Search"
	wanted := strings.ToLower(f.Search("Part of a route, or what it does"))
	p := &ui.Page{
		Section: "reference", Title: "API reference", Subtitle: d.Info.Description, Filter: f,
		Actions: []ui.Link{{Text: "OpenAPI file", Href: "/openapi.json"}},
	}
	operations := d.operations()
	for _, tag := range d.Tags {
		t := ui.TableOf(ui.Left("What it does"), ui.Left("Method"), ui.Left("Route"))
		t.Class = "list routes"
		for _, o := range operations {
			if slices.Contains(o.Tags, tag.Name) &&
				strings.Contains(strings.ToLower(tag.Name+" "+o.Summary+" "+o.path), wanted) {
				t.Add(ui.Text(o.Summary).To(ui.Address("/reference/"+o.OperationID)), o.badge(), ui.Token(o.path))
			}
		}
		p.Main = append(p.Main, ui.Cards(t.Card(tag.Name))...)
	}
	if len(p.Main) == 0 {
		p.Main = ui.Cards(ui.CardOf("", ui.Empty{
			Title: "No route matches", Next: ui.Link{Text: "Show all routes", Href: ui.ReferenceLink.Href},
		}))
	}
	return v.Show(p)
}

func (c *console) showOperation(v *ui.Visit) error {
	d, err := c.description()
	if err != nil {
		return err
	}
	operations := d.operations()
	i := slices.IndexFunc(operations, func(o operation) bool { return o.OperationID == v.Echo.Param("name") })
	if i < 0 {
		return ui.ErrNoPage
	}
	o := operations[i]
	needs := "It needs no key."
	if o.Role != "" {
		needs = "It needs a key with at least the " + o.Role + " role, as a Bearer token."
	}
	if o.Role == string(domain.Writer) {
		needs += " A writer needs the " + o.Scope + " scope."
	}
	if len(o.Aliases) > 0 {
		needs += " It also answers under " + strings.Join(o.Aliases, " and ") + "."
	}
	parameters := fieldTable()
	for _, parameter := range o.Parameters {
		d.addField(parameters, parameter.Name, parameter.Schema, parameter.Required,
			ui.Joined("In the "+parameter.In, parameter.Description), 0)
	}
	p := &ui.Page{
		Section: "reference", Trail: []ui.Link{ui.ReferenceLink}, Title: o.Summary, Badges: []ui.Cell{o.badge()},
		Main: ui.Cards(ui.CardOf("", ui.Prose(needs), ui.Code(o.method+" "+o.path)), parameters.Card("Parameters"),
			d.bodyCard("Request body", o.RequestBody, true)),
	}
	for _, status := range slices.Sorted(maps.Keys(o.Responses)) {
		title := "Answer " + status
		if status == "default" {
			title = "An error"
		}
		p.Main = append(p.Main, ui.Cards(d.bodyCard(title, o.Responses[status], false))...)
	}
	return v.Show(p)
}

func fieldTable() *ui.Table {
	return &ui.Table{Class: "fields", Columns: []ui.Column{ui.Left("Name"), ui.Left("Type"), ui.Left("Meaning")}}
}

func (d *description) bodyCard(title string, b body, input bool) *ui.Card {
	if len(b.Content) == 0 {
		return nil
	}
	shown := ui.CardOf(title).Noted(strings.Join(append(slices.Sorted(maps.Keys(b.Content)), b.Formats...), ", "))
	t := fieldTable()
	d.addFields(t, b.Content["application/json"].Schema, input, 0, nil)
	if len(t.Rows) > 0 {
		shown.Parts = []ui.Part{t}
	}
	return shown
}

// resolve follows a schema's references.
func (d *description) resolve(s *schema) *schema {
	switch {
	case s == nil:
		return &schema{}
	case s.Ref != "":
		return d.resolve(d.Components.Schemas[path.Base(s.Ref)])
	case len(s.AllOf) > 0:
		return d.resolve(s.AllOf[0])
	}
	return s
}

func (d *description) typeOf(given *schema) string {
	s := d.resolve(given)
	switch {
	case s.Items != nil:
		return "list of " + d.typeOf(s.Items)
	case len(s.OneOf) > 0:
		var forms []string
		for _, form := range s.OneOf {
			forms = append(forms, d.typeOf(form))
		}
		return strings.Join(slices.Compact(forms), " or ")
	}
	return cmp.Or(s.Format, s.Type, "any JSON")
}

// addFields lists an object's fields. within is the objects that hold it, since a type may hold itself.
func (d *description) addFields(t *ui.Table, given *schema, input bool, depth int, within []*schema) {
	s := d.resolve(given)
	if s.Items != nil {
		s = d.resolve(s.Items)
	}
	if slices.Contains(within, s) {
		return
	}
	for _, name := range slices.Sorted(maps.Keys(s.Properties)) {
		d.addField(t, name, s.Properties[name], input && slices.Contains(s.Required, name),
			s.Properties[name].Description, depth)
		d.addFields(t, s.Properties[name], input, depth+1, append(slices.Clone(within), s))
	}
}

func (d *description) addField(t *ui.Table, name string, s *schema, required bool, meaning string, depth int) {
	kind := ui.Quiet(d.typeOf(s))
	if s != nil && s.Nullable {
		kind.Text += " or null"
	}
	if required {
		kind = ui.Text(kind.Text + ", required")
	}
	values := d.resolve(s).Enum
	if items := d.resolve(s).Items; items != nil {
		values = d.resolve(items).Enum
	}
	t.AddAs(depthClass(depth), ui.Cell{Text: name, Class: "name"}, kind, ui.Text(meaning).Noted(ui.Joined(values...)))
}
