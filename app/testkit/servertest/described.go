package servertest

import (
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"
)

// description is the routes of /openapi.json, which is the same on every server.
var description struct {
	once   sync.Once
	routes routers.Router
	err    error
}

func loadDescription(server string) (routers.Router, error) {
	response, err := http.Get(server + "/openapi.json")
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	document, err := openapi3.NewLoader().LoadFromIoReader(response.Body)
	if err != nil {
		return nil, err
	}
	if err := document.Validate(context.Background()); err != nil {
		return nil, err
	}
	return gorillamux.NewRouter(document)
}

// checkDescribed says how an answer disagrees with the OpenAPI description, if it does.
func checkDescribed(server string, request *http.Request, reply Reply) error {
	description.once.Do(func() { description.routes, description.err = loadDescription(server) })
	if description.err != nil {
		return description.err
	}
	request = request.Clone(context.Background())
	for _, path := range []*string{&request.URL.Path, &request.URL.RawPath} {
		*path = strings.TrimSuffix(strings.TrimPrefix(*path, "/v3"), "/")
	}
	route, parameters, err := description.routes.FindRoute(request)
	if err != nil {
		if reply.Status == http.StatusNotFound || reply.Status == http.StatusMethodNotAllowed {
			return nil
		}
		return err
	}
	if reply.Status < http.StatusBadRequest && route.Operation.Responses.Status(reply.Status) == nil {
		return errors.New("the status is not described")
	}
	mediaType, _, _ := strings.Cut(reply.Header.Get("Content-Type"), ";")
	return openapi3filter.ValidateResponse(context.Background(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{
			Request: request, PathParams: parameters, Route: route,
		},
		Status: reply.Status,
		Header: reply.Header,
		Body:   io.NopCloser(strings.NewReader(reply.Body)),
		Options: &openapi3filter.Options{
			ExcludeResponseBody: isFile(route.Operation.Responses.Status(reply.Status), mediaType),
		},
	})
}

// isFile reports whether a response is described as a file of some media type.
func isFile(response *openapi3.ResponseRef, mediaType string) bool {
	if response == nil {
		return false
	}
	if media := response.Value.Content[mediaType]; media != nil {
		return media.Schema.Value.Format == "binary"
	}
	formats, _ := response.Value.Extensions["x-other-formats"].([]any)
	return slices.Contains(formats, any(mediaType))
}
