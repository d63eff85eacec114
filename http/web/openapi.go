package web

import (
	"encoding/json"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/contraledger/contra/domain"
)

// operation is a route with the types of its input and its answer.
type operation struct {
	Route
	api     *API
	in, out reflect.Type
}

type (
	openAPIDocument struct {
		OpenAPI    string                                 `json:"openapi"`
		Info       openAPIInfo                            `json:"info"`
		Tags       []openAPITag                           `json:"tags"`
		Paths      map[string]map[string]openAPIOperation `json:"paths"`
		Components openAPIComponents                      `json:"components"`
	}
	openAPIInfo struct {
		Title       string `json:"title"`
		Version     string `json:"version"`
		Description string `json:"description"`
	}
	openAPITag struct {
		Name string `json:"name"`
	}
	openAPIComponents struct {
		Schemas         map[string]*schema         `json:"schemas"`
		SecuritySchemes map[string]openAPISecurity `json:"securitySchemes"`
	}
	openAPISecurity struct {
		Type   string `json:"type"`
		Scheme string `json:"scheme"`
	}
	openAPIOperation struct {
		ID          string                 `json:"operationId"`
		Summary     string                 `json:"summary"`
		Tags        []string               `json:"tags"`
		Role        domain.Role            `json:"x-role,omitempty"`
		Scope       domain.Scope           `json:"x-scope,omitempty"`
		Aliases     []string               `json:"x-also-under,omitempty"`
		Security    []map[string][]string  `json:"security"`
		Parameters  []openAPIParameter     `json:"parameters,omitempty"`
		RequestBody *openAPIBody           `json:"requestBody,omitempty"`
		Responses   map[string]openAPIBody `json:"responses"`
	}
	openAPIParameter struct {
		Name        string  `json:"name"`
		In          string  `json:"in"`
		Required    bool    `json:"required,omitempty"`
		Description string  `json:"description,omitempty"`
		Schema      *schema `json:"schema"`
	}
	openAPIBody struct {
		Description string                  `json:"description,omitempty"`
		Content     map[string]openAPIMedia `json:"content"`
		// Formats are kept out of Content, or a generated client would give the JSON no type of its own.
		Formats []string `json:"x-other-formats,omitempty"`
	}
	openAPIMedia struct {
		Schema *schema `json:"schema"`
	}
)

var (
	pathParameter = regexp.MustCompile(`:(\w+)`)
	notAWord      = regexp.MustCompile(`\W+`)
)

// OpenAPI describes every route, from the same types that read its requests and write its answers.
func (r *Router) OpenAPI() ([]byte, error) {
	document := openAPIDocument{
		OpenAPI: "3.0.3",
		Info: openAPIInfo{"Contra", "1", "A double-entry ledger for refunds. Amounts are whole minor units, " +
			"except on Marqeta's routes, where they are dollars. x-role is the least role that a route's key needs."},
		Paths: map[string]map[string]openAPIOperation{},
		Components: openAPIComponents{
			Schemas:         map[string]*schema{},
			SecuritySchemes: map[string]openAPISecurity{"bearer": {"http", "bearer"}, "basic": {"http", "basic"}},
		},
	}
	inputs, answers := &describer{document.Components.Schemas, true}, &describer{document.Components.Schemas, false}
	for _, o := range r.operations {
		path := pathParameter.ReplaceAllString(o.Path, "{$1}")
		if document.Paths[path] == nil {
			document.Paths[path] = map[string]openAPIOperation{}
		}
		document.Paths[path][strings.ToLower(o.Method)] = o.document(inputs, answers)
		if tag := (openAPITag{o.Tag}); !slices.Contains(document.Tags, tag) {
			document.Tags = append(document.Tags, tag)
		}
	}
	text, err := json.MarshalIndent(document, "", " ")
	return append(text, '\n'), err
}

func (o operation) document(inputs, answers *describer) openAPIOperation {
	_, failure := o.api.Fail(Failure{})
	described := openAPIOperation{
		ID:      strings.ToLower(o.Method) + notAWord.ReplaceAllString(o.Path, "_"),
		Summary: o.Summary, Tags: []string{o.Tag}, Aliases: o.api.Aliases,
		Security: []map[string][]string{}, Parameters: o.parameters(inputs),
		Responses: map[string]openAPIBody{
			strconv.Itoa(o.RepeatStatus): o.success("A repeat of an earlier request: the stored object", answers),
			"default": {
				Description: "An error", Content: asJSON(answers.schema(reflect.TypeOf(failure), rules{})),
			},
		},
	}
	described.Responses[strconv.Itoa(o.Status)] = o.success(http.StatusText(o.Status), answers)
	if !o.Public {
		described.Role, described.Scope = o.Scope.Role(), o.Scope
		described.Security = []map[string][]string{{"bearer": {}}, {"basic": {}}}
	}
	inBody := func(f field) bool { return !f.inQuery }
	if len(o.Consumes) > 0 {
		described.RequestBody = &openAPIBody{Content: asFile(o.Consumes)}
	} else if o.in.Kind() != reflect.Struct || slices.ContainsFunc(fieldsOf(o.in), inBody) {
		described.RequestBody = &openAPIBody{Content: asJSON(inputs.schema(o.in, rules{}))}
	}
	return described
}

func (o operation) success(description string, answers *describer) openAPIBody {
	if len(o.Produces) > 0 {
		return openAPIBody{Description: description, Content: asFile(o.Produces)}
	}
	if len(o.Formats) > 0 {
		description += ". With the format parameter it can also be " + strings.Join(o.Formats, ", ")
	}
	return openAPIBody{description, asJSON(answers.schema(o.out, rules{})), o.Formats}
}

func asJSON(s *schema) map[string]openAPIMedia {
	return map[string]openAPIMedia{"application/json": {s}}
}

func asFile(mediaTypes []string) map[string]openAPIMedia {
	file := &schema{Type: "string", Format: "binary"}
	media := map[string]openAPIMedia{}
	for _, name := range mediaTypes {
		media[name] = openAPIMedia{file}
		if name == "multipart/form-data" {
			form := &schema{Type: "object", Required: []string{"file"}, Properties: map[string]*schema{"file": file}}
			media[name] = openAPIMedia{form}
		}
	}
	return media
}

func (o operation) parameters(inputs *describer) (parameters []openAPIParameter) {
	for _, match := range pathParameter.FindAllStringSubmatch(o.Path, -1) {
		parameters = append(parameters, openAPIParameter{
			Name: match[1], In: "path", Required: true, Schema: &schema{Type: "string"},
		})
	}
	if o.in.Kind() == reflect.Struct {
		for _, f := range fieldsOf(o.in) {
			if f.inQuery {
				described := inputs.schema(f.kind, f.rules)
				described.Nullable = false
				parameters = append(parameters, openAPIParameter{f.name, "query", f.required, f.doc, described})
			}
		}
	}
	if o.DryRun {
		parameters = append(parameters, openAPIParameter{dryRun, "query", false,
			"Answer with the object and the entries that it would post, and store nothing.", &schema{Type: "boolean"}})
	}
	if o.Method != http.MethodGet {
		parameters = append(parameters, openAPIParameter{domain.HeaderField, "header", false,
			"Makes a repeat of this request safe.", inputs.schema(reflect.TypeFor[string](), rules{})})
	}
	return parameters
}
